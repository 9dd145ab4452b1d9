"""Events: which side of which value."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from verify_core.arrays import Floats, Mask
from verify_core.errors import ConfigError
from verify_core.variables import THRESHOLD_SETS

# Two steps of single precision: 115.6 held as 115.599998 is still 115.6.
_ROUNDING = 2.4e-7


@dataclass(frozen=True, order=True)
class Threshold:
    value: float
    comparison: str = ">="

    @property
    def above(self) -> bool:
        return self.comparison.startswith(">")

    @property
    def cut(self) -> float:
        """Values from here up are on the upper side, with rounding allowed for."""
        margin = max(abs(self.value) * _ROUNDING, 1e-30)
        return self.value - margin if self.comparison in (">=", "<") else self.value + margin

    def met_by(self, values: Floats) -> Mask:
        """Where the event happens. A missing value is no event."""
        exact = values.astype(float, copy=False)
        return exact >= self.cut if self.above else exact < self.cut

    def __str__(self) -> str:
        return f"{self.comparison}{self.value:g}"


def parse_thresholds(items: str | Iterable[float | str]) -> tuple[Threshold, ...]:
    """Thresholds from numbers, comparisons such as '<=10' and names of sets, ascending and each once."""
    found: set[Threshold] = set()
    for item in items.split(",") if isinstance(items, str) else items:
        text = str(item).strip().lower()
        if text in THRESHOLD_SETS:
            found.update(Threshold(float(value)) for value in THRESHOLD_SETS[text])
            continue
        parts = re.fullmatch(r"([<>]=?)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", text)
        if not parts or not math.isfinite(float(parts[2])):
            raise ConfigError(
                f"'{item}' is not a threshold; give a number, a comparison such as '<=10', "
                f"or one of {', '.join(THRESHOLD_SETS)}"
            )
        found.add(Threshold(float(parts[2]), parts[1] or ">="))
    return tuple(sorted(found))
