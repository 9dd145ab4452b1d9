import csv

import eccodes
import numpy as np
import pytest

from tests.stations.support import by_station, dropped, records, saved, utc
from verify_core.errors import FileError, ShortFileError
from verify_core.regions import regions_named

MET = """\
ADPSFC 43057 20250701_030000 18.9 72.82 11 61 24 -9999 NA 12.5
ADPSFC 43063 20250701_030000 18.53 73.85 559 APCP 240000 -9999 NA 3
ADPSFC 43057 20250701_030000 18.9 72.82 11 11 1004 2 NA 301.2
ADPSFC 43063 20250701_030000 18.53 73.85 559 11 940 2 NA -9999
ADPUPA 43057 20250701_000000 18.9 72.82 11 HGT 500 5860 NA 5860
"""


def synop(compressed=False, periods=(-3, -3)):
    """Two stations in WMO's template, with rain over 3 and 24 h and a maximum that ended 15 h before."""
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    for key, value in {"dataCategory": 0, "numberOfSubsets": 2, "compressedData": int(compressed)}.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [1, 0] if compressed else [1, 0, 2, 1])
    eccodes.codes_set(handle, "unexpandedDescriptors", 307080)
    iterator, names = eccodes.codes_bufr_keys_iterator_new(handle), []
    while eccodes.codes_bufr_keys_iterator_next(iterator):
        names.append(eccodes.codes_bufr_keys_iterator_get_name(iterator))
    eccodes.codes_bufr_keys_iterator_delete(iterator)

    def put(name, pair, rank=0, before=0):
        places = [number for number, key in enumerate(names) if key.endswith(f"#{name}")]
        if compressed:
            eccodes.codes_set_array(handle, names[places[rank] - before], [float(value) for value in pair])
        for subset, value in enumerate(() if compressed else pair):
            eccodes.codes_set(handle, names[places[rank + subset * len(places) // 2] - before], float(value))

    for name, value in {"blockNumber": 43, "year": 2025, "month": 7, "day": 1, "hour": 3, "minute": 0}.items():
        put(name, (value, value))
    put("stationNumber", (57, 63))
    put("latitude", (18.9, 18.53))
    put("longitude", (72.82, 73.85))
    put("airTemperature", (301.25, 297.5))
    put("windSpeed", (5, 2))
    put("windDirection", (270, 0))
    put("totalPrecipitationPast24Hours", (12.5, -0.1))
    put("totalPrecipitationOrTotalWaterEquivalent", (2, 0))
    put("totalPrecipitationOrTotalWaterEquivalent", periods, before=1)
    for before, pair in enumerate([(305, 303), (-15, -15), (-27, -27)]):
        put("maximumTemperatureAtHeightAndOverPeriodSpecified", pair, before=before)
    eccodes.codes_set(handle, "pack", 1)
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def summary(path):
    return {
        (record.quantity, record.units, f"{record.start:%dT%H}", f"{record.end:%dT%H}"): by_station(record)
        for record in records(path)
        if record.quantity
    }


def test_mets_columns(tmp_path):
    assert summary(saved(tmp_path, MET, "obs.ascii")) == {
        ("rain", "mm", "30T03", "01T03"): {"43057": 12.5, "43063": 3},
        ("t2m", "K", "01T03", "01T03"): {"43057": 301.2},
        ("z500", None, "01T00", "01T00"): {"43057": 5860},
    }
    assert len(records(saved(tmp_path, MET.replace("\n", "\r"), "mac.txt"))) == 3
    with pytest.raises(ShortFileError, match="row 5: it has 8 of MET's 11 columns"):
        records(saved(tmp_path, MET[:-14], "obs.ascii"))


@pytest.mark.parametrize("compressed", [False, True])
def test_synop_in_wmos_template(tmp_path, compressed):
    path = saved(tmp_path, b"\1\r\r\nISMN01 DEMS 010300\r\r\n" + synop(compressed) + b"\r\r\n\3", "synop.bin")
    assert summary(path) == {
        ("rain", "mm", "30T03", "01T03"): {"43057": 12.5, "43063": 0.05},
        ("rain", "mm", "01T00", "01T03"): {"43057": 2, "43063": 0},
        ("t2m", "K", "01T03", "01T03"): {"43057": 301.25, "43063": 297.5},
        ("tmax", "K", "30T00", "30T12"): {"43057": 305, "43063": 303},
        ("u10", "m/s", "01T03", "01T03"): {"43057": 5},
        ("v10", "m/s", "01T03", "01T03"): {"43057": 0},
    }
    assert dropped(path, "u10") == [(1, "43063", 2, "no wind direction")]


def test_an_amount_whose_period_is_missing_is_dropped_and_a_heading_may_say_7777(tmp_path):
    message = synop(periods=(-3, eccodes.CODES_MISSING_DOUBLE))
    path = saved(tmp_path, b"\1\r\r\n07777\r\r\nISMN01 DEMS 010300\r\r\n" + message + b"\r\r\n\3", "synop.bin")
    assert [record.window.hours for record in records(path, "rain")] == [24, 3]
    assert dropped(path, "rain") == [(1, "43063", 0, "no period")]


@pytest.mark.parametrize(("level", "hours"), [("24", 24), ("003000", 0.5), ("030000", 3), ("60000", 6), ("1.5", 1.5)])
def test_mets_periods_of_rain(tmp_path, level, hours):
    row = f"ADPSFC 43057 20250701_030000 18.9 72.82 11 APCP {level} -9999 NA 12.5\n"
    assert records(saved(tmp_path, row, "obs.ascii"))[0].window.hours == hours


def test_damaged_bufr_names_the_message(tmp_path):
    message = synop()
    with pytest.raises(ShortFileError, match="within BUFR message 2"):
        records(saved(tmp_path, message + message[:-9], "a.bufr"))
    with pytest.raises(FileError, match="message 2 is damaged"):
        records(saved(tmp_path, message + b"X" + message[1:] + message, "a.bufr"))


@pytest.mark.real_data
def test_real_gauges(data, met_cases):
    (record,) = records(data / "pair_wrf_ensemble/precip24_2010010112.ascii")
    gauges = by_station(record)
    assert (record.start, record.end) == (utc(2009, 12, 31, 12), utc(2010, 1, 1, 12))
    assert (len(gauges), max(gauges.values())) == (1836, 140.46)
    (half,) = records(met_cases / "point/stations.csv")
    with (met_cases / "point/stations.csv").open() as stream:
        expected = {row["station_id"]: float(row["precip_mm"]) for row in csv.DictReader(stream)}
    assert by_station(half) == expected == {name: gauges[name] for name in expected}
    assert (len(expected), half.units, half.end) == (918, "mm", record.end)


@pytest.mark.real_data
def test_real_synop(data):
    found = records(data / "stations/perf_synop.bufr")
    (temperature,) = (record for record in found if record.quantity == "t2m")
    assert (by_station(temperature)["42182"], temperature.end) == (301.6, utc(2018, 11, 2, 12))
    grid = temperature.content.grid()
    indian = np.strings.startswith(grid.ids, "42") | np.strings.startswith(grid.ids, "43")
    assert indian.sum() == 305
    (rain,) = (record for record in found if record.quantity == "rain" and record.window.hours == 12)
    assert sum(name[:2] in ("42", "43") for name in by_station(rain)) == 5
    # Blocks 42 and 43 also hold Sri Lanka and the Maldives, from 43400 on. 43005 is placed 80 km out to sea.
    inside = set(grid.ids[regions_named(["India"])[0].cells(grid)])
    assert set(grid.ids[indian & (grid.ids < "43400")]) - inside == {"43005"}
