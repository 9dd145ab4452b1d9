"""Small ATCF decks, written without the product's help."""

import math

from tests.support.commands import call
from tests.support.files import HOUR, put, utc

START = utc("2024-05-20T00")
DEGREE = 6371 * math.pi / 180


def line(model, hour, lead, lat, lon, wind=50, pressure=990, *, storm="IO, 01", name="", start=START, stage="TS"):
    lon = (lon + 180) % 360 - 180
    place = f"{abs(lat) * 10:.0f}{'NS'[lat < 0]}, {abs(lon) * 10:.0f}{'EW'[lon < 0]}"
    technique = "" if model == "BEST" else "03"
    when = f"{start + hour * HOUR:%Y%m%d%H}"
    return f"{storm}, {when}, {technique}, {model}, {lead}, {place}, {wind}, {pressure}, {stage}{',' * 17} {name},\n"


def best(fixes, **options):
    """From {hour: (lat, lon, wind, pressure)}; the last two may be left off."""
    return "".join(line("BEST", hour, 0, *fix, **options) for hour, fix in fixes.items())


def forecast(fixes, model="GFS", hour=0, **options):
    return "".join(line(model, hour, lead, *fix, **options) for lead, fix in fixes.items())


def northward(hours=48, lat=10, lon=88):
    """Half a degree every 6 h."""
    return {hour: (lat + hour / 12, lon) for hour in range(0, hours + 1, 6)}


def verify(folder, forecasts, bests, *options, command="tracks"):
    a, b = put(folder / "a.dat", forecasts.encode()), put(folder / "b.dat", bests.encode())
    return call(command, "--forecast", a, "--best", b, "--format", "csv", *options)


def column(result, name, **labels):
    return [float(row[name]) if row[name] else None for row in result.where(**labels)]
