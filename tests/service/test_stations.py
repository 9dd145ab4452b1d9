"""Station files through `score` and the flow."""

import shutil

import numpy as np
import pytest

from tests.support.commands import score
from tests.support.cycles import CONFIG, CYCLE, write_cycle
from tests.support.files import HOUR, LOPSIDED, grib, put, weather
from tests.support.met import assert_agrees, met_run, thresholds_of

RUN = ("run", "gfs", "--cycle", "2025-07-01T00")
HEADER = "Station ID,Lat,Lon,Date,Rainfall (mm)\n"


def table(path, text):
    return put(path, text.encode())


@pytest.mark.real_data
class TestRealGauges:
    @pytest.mark.parametrize(("name", "how"), [("nearest", "nearest"), ("bilin", "bilinear")])
    def test_met_point(self, met_cases, name, how):
        folder = met_cases / "point"
        run = met_run(folder, name)
        call = (folder / "fcst.nc", folder / "stations.csv", "--thresholds", thresholds_of(run), "--matching", how)
        assert_agrees(score(*call), run, rel=1e-4)
        ours = {row["station"]: float(row["forecast"]) for row in score(*call, "--pairs").rows}
        # MET holds positions in single precision, which moves a bilinear value a little.
        assert ours == pytest.approx({line["OBS_SID"]: line["FCST"] for line in run["results"]["MPR"]}, abs=0.01)

    def test_mets_columns_against_a_projected_grid(self, data):
        folder = data / "pair_wrf_ensemble"
        call = (folder / "arw-fer-gep1/*", folder / "precip24_2010010112.ascii")
        pairs = np.array([(row["forecast"], row["observed"]) for row in score(*call, "--pairs").rows], float)
        assert pairs[:, 1].max() == 140.46
        assert score(*call).value("correlation", pairs=len(pairs)) == pytest.approx(np.corrcoef(pairs.T)[0, 1])

    def test_synop_against_a_smooth_field(self, data, tmp_path):
        cycle = CYCLE.replace(year=2018, month=11, day=2)
        axes = {"lats": np.arange(28.0, 30), "lons": np.arange(77.0, 79)}
        forecast = put(tmp_path / "f", weather("t", 300, cycle, 12, metres=2, **axes))
        result = score(forecast, data / "stations/perf_synop.bufr", "--region", "station:42182")
        assert result.value("me", variable="t2m") == pytest.approx(300 - 301.6, abs=1e-4)


def test_gauges_that_come_after_the_purge_by_region_and_by_station(site):
    site.configure(
        CONFIG.replace("{valid:%Y%m%d}.nc", "*.csv").replace('["domain"]', '["domain", "India", "stations"]')
    )
    table(site.folder / "obs/june.csv", HEADER + "A,11.1,77.2,2025-06-30,1\n")
    write_cycle(site.folder)
    assert site(*RUN).out.endswith("2 waiting\n")
    shutil.rmtree(site.folder / "gfs")
    rows = ["A,11.1,77.2,2025-07-02,20", "B,12.9,78.6,2025-07-02,TR", "B,12.9,78.6,2025-07-02,TR"]
    rows += ["C,10.2,75.1,2025-07-02,3", "D,12,77,2025-07-02,-5", "OFF,20,77,2025-07-02,9", "A,11.1,77.2,2025-07-03,10"]
    table(site.folder / "obs/july.csv", HEADER + "\n".join(rows) + "\n")
    done = site(*RUN)
    assert done.out.endswith("2 scored\n")
    assert "july.csv: quality checks dropped 2 reports" in done.err
    errors = {"A": LOPSIDED[1, 2] - 20, "B": LOPSIDED[3, 4] - 0.05, "C": LOPSIDED[0, 0] - 3}
    day = site.query("--lead-day", 1)
    assert day.value("me", region="domain", pairs=3) == pytest.approx(np.mean(list(errors.values())))
    assert day.value("me", region="India", pairs=2) == pytest.approx((errors["A"] + errors["B"]) / 2)
    assert site.query("--region", "station:B").value("me") == pytest.approx(errors["B"])
    pairs = site("pairs", "--month", "2025-07", "--format", "csv").rows
    assert [(row["station"], row["lead_hours"], row["observed"]) for row in pairs] == [
        ("A", "27", "20"),
        ("B", "27", "0.05"),
        ("C", "27", "3"),
        ("A", "51", "10"),
    ]
    assert site("report", "--no-pdf", "--out", site.folder / "out").code == 0
    assert (site.folder / "out/maps.html").exists()
    listed = site("inspect", site.folder / "obs/july.csv", "--dropped", "--format", "csv").rows
    assert [(row["place"], row["cause"]) for row in listed] == [("row 4", "duplicate"), ("row 6", "out of range")]


def test_a_file_for_each_district_and_reports_that_conflict_between_files(tmp_path):
    forecast = put(tmp_path / "f", grib(10, CYCLE, 3, 27))
    table(tmp_path / "a.csv", HEADER + "A,11,77,2025-07-02,1\nS,12,77,2025-07-02,2\nX,12,78,2025-07-02,7\n")
    table(tmp_path / "b.csv", HEADER + "B,11,78,2025-07-02,3\nS,12,77,2025-07-02,2\nX,12,78,2025-07-02,70\n")
    result = score(forecast, tmp_path / "*.csv")
    assert result.value("observed_mean", pairs=3) == 2
    assert "which are dropped: X" in result.err


def test_stations_that_report_over_different_periods_all_count(tmp_path):
    lines = ["id,lat,lon,time,period,rain", "DAILY,11,77,2025-07-02T03:00Z,24,5"]
    for name, hours in (("HALVES", (15, 27)), ("HALF", (27,))):
        lines += [f"{name},12,78,{CYCLE + hour * HOUR:%Y-%m-%dT%H:%MZ},12,4" for hour in hours]
    gauges = table(tmp_path / "g.csv", "\n".join(lines).replace("id,", "station_id,") + "\n")
    pairs = score(put(tmp_path / "f", grib(10, CYCLE, 3, 27)), gauges, "--pairs").rows
    assert {row["station"]: row["observed"] for row in pairs} == {"DAILY": "5", "HALVES": "8"}


def test_an_ambiguous_table_names_the_setting_and_takes_it(tmp_path):
    forecast = put(tmp_path / "f", grib(10, CYCLE, 3, 27))
    gauges = table(tmp_path / "g.csv", HEADER + "A,11,77,02/07/2025,4\n")
    assert "date_order" in score(forecast, gauges).err
    assert score(forecast, gauges, "--table", "date_order=day-first").value("me") == 6
