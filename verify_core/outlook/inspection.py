"""What `inspect` says of the files that hold no map: index series and tables of years."""

from pathlib import Path
from typing import Any

import numpy as np

from verify_core.errors import FileError
from verify_core.outlook.index_files import is_index_table, read_index
from verify_core.outlook.sheets import Sheet
from verify_core.windows import show_time


def inspect_series(path: Path) -> list[dict[str, Any]]:
    """A row for each component or column; none if the file is neither kind."""
    try:
        with path.open("rb") as stream:
            is_netcdf = stream.read(4).startswith((b"CDF", b"\x89HDF"))
        is_series = is_netcdf or is_index_table(path)
        return _of_index(path) if is_series else _of_years(path)
    except (FileError, OSError):
        return []


def _of_index(path: Path) -> list[dict[str, Any]]:
    series = read_index(path)
    cycles, windows = {cycle for cycle, _ in series.values if cycle}, [window for _, window in series.values]
    shared = {
        "cycles": len(cycles) or None,
        "start": show_time(min(window.start for window in windows)),
        "end": show_time(max(window.end for window in windows)),
        "times": len(windows),
        "members": max(map(len, series.values.values())),
    }
    rows = []
    for name, values in zip(series.components, np.concatenate(list(series.values.values())).T, strict=True):
        valid = values[~np.isnan(values)]
        row = {"file": str(path), "format": "index-series", "name": name, **shared}
        row |= {"valid": valid.size, "missing": values.size - valid.size}
        rows.append(row | {n: float(getattr(valid, n)()) if valid.size else None for n in ("min", "mean", "max")})
    return rows


def _of_years(path: Path) -> list[dict[str, Any]]:
    sheet = Sheet.find(path, ("year",))
    if sheet is None or (place := sheet.column("year")) is None or sheet.column("day", "lat", "latitude") is not None:
        return []
    dated = [row for row in sheet.rows if sheet.text(row, place)]
    years = sorted({sheet.text(row, place) for row in dated})
    return [
        {"file": str(path), "format": "table-of-years", "name": heading, "start": years[0], "end": years[-1]}
        | {"times": len(years), "valid": filled, "missing": len(dated) - filled}
        for column, heading in enumerate(sheet.header)
        if years and column != place and (filled := sum(bool(sheet.text(row, column)) for row in dated))
    ]
