"""The time, cycle, member and level of each map in a NetCDF variable."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verify_core.readers.netcdf_files import attribute
from verify_core.readers.netcdf_times import durations, is_time, times

Position = dict[str, int]

_CYCLES = ("forecast_reference_time", "reftime", "init", "init_time", "initial_time", "reference_time", "s")
_LEADS = ("forecast_period", "step", "lead", "lead_time", "leadtime", "l")
_MEMBERS = ("realization", "member", "members", "number", "ens", "ensemble", "ensemble_member", "m")


@dataclass(frozen=True, eq=False)
class _Along:
    """Values along some of a variable's dimensions."""

    dimensions: tuple[str, ...]
    values: NDArray[Any]

    def at(self, position: Position) -> Any:
        return self.values[tuple(position[name] for name in self.dimensions)]


class Coordinates:
    def __init__(self, dataset: Any, variable: Any, dimensions: tuple[str, ...]) -> None:
        """`dimensions` are the variable's own, less the two of its map."""
        self._dataset = dataset
        listed = attribute(variable, "coordinates").split()
        near = [
            other
            for other in dataset.variables.values()
            if set(other.dimensions) <= set(dimensions) and other.dtype is not str and other.dtype.kind in "fiu"
        ]
        # The variable's own coordinates go before others that happen to fit.
        near.sort(key=lambda other: other.name not in (*dimensions, *listed))
        cycle = next((c for c in near if is_time(c) and _is_called(c, _CYCLES)), None)
        stamps = [c for c in near if is_time(c) and c is not cycle and not _is_called(c, _CYCLES)]
        lead = next((c for c in near if _is_called(c, _LEADS) and durations(c) is not None), None)
        stamp = next(iter(stamps), None)
        if stamp is not None and lead is not None and not set(lead.dimensions) <= set(stamp.dimensions):
            # A time that does not change with the lead is the start of the forecast.
            cycle, stamp = (stamp if cycle is None else cycle), None
        self._cycle = _Along(cycle.dimensions, times(cycle)) if cycle is not None else None
        self._stamp = _Along(stamp.dimensions, times(stamp)) if stamp is not None else None
        self._lead = self._lengths(lead, lead)
        self._lead_bounds = self._lengths(self._bounds_of(lead), lead)
        bounds = self._bounds_of(stamp)
        self._bounds = _Along(bounds.dimensions[:-1], times(bounds, stamp)) if bounds is not None else None
        self._stated_cycle = _wgrib2_cycle(stamp)
        self._members = self._member_names(dimensions)
        found = (self._cycle, self._stamp, self._lead, self._members)
        explained = {name for along in found if along for name in along.dimensions}
        self.others = tuple(n for n in dimensions if n not in explained and len(dataset.dimensions[n]) > 1)
        """The dimensions, such as levels, that are none of time, lead and member."""

    def cycle(self, position: Position) -> datetime | None:
        if self._cycle:
            cycle: datetime | None = self._cycle.at(position)
        elif self._stamp and self._lead and self._stamp.at(position):
            cycle = self._stamp.at(position) - self._lead.at(position)
        else:
            cycle = self._stated_cycle
        return cycle

    def period(self, position: Position) -> tuple[datetime | None, datetime | None]:
        """Start and end. Without bounds, the start is unknown and the end is the time stamp."""
        if self._bounds and all(self._bounds.at(position)):
            return min(self._bounds.at(position)), max(self._bounds.at(position))
        cycle = self.cycle(position)
        if cycle and self._lead_bounds:
            return cycle + min(self._lead_bounds.at(position)), cycle + max(self._lead_bounds.at(position))
        if self._stamp:
            return None, self._stamp.at(position)
        return None, cycle + self._lead.at(position) if cycle and self._lead else None

    @property
    def timed(self) -> bool:
        return bool(self._stamp or (self._cycle and self._lead))

    def member(self, position: Position) -> str:
        return str(self._members.at(position)) if self._members else ""

    def _bounds_of(self, coordinate: Any) -> Any:
        if coordinate is None:
            return None
        names = (attribute(coordinate, "bounds"), f"{coordinate.name}_bnds", f"{coordinate.name}_bounds")
        bounds = next((self._dataset[name] for name in names if name in self._dataset.variables), None)
        if bounds is not None and bounds.shape != (*coordinate.shape, 2):
            raise ValueError(f"its bounds '{bounds.name}' are not a pair for each '{coordinate.name}'")
        return bounds

    @staticmethod
    def _lengths(variable: Any, like: Any) -> _Along | None:
        lengths = durations(variable, like) if variable is not None else None
        return _Along(like.dimensions, lengths) if lengths is not None else None

    def _member_names(self, dimensions: tuple[str, ...]) -> _Along | None:
        for name in dimensions:
            coordinate, count = self._dataset.variables.get(name), len(self._dataset.dimensions[name])
            if name.lower() in _MEMBERS or (coordinate is not None and _is_called(coordinate, _MEMBERS)):
                labels = coordinate[...] if coordinate is not None and coordinate.ndim == 1 else range(count)
                names = [label if isinstance(label, str) else f"{label:g}" for label in labels]
                return _Along((name,), np.array(names if count > 1 else [""]))
        return None


def _is_called(variable: Any, names: tuple[str, ...]) -> bool:
    return attribute(variable, "standard_name") == names[0] or variable.name.lower() in names


def _wgrib2_cycle(stamp: Any) -> datetime | None:
    """wgrib2 notes the cycle in attributes; type 3 says that all the times are forecasts from it."""
    if stamp is None or attribute(stamp, "reference_time_type") != "3":
        return None
    return datetime.fromtimestamp(float(stamp.getncattr("reference_time")), UTC)
