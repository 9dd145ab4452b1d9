"""Rain in millimetres from decoded records: units, packing noise and the checks that catch a misread."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verify_core.arrays import Floats
from verify_core.errors import FileError
from verify_core.matching.reading import Reading
from verify_core.readers.records import Decoded, Record
from verify_core.units import rain_factor

_log = logging.getLogger(__name__)

# Spectral models and interpolation leave negative rain of a few hundredths of a millimetre.
_NOISE_MM = 0.05
_MOST_SNAP_MM = 0.01
# The wettest day on record had 1825 mm, and records grow about as the root of the duration.
_IMPLAUSIBLE_DAY_MM = 2500
_IMPOSSIBLE_MM = 50_000


@dataclass(frozen=True, eq=False)
class Amount:
    record: Record
    values: Floats
    slack: Floats
    """How far each value may be from the one that was packed."""


def amount(record: Record, decoded: Decoded, reading: Reading) -> Amount:
    factor = rain_factor(record.units or "mm", record.window.hours)
    if factor is None:
        raise FileError(
            record.path,
            f"'{record.name}' is in '{record.units}', which is no unit of rain that is known here; "
            "give the right one with `units`",
        )
    values = decoded.values.astype(np.float64)
    for code in reading.missing:
        values[np.isclose(values, code, rtol=1e-6, atol=0)] = np.nan
    values *= factor
    slack = decoded.quantum * factor / 2 + 6e-8 * np.abs(values)
    _check_range(record, values, slack)
    return Amount(record, values, slack)


def _check_range(record: Record, values: Floats, slack: Floats) -> None:
    wrong = (values < -_NOISE_MM - slack) | (values > _IMPOSSIBLE_MM) | np.isinf(values)
    if wrong.any():
        raise FileError(
            record.path,
            f"'{record.name}' holds rain of {values[wrong][0]:g} mm for the {record.window}; "
            "if that marks a gap, give it as `missing`; if not, check `units`",
        )
    implausible = values > _IMPLAUSIBLE_DAY_MM * math.sqrt(max(record.window.hours / 24, 1))
    if implausible.any():
        _log.warning(
            "%s: '%s' holds implausible rain of %g mm for the %s; check `units` and `missing`",
            record.path,
            record.name,
            values[implausible].max(),
            record.window,
        )


def agreed(copies: Sequence[Amount]) -> Amount:
    """One of several records of the same period, provided that they are the same but for packing."""
    first = copies[0]
    for other in copies[1:]:
        apart = np.abs(first.values - other.values) > 2 * (first.slack + other.slack) + 1e-9
        if apart.any() or not np.array_equal(np.isnan(first.values), np.isnan(other.values)):
            where = "twice" if other.record.path == first.record.path else f"as does {other.record.path}"
            raise FileError(
                first.record.path,
                f"it holds the {first.record.window} {where}, and the two disagree; remove the wrong one, "
                "or if they are members, put {member} in the pattern",
            )
    return first


def total(terms: Sequence[tuple[int, Amount]]) -> Floats:
    """Walk from the window's start to its end. The sum is missing wherever one term is."""
    first_sign, first = terms[0]
    start = first.record.window.start if first_sign > 0 else first.record.window.end
    values, slack = np.zeros_like(first.values), np.zeros_like(first.values)
    for index, (sign, term) in enumerate(terms):
        values += sign * term.values
        slack += term.slack
        reached = term.record.window.end if sign > 0 else term.record.window.start
        fallen = values < -_NOISE_MM * (index + 1) - 2 * slack
        if reached > start and fallen.any():
            other = terms[index - 1][1].record
            raise FileError(
                term.record.path,
                f"its total for the {term.record.window} and that for the {other.window} in {other.path} "
                f"contradict each other: the rain between them would be {values[fallen].min():.3g} mm",
            )
    # Rain is measured in tenths of a millimetre, which binary packing cannot hold: put them back.
    tenths = np.round(values, 1)
    restored = np.where(np.abs(values - tenths) <= np.minimum(slack, _MOST_SNAP_MM), tenths, values)
    return np.maximum(restored, 0) + 0.0
