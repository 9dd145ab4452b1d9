"""From a NetCDF variable's stored numbers to its values."""

from typing import Any

import netCDF4
import numpy as np

from verify_core.readers.netcdf_files import attribute
from verify_core.readers.records import Decoded


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "fiu"


def unpack(variable: Any, raw: Any, gaps: tuple[float, ...] = ()) -> Decoded:
    """Apply the fill values, valid range, scale and offset. `gaps` are codes that the file does not declare."""
    stated = variable.__dict__
    gap = np.zeros(raw.shape, bool)
    default = netCDF4.default_fillvals[raw.dtype.str[1:]] if raw.itemsize > 1 else ()
    for codes in (stated.get("_FillValue", default), stated.get("missing_value", ()), gaps):
        # Codes are often stated in another precision than the values: -99.9 is then two numbers.
        for code in np.atleast_1d(codes).astype(np.float64):
            gap |= np.isclose(raw, code, rtol=1e-6 if raw.dtype.kind == "f" else 0, atol=0)
    if attribute(variable, "_Unsigned").lower() == "true":
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    scale, offset = (_exact(stated.get(name, plain)) for name, plain in (("scale_factor", 1), ("add_offset", 0)))
    packed = raw.dtype.kind != "f"
    values = raw.astype(np.float64) * scale + offset if packed or (scale, offset) != (1, 0) else raw
    low, high = stated.get("valid_range", (stated.get("valid_min"), stated.get("valid_max")))
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if isinstance(limit, np.number):
            gap |= beyond(values if packed and limit.dtype.kind == "f" else raw, limit)
    return Decoded(np.where(gap, np.nan, values), abs(scale) if packed else 0.0)


def _exact(number: Any) -> float:
    """A single-precision 0.1 is 0.1."""
    return float(str(np.ravel(number)[0]))
