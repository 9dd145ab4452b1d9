"""The spatial methods through `score` and the flow. Their own numbers are tested in tests/spatial."""

import numpy as np
import pytest

from tests.support.commands import score
from tests.support.cycles import CONFIG, CYCLE, step_path
from tests.support.files import HOUR, grib, netcdf, put
from tests.support.met import met_run

AXES = {"lats": 10 + np.arange(40) / 4, "lons": 75 + np.arange(48) / 4}


def storm(row, column):
    rows, columns = np.mgrid[:40, :48]
    return (90 * np.exp(-(((rows - row) / 3) ** 2) - ((columns - column - (rows - row) / 2) / 4) ** 2)).round()


@pytest.mark.real_data
def test_score_gives_mets_fss_mmi_and_intensity_scale(met_cases, tmp_path):
    pair = met_cases / "grid/fcst_complete.nc", met_cases / "grid/obs_complete.nc"
    result = score(*pair, "--thresholds", "2.5,15.6", "--scales", "1,5")
    lines = met_run(met_cases / "grid", "complete_unweighted_vld0")["results"]["NBRCNT"]
    theirs = {(line["FCST_THRESH"], line["INTERP_PNTS"]): line["FSS"] for line in lines}
    for threshold, scale in ((2.5, 1), (2.5, 5), (15.6, 5)):
        assert result.value("fss", threshold=threshold, scale=scale) == pytest.approx(
            theirs[f">={threshold}", scale**2]
        )
    every = score(*pair, "--thresholds", "15.6", "--methods", "mode,wavelet,cra", "--figures", tmp_path)
    assert 0 < every.value("mmi", threshold=15.6) < 1
    assert every.value("intensity_scale_skill", scale=1) < every.value("intensity_scale_skill", scale=32)
    assert {"mode-15.6.png", "intensity-scale.png"} <= {path.name for path in tmp_path.iterdir()}


def test_a_planted_shift_is_stored_pooled_and_listed_and_a_dry_day_does_no_harm(site):
    site.configure(
        CONFIG.replace("= 51", "= 27\ncycles = 0") + 'thresholds = [20]\nscales = [1, 9]\nmethods = ["cra", "mode"]'
    )
    days = [(storm(20, 24), storm(20, 20)), (storm(12, 32), storm(12, 30)), (np.zeros((40, 48)),) * 2]
    for day, (forecast, observed) in enumerate(days):
        cycle = CYCLE + 24 * day * HOUR
        put(step_path(site.folder, cycle, 27), grib(forecast, cycle, 3, 27, **AXES))
        netcdf(site.folder / f"obs/2025070{day + 2}.nc", observed, [cycle + 27 * HOUR], hours=24, **AXES)
    assert site("run", "gfs", "--cycle", "2025-07-01T00", "--to", "2025-07-03").out.endswith("3 scored\n")
    month = site.query("--month", "2025-07")
    f, o = (np.array([pair[side] for pair in days]) >= 20 for side in (0, 1))
    assert month.value("fss", scale=1) == pytest.approx(2 * (f & o).sum() / (f.sum() + o.sum()))
    km = [4 * 27.8 * np.cos(np.radians(15)), 2 * 27.8 * np.cos(np.radians(13))]
    assert month.value("cra_displacement") == pytest.approx(np.mean(km), rel=0.01)
    areas = site("objects", "cra", "--format", "csv").rows
    assert [float(area["displacement_km"]) for area in areas] == pytest.approx(km, rel=0.01)
    assert "2025-07-04T03" in site("objects", "reasons").out


def test_score_lists_objects_and_says_why_there_are_none(tmp_path):
    forecast = put(tmp_path / "f", grib(storm(20, 24), CYCLE, 3, 27, **AXES))
    observed = netcdf(tmp_path / "o.nc", storm(23, 24), [CYCLE + 27 * HOUR], hours=24, **AXES)
    (area,) = score(forecast, observed, "--objects", "cra", "--thresholds", 20).rows
    assert float(area["displacement_km"]) == pytest.approx(3 * 27.8, rel=0.01)
    assert "empty: cra" in score(forecast, observed, "--methods", "cra", "--thresholds", 200).err
