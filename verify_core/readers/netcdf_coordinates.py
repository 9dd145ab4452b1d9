"""The time, cycle and member of each map in a NetCDF variable."""

import contextlib
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verify_core.arrays import Floats
from verify_core.errors import ConfigError
from verify_core.readers.netcdf_files import attribute
from verify_core.readers.netcdf_times import is_duration, is_time, leads, numbers_of, periods, times
from verify_core.readers.netcdf_values import is_numeric
from verify_core.windows import DAY, parse_time

Position = dict[str, int]

_CYCLES = ("forecast_reference_time", "reftime", "init", "init_time", "initial_time", "reference_time", "cycle", "s")
_HOURLY_LEADS = ("lead_hour", "lead_hours", "forecast_hour", "forecast_hours", "fhour", "fhr")
_LEADS = ("forecast_period", "step", "lead", "lead_time", "leadtime", "l", "forecastmonth", *_HOURLY_LEADS)
_MEMBERS = (
    "realization",
    "member",
    "members",
    "number",
    "ens",
    "ensemble",
    "ensemble_member",
    "ens_member",
    "mem",
    "m",
)


@dataclass(frozen=True, eq=False)
class _Along:
    """Values along some of a variable's dimensions."""

    dimensions: tuple[str, ...]
    values: NDArray[Any]

    def at(self, position: Position) -> Any:
        return self.values[tuple(position[name] for name in self.dimensions)]


class Coordinates:
    def __init__(self, dataset: Any, variable: Any, dimensions: tuple[str, ...]) -> None:
        """`dimensions` are the variable's own, less the two of its map and that of its levels."""
        self._dataset = dataset
        listed = attribute(variable, "coordinates").split()
        near = [
            other
            for other in dataset.variables.values()
            if set(other.dimensions) <= set(dimensions) and is_numeric(other)
        ]
        # The variable's own coordinates go before others that happen to fit.
        near.sort(key=lambda other: (other.name not in dimensions, other.name not in listed))
        cycle = next((c for c in near if is_time(c) and _is_called(c, _CYCLES)), None)
        stamps = [c for c in near if is_time(c) and c is not cycle and not _is_called(c, _CYCLES)]
        lead = next((c for c in near if _is_called(c, _LEADS) and _lead_units(c)), None)
        # Of a start and a valid time, the valid time is the one that says so, or varies along more dimensions.
        stamp = max(stamps, key=lambda c: (c.ndim, c.name == "valid_time"), default=None)
        if stamp is not None and lead is not None and not set(lead.dimensions) <= set(stamp.dimensions):
            # A time that does not change with the lead is the start of the forecast.
            cycle, stamp = (stamp if cycle is None else cycle), None
        self._cycle = _Along(cycle.dimensions, times(numbers_of(cycle), cycle)) if cycle is not None else None
        self._stamp = _Along(stamp.dimensions, times(numbers_of(stamp), stamp)) if stamp is not None else None
        if stamp is None and cycle is None and lead is None:
            self._stamp = _years(near, dimensions)
        self._bounds = self._periods(stamp) if stamp is not None else None
        self._lead = self._lead_bounds = None
        if lead is not None:
            self._lead = _Along(lead.dimensions, leads(numbers_of(lead), _lead_units(lead)))
            if (bounds := self._bounds_of(lead)) is not None:
                self._lead_bounds = _Along(lead.dimensions, leads(np.sort(bounds), _lead_units(lead)))
        self._stated_cycle = _wgrib2_cycle(stamp) or _noted_cycle(variable) or _noted_cycle(dataset)
        self._members = self._member_names(dimensions)
        found = (self._cycle, self._stamp, self._lead, self._members)
        explained = {name for along in found if along for name in along.dimensions}
        self.others = tuple(n for n in dimensions if n not in explained and len(dataset.dimensions[n]) > 1)
        """The dimensions, such as model levels, that are none of time, lead and member."""

    def cycle(self, position: Position) -> datetime | None:
        if self._cycle:
            cycle: datetime | None = self._cycle.at(position)
        elif self._stamp and self._lead and self._stamp.at(position) and self._lead.at(position):
            cycle = self._lead.at(position).before(self._stamp.at(position))
        else:
            cycle = self._stated_cycle
        return cycle

    def stamp(self, position: Position) -> datetime | None:
        cycle, lead = self.cycle(position), self._lead and self._lead.at(position)
        stamp: datetime | None = self._stamp.at(position) if self._stamp else None
        return lead.after(cycle) if cycle and lead and not self._stamp else stamp

    def period(self, position: Position) -> tuple[datetime | None, datetime | None]:
        """Start and end. Without bounds, the start is unknown and the end is the time stamp."""
        if self._bounds:
            start, end = self._bounds.at(position)
            return (start, end) if start and end else (None, None)
        cycle = self.cycle(position)
        if cycle and self._lead_bounds and all(self._lead_bounds.at(position)):
            first, last = self._lead_bounds.at(position)
            return first.after(cycle), last.after(cycle)
        return None, self.stamp(position)

    @property
    def timed(self) -> bool:
        return bool(self._stamp or (self._cycle and self._lead))

    def member(self, position: Position) -> str:
        return str(self._members.at(position)) if self._members else ""

    def _periods(self, stamp: Any) -> _Along | None:
        first, last = (self._dataset.variables.get(name) for name in ("Ti", "Tf"))
        if stamp.name == "T" and first is not None and last is not None and first.shape == last.shape == stamp.shape:
            # PyCPT's own bounds. Some versions give a season's last day, others the midnight that ends it.
            pairs = np.stack([times(numbers_of(edge), edge) for edge in (first, last)], axis=-1)
            for pair in pairs.reshape(-1, 2):
                if all(pair) and pair[0].day == (pair[1] + DAY).day == 1:
                    pair[1] += DAY
            return _Along(stamp.dimensions, pairs)
        bounds, stated = self._bounds_of(stamp), self._bounds_variable(stamp)
        if bounds is None or np.isnan(bounds).all():
            return None
        # Bounds that repeat their coordinate's units need not repeat its calendar.
        units = attribute(stated, "units") if stated is not None and is_time(stated) else ""
        return _Along(stamp.dimensions, periods(bounds, stamp, units))

    def _bounds_variable(self, coordinate: Any) -> Any:
        names = (attribute(coordinate, "bounds"), f"{coordinate.name}_bnds", f"{coordinate.name}_bounds")
        return next((self._dataset[name] for name in names if name in self._dataset.variables), None)

    def _bounds_of(self, coordinate: Any) -> Floats | None:
        if (bounds := self._bounds_variable(coordinate)) is not None:
            if bounds.shape != (*coordinate.shape, 2):
                raise ValueError(f"its bounds '{bounds.name}' are not a pair for each '{coordinate.name}'")
            if is_duration(bounds) and is_duration(coordinate):
                one, other = (leads(np.ones(1), attribute(v, "units"))[0] for v in (bounds, coordinate))
                if one != other:
                    raise ValueError(f"its bounds '{bounds.name}' are not in the units of '{coordinate.name}'")
            return numbers_of(bounds)
        centres = numbers_of(coordinate)[..., None]
        if coordinate.name.lower() == "forecastmonth":
            return np.concatenate([centres - 1, centres], axis=-1)
        # The IRI Data Library gives a period's middle and its width. Half months are middles even without it.
        monthly = attribute(coordinate, "units").lower().startswith("month") and bool(np.all(centres % 1 == 0.5))
        width = float(attribute(coordinate, "pointwidth") or monthly)
        return centres + np.array([-0.5, 0.5]) * width if width > 0 else None

    def _member_names(self, dimensions: tuple[str, ...]) -> _Along | None:
        for name in dimensions:
            coordinate, count = self._dataset.variables.get(name), len(self._dataset.dimensions[name])
            if name.lower() in _MEMBERS or (coordinate is not None and _is_called(coordinate, _MEMBERS)):
                labels = coordinate[...] if coordinate is not None and coordinate.ndim == 1 else range(count)
                names = [label if isinstance(label, str) else f"{label:g}" for label in labels]
                return _Along((name,), np.array(names if count > 1 else [""]))
        return None


def _years(near: list[Any], dimensions: tuple[str, ...]) -> _Along | None:
    """An axis of plain years, as grouping by year leaves, is stamped on each 1 January."""
    for axis in near:
        if axis.name.lower() in ("year", "years") and axis.name in dimensions and axis.ndim == 1:
            years = numbers_of(axis)
            if np.all((years % 1 == 0) & (years >= 1800) & (years <= 2200)):
                return _Along(axis.dimensions, np.array([datetime(int(year), 1, 1, tzinfo=UTC) for year in years]))
    return None


def _lead_units(variable: Any) -> str:
    if variable.name.lower() == "forecastmonth":
        return "months"
    if variable.name.lower() in _HOURLY_LEADS and not attribute(variable, "units"):
        return "hours"
    return attribute(variable, "units") if is_duration(variable) else ""


def _is_called(variable: Any, names: tuple[str, ...]) -> bool:
    return attribute(variable, "standard_name") == names[0] or variable.name.lower() in names


def _noted_cycle(holder: Any) -> datetime | None:
    """Scripts often note the start in an attribute. One that is not plainly a time with its hour is passed over."""
    for name in ("forecast_reference_time", "init_time", "initial_time", "initialization_time"):
        text = attribute(holder, name).removesuffix("UTC").replace("_", "T")
        with contextlib.suppress(ConfigError):
            if sum(map(str.isdigit, text)) >= 10 and (time := parse_time(text)).year > 1970:
                return time
    return None


def _wgrib2_cycle(stamp: Any) -> datetime | None:
    """wgrib2 notes the cycle in attributes; type 3 says that all the times are forecasts from it."""
    if stamp is None or attribute(stamp, "reference_time_type") != "3":
        return None
    return datetime.fromtimestamp(float(stamp.getncattr("reference_time")), UTC)
