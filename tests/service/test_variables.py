"""Other variables and other truths through the flow."""

import numpy as np
import pytest

from tests.core.test_variables import extremes
from tests.support.files import HOUR, LOPSIDED, grib, netcdf, put, utc, weather

CYCLE = utc("2025-07-01T00")
RUN = ("run", "gfs", "--cycle", "2025-07-01T00")
MODEL = """
[models.gfs]
cycles = [0]
max_lead_hours = {hours}
files = "gfs/{{cycle:%Y%m%d%H}}/f{{step:03d}}"
"""
UPPER_AIR = ("mslp", "z500", "t850", "rh850", "wind850", "wind200", "wind10")


def verify(variable, against, more=""):
    return f'[[verify]]\nmodels = "gfs"\nvariable = "{variable}"\nagainst = "{against}"\nregions = "domain"\n{more}\n'


def atmosphere(cycle, step):
    """The weather changes from day to day, and each day of lead adds one to every error."""
    truth, error = LOPSIDED / 10 + (cycle + step * HOUR).day, step / 24
    fields = [
        weather("mslp", 100 * (1000 + truth + error), cycle, step),
        weather("z", 5800 + truth + error, cycle, step, hpa=500),
        weather("t", 290 + truth + error, cycle, step, hpa=850),
        weather("t", 260, cycle, step, hpa=500),
        weather("rh", 50 + truth + error, cycle, step, hpa=850),
    ]
    for level in ({"hpa": 850}, {"hpa": 200}, {"metres": 10}):
        fields += [
            weather(name, share * (truth + error), cycle, step, **level) for name, share in (("u", 0.6), ("v", -0.8))
        ]
    return b"".join(fields)


def test_the_tables_of_bias_and_rmse_by_lead_against_the_models_own_analysis(site):
    site.configure(MODEL.format(hours=72) + "".join(verify(name, "analysis") for name in UPPER_AIR))
    for step in (0, 24, 48, 72):
        put(site.folder / f"gfs/2025070100/f{step:03d}", atmosphere(CYCLE, step))
    for day in (2, 3):
        put(site.folder / f"gfs/2025070{day}00/f000", atmosphere(utc(f"2025-07-0{day}"), 0))
    assert site(*RUN).out.endswith("14 scored, 7 waiting\n")
    month = site.query("--month", "2025-07", "--observation", "gfs-analysis")
    for variable in UPPER_AIR:
        scores = ("speed_bias", "speed_rmse", "vector_rmse") if "wind" in variable else ("me", "rmse")
        for day in (1, 2):
            values = [month.value(name, variable=variable, lead_day=day, lead_hours=24 * day) for name in scores]
            assert values == pytest.approx([day] * len(scores), abs=1e-3), variable
    stored = site.sql("SELECT value FROM monthly_scores WHERE score = 'vector_rmse' AND lead_hours = 48")
    assert [value for (value,) in stored] == pytest.approx([2] * 3, abs=1e-3)


def test_tmax_and_tmin_against_imds_binaries(site):
    sources = "".join(f'[observations.{n}]\nfiles = "{n}1_{{valid:%d%m%Y}}.grd"\n' for n in ("max", "min"))
    checks = verify("tmax", "max", "thresholds = [36]") + verify("tmin", "min", 'thresholds = ["<=22"]')
    site.configure(MODEL.format(hours=51).replace("f{step:03d}", "*") + sources + checks)
    put(site.folder / "gfs/2025070100/all", extremes("tmax", 3) + extremes("tmin", 3))
    for day in (1, 2, 3):
        for name, base in (("max", 30), ("min", 20)):
            put(site.folder / f"{name}1_0{day}072025.grd", np.full((31, 31), base + day, "<f4").tobytes())
    assert site(*RUN).out.endswith("4 scored\n")
    month = site.query()
    # Day 1 holds the afternoon of the 1st and the dawn of the 2nd.
    assert month.value("me", variable="tmax", lead_day=1) == pytest.approx(35.85 - 31)
    assert month.value("me", variable="tmin", lead_day=1) == pytest.approx(21.85 - 22, abs=2e-6)  # Single precision.
    assert month.counts(variable="tmin", lead_day=1, comparison="<=") == [12, 0, 0, 0]


def test_another_scalar_is_a_matter_of_configuration(site):
    declared = '[variables.pm25]\nunits = "ug/m3"\nkind = "mean"\nrange = [0, 3000]\n'
    observed = '[observations.cams]\nfiles = "cams.nc"\nfields = { pm25 = "dust" }\n'
    site.configure(MODEL.format(hours=27) + declared + observed + verify("pm25", "cams", "window_ends = 0"))
    for step in (6, 12, 18, 24):
        path = site.folder / f"gfs/2025070100/f{step:03d}"
        netcdf(path, (LOPSIDED + step) * 1e-9, [CYCLE + step * HOUR], name="pm25", units="kg m-3")
    netcdf(site.folder / "cams.nc", LOPSIDED, [CYCLE + 24 * HOUR], hours=24, name="dust", units="µg m-3")
    assert site(*RUN).code == 0
    assert site.query("--variable", "pm25").value("me") == pytest.approx(15)


def test_an_ensemble_waits_for_its_members_unless_fewer_will_do(site):
    model = MODEL.format(hours=27).replace("f{step:03d}", "{member}.grib")
    rest = '[observations.gauges]\nfiles = "obs.nc"\n' + verify("rain", "gauges")
    netcdf(site.folder / "obs.nc", LOPSIDED, [CYCLE + 27 * HOUR], hours=24)
    for member, offset in (("c00", 0), ("p01", 2), ("avg", 50)):
        put(site.folder / f"gfs/2025070100/{member}.grib", grib(LOPSIDED + offset, CYCLE, 3, 27))
    site.configure(f"{model}members = 3\n{rest}")
    waiting = site(*RUN)
    assert (waiting.code, "has 2 of 3 members" in waiting.err) == (0, True)
    site.configure(f"{model}members = 3\nmin_members = 2\n{rest}")
    site(*RUN)
    assert (site.query().value("me"), site.sql("SELECT members FROM units")) == (1, [(2,)])
    put(site.folder / "gfs/2025070100/p02.grib", grib(LOPSIDED + 7, CYCLE, 3, 27))
    site(*RUN)
    assert (site.query().value("me"), site.sql("SELECT members FROM units")) == (3, [(3,)])
