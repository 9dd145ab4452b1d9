"""Small input files, written without the product's help."""

import os
import time
from datetime import UTC, datetime, timedelta

import eccodes
import netCDF4
import numpy as np

HOUR = timedelta(hours=1)
LATS = np.arange(10.0, 14.0)
LONS = np.arange(75.0, 80.0)
LOPSIDED = np.arange(20.0).reshape(4, 5) ** 1.5 // 1
"""On LATS and LONS, rows from the south: no flip or transposition leaves it the same."""


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def put(path, content, age_hours=24):
    """Write a file that has been there a while. No two get the same time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return aged(path, age_hours)


def aged(path, hours=24):
    os.utime(path, ns=(time.time_ns() - round(hours * 3600e9),) * 2)
    return path


def grib(values, cycle, start, end, *, lats=LATS, lons=LONS, edition=2, keys=None):
    """One rain message. `values` and the axes are in the file's own order; NaN goes to the bitmap."""
    values = np.broadcast_to(np.asarray(values, float), (len(lats), len(lons)))
    rain = {"productDefinitionTemplateNumber": 8, "parameterCategory": 1, "parameterNumber": 8}
    rain |= {"typeOfStatisticalProcessing": 1}
    if edition == 1:
        rain = {"table2Version": 2, "indicatorOfParameter": 61, "timeRangeIndicator": 4}
    settings = {
        "centre": 7,
        "dataDate": int(f"{cycle:%Y%m%d}"),
        "dataTime": cycle.hour * 100,
        "Ni": len(lons),
        "Nj": len(lats),
        "jScansPositively": int(lats[-1] > lats[0]),
        "latitudeOfFirstGridPointInDegrees": float(lats[0]),
        "latitudeOfLastGridPointInDegrees": float(lats[-1]),
        "longitudeOfFirstGridPointInDegrees": float(lons[0]) % 360,
        "longitudeOfLastGridPointInDegrees": float(lons[-1]) % 360,
        "iDirectionIncrementInDegrees": abs(float(lons[1] - lons[0])),
        "jDirectionIncrementInDegrees": abs(float(lats[1] - lats[0])),
        **rain,
        "stepRange": f"{start}-{end}",
        "bitsPerValue": 24,
        **(keys or {}),
    }
    return message(f"regular_ll_sfc_grib{edition}", settings, values)


GRIB_CODES = {"t": (0, 0), "rh": (1, 1), "u": (2, 2), "v": (2, 3), "z": (3, 5), "mslp": (3, 1), "tmax": (0, 4)}
GRIB_CODES |= {"tmin": (0, 5)}


def weather(name, values, cycle, step, *, hpa=None, metres=None, since=None, keys=None, **axes):
    """A GRIB2 message of another variable: an instant, or with `since` an extreme, coded as NCEP does."""
    category, number = GRIB_CODES[name]
    kind, level = (100, hpa * 100) if hpa else (103, metres) if metres else (101, 0)
    own = {"parameterCategory": category, "parameterNumber": number, "typeOfFirstFixedSurface": kind}
    own |= {"scaleFactorOfFirstFixedSurface": 0, "scaledValueOfFirstFixedSurface": level}
    if since is not None:
        own |= {"typeOfStatisticalProcessing": 2 if name == "tmax" else 3}
        return grib(values, cycle, since, step, keys=own | (keys or {}), **axes)
    handle = eccodes.codes_new_from_message(grib(values, cycle, 0, step, keys=own | (keys or {}), **axes))
    eccodes.codes_set(handle, "productDefinitionTemplateNumber", 0)
    eccodes.codes_set(handle, "forecastTime", step)
    return eccodes.codes_get_message(handle)


def message(sample, settings, values):
    handle = eccodes.codes_grib_new_from_samples(sample)
    if np.isnan(values).any():
        settings = {"missingValue": 1e20, "bitmapPresent": 1, **settings}
    for key, value in settings.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, np.nan_to_num(values, nan=1e20).ravel())
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def netcdf(path, values, ends=None, *, hours=None, lats=LATS, lons=LONS, name="precip", cycle=None, **options):
    """Maps that end at `ends`, with time bounds if `hours` is given. Other options are the variable's attributes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    units = options.pop("time_units", "hours since 2000-01-01 00:00:00")
    kind, transposed = options.pop("dtype", "f4"), options.pop("transposed", False)
    with netCDF4.Dataset(path, "w", format=options.pop("format", "NETCDF3_CLASSIC")) as dataset:

        def coordinate(label, dimensions, numbers, **attributes):
            for dimension, size in zip(dimensions, np.shape(numbers), strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, None if dimension == "time" else size)
            dataset.createVariable(label, "f8", dimensions).setncatts(attributes)
            dataset[label][...] = numbers

        def numbers(times):
            return netCDF4.date2num([time.replace(tzinfo=None) for time in times], units)

        coordinate("lat", ("lat",), lats, units="degrees_north")
        coordinate("lon", ("lon",), lons, units="degrees_east")
        if ends:
            coordinate("time", ("time",), numbers(ends), units=units, **({"bounds": "time_bnds"} if hours else {}))
        if hours:
            coordinate("time_bnds", ("time", "nv"), [numbers([end - hours * HOUR, end]) for end in ends])
        if cycle:
            coordinate("forecast_reference_time", (), numbers([cycle])[0], units=units)
        values = np.broadcast_to(values, (*([len(ends)] if ends else []), len(lats), len(lons)))
        plane = ("lon", "lat") if transposed else ("lat", "lon")
        variable = dataset.createVariable(name, kind, (*(["time"] if ends else []), *plane))
        variable.set_auto_maskandscale(False)
        variable.setncatts({"units": "mm", **options})
        variable[...] = values.swapaxes(-1, -2) if transposed else values
    return aged(path)


def imd_rain(values, shape=(129, 135)):
    return np.nan_to_num(np.broadcast_to(values, (*np.shape(values)[:-2], *shape)), nan=-999).astype("<f4").tobytes()
