"""Small hindcasts and observations, written as their usual producers do."""

from datetime import date

import numpy as np
import xarray as xr

from tests.support.commands import call

LATS, LONS = np.array([10.0, 30.0, 50.0]), np.array([70.0, 80.0])


def hindcast(forecast, observed, *options):
    return call("hindcast", "--forecast", forecast, "--observed", observed, "--format", "csv", *options)


def _map_axes(lats, lons):
    return {"Y": ("Y", lats, {"units": "degree_north"}), "X": ("X", lons, {"units": "degree_east"})}


def _starts(years, month):
    numbers = [12.0 * (year - 1960) + month - 1 for year in years]
    return ("S", numbers, {"units": "months since 1960-01-01", "calendar": "360"})


def iri_hindcast(path, values, years, *, name="prec", units="mm", month=5, leads=(3.0,), width=4, lats=LATS, lons=LONS):
    """`values` are (start, lead, member, row, column). By default they are May's forecasts of June to September."""
    coordinates = {
        "S": _starts(years, month),
        "L": ("L", list(leads), {"units": "months", "pointwidth": width}),
        "M": ("M", np.arange(1.0, values.shape[2] + 1)),
    }
    dimensions = ("S", "L", "M", "Y", "X")[: values.ndim]
    coordinates |= _map_axes(lats, lons) if values.ndim > 3 else {}
    xr.Dataset({name: (dimensions, values, {"units": units})}, coordinates).to_netcdf(path)
    return path


def stamped(path, values, days, *, name="precip", units="mm", lats=LATS, lons=LONS):
    """Maps, or a series, with a date each and no bounds."""
    times = ("time", [float((day - date(1800, 1, 1)).days) for day in days], {"units": "days since 1800-1-1 00:00:0.0"})
    coordinates = {"time": times} | (_map_axes(lats, lons) if values.ndim > 1 else {})
    xr.Dataset({name: (tuple(coordinates), values, {"units": units})}, coordinates).to_netcdf(path)
    return path


def months_of(years):
    return [date(year, month, 1) for year in years for month in range(1, 13)]


def table(path, header, *columns):
    rows = (",".join("" if cell is None else str(cell) for cell in row) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]) + "\n")
    return path
