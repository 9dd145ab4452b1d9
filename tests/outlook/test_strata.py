"""Stored scores divided by spells."""

import numpy as np
import pytest

from tests.support.cycles import CONFIG, CYCLE, step_path
from tests.support.files import HOUR, grib, netcdf, put

AXES = {"lats": 10 + np.arange(12) / 4, "lons": 75 + np.arange(12) / 4}


def test_fss_is_pooled_within_each_spell(site):
    site.configure(CONFIG.replace("= 51", "= 27\ncycles = 0") + "thresholds = [20]\nscales = [1]")
    rain = np.random.default_rng(5).integers(0, 40, (3, 2, 12, 12)).astype(float)
    for day, (forecast, observed) in enumerate(rain):
        cycle = CYCLE + 24 * day * HOUR
        put(step_path(site.folder, cycle, 27), grib(forecast, cycle, 3, 27, **AXES))
        netcdf(site.folder / f"obs/2025070{day + 2}.nc", observed, [cycle + 27 * HOUR], hours=24, **AXES)
    assert site("run", "gfs", "--cycle", "2025-07-01T00", "--to", "2025-07-03").code == 0
    spells = put(
        site.folder / "s.csv", b"spell,first,last\nactive,2025-07-02,2025-07-03\nbreak,2025-07-04,2025-07-09\n"
    )
    result = site("stratify", spells, "--score", "fss", "--format", "csv")
    for name, days in (("active", rain[:2]), ("break", rain[2:])):
        f, o = (days >= 20).swapaxes(0, 1)
        expected = 2 * (f & o).sum() / (f.sum() + o.sum())
        assert result.value("fss", stratum=name, cases=len(days)) == pytest.approx(expected)

    assert site("stratify").code == 2
    named = '\n[strata]\nspells = "s.csv"\nwet = [2025-07-02, "2025-07-03..2025-07-03"]\nenso = 2025\n'
    site.config.write_text(site.config.read_text() + named)
    every = site("stratify", "--score", "fss", "--format", "csv")
    assert [(r["stratum"], int(r["cases"])) for r in every.rows] == [
        ("active", 2),
        ("break", 1),
        ("wet", 2),
        ("enso", 3),
    ]
    wet = site("stratify", "wet", "--score", "fss", "--format", "csv")
    assert wet.value("fss") == result.value("fss", stratum="active")
    assert "did you mean 'enso'" in site("stratify", "ens").err
