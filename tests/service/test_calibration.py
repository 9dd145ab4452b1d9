"""What `query` works out from the extracts: recalibrated tables, and each station's sample climatology."""

import numpy as np
import pytest

from tests.support.cycles import CYCLE
from tests.support.files import HOUR, put, weather

PLACES = {"A": "10,75", "B": "10,76", "C": "11,75", "D": "11,76"}
OBSERVED = [[1, 2, 11, 12], [3, 13, 4, 5]]
FORECAST = [[21, 28, 27, 29], [22, 26, 26, 23]]


def test_a_warm_ensemble_at_each_station(site):
    site.configure(
        '[models.gefs]\ncycles = 0\nmax_lead_hours = 24\nfiles = "{cycle}/{member}"\n'
        '[observations.synop]\nfiles = "synop.csv"\n[[verify]]\nmodels = "gefs"\nvariable = "t850"\n'
        'against = "synop"\nregions = ["domain", "stations"]\nthresholds = [10, 5, "<2.5"]\n'
    )
    lines = ["station_id,lat,lon,time,t850 (C)"]
    for day, (forecast, observed) in enumerate(zip(FORECAST, OBSERVED, strict=True)):
        cycle, axes = CYCLE + 24 * day * HOUR, {"lats": np.array([10.0, 11]), "lons": np.array([75.0, 76])}
        for member, offset in {"p01": -1, "p02": 1}.items():
            values = 273.15 + offset + np.reshape(forecast, (2, 2))
            put(site.folder / f"{cycle:%Y%m%d%H}" / member, weather("t", values, cycle, 24, hpa=850, **axes))
        lines += [f"{n},{PLACES[n]},2025-07-0{2 + day}T00:00Z,{v}" for n, v in zip(PLACES, observed, strict=True)]
    put(site.folder / "synop.csv", "\n".join([*lines, ""]).encode())
    assert site("run", "gefs", "--cycle", "2025-07-01T00", "--to", "2025-07-02").code == 0

    def edi(hit, false):
        return np.log(false / hit) / np.log(false * hit)

    result = site.query("--score", "edi,edi_calibrated,sedi_calibrated")
    assert result.value("edi", region="domain", threshold=10) is None
    # Three reached 10, and the three warmest forecasts hold two of them. The two coldest hold one of two under 2.5.
    assert result.value("edi_calibrated", region="domain", threshold=10) == pytest.approx(edi(2 / 3, 1 / 5))
    assert result.value("sedi_calibrated", region="domain", threshold=10) == pytest.approx(edi(8 / 15, 1 / 15))
    assert result.value("edi_calibrated", region="domain", threshold=2.5) == pytest.approx(edi(1 / 2, 1 / 6))

    whole = site.query()
    assert whole.where(score="edi_calibrated") == []
    # At A the members' CRPS is 19.5 and 18.5, and that of the station's own 1 and 3 is 0.5.
    assert whole.value("crpss_sample", region="station:A") == pytest.approx(1 - 19 / 0.5, rel=1e-3)
    assert whole.value("crps_reliability", region="station:A") == pytest.approx(19, rel=1e-3)
