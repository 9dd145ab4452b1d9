"""How a forecast is compared with an observation: the one way in for flows, `score` and the library."""

from dataclasses import dataclass

from verify_core.fields import Field
from verify_core.matching.pairing import grid_label, paired
from verify_core.regions import partition
from verify_core.statistics.summing import Scoring, cell_weights, sum_fields
from verify_core.statistics.sums import Labels, Rows, Sums
from verify_core.statistics.winds import wind_sums
from verify_core.variables import Matching


@dataclass(frozen=True)
class Comparison:
    scoring: Scoring
    grid: float | None = None
    """The step of a common grid, in degrees; None for the observation's own places."""
    matching: Matching | None = None
    """None for the variable's usual way."""

    @property
    def labels(self) -> Labels:
        return {"variable": self.scoring.variable.name, "weights": self.scoring.weights, "grid": grid_label(self.grid)}

    def paired(self, forecast: Field, observed: Field) -> tuple[Field, Field]:
        return paired(forecast, observed, self.grid, self.matching or self.scoring.variable.matching)

    def sums(self, forecast: Field, observed: Field) -> list[Rows[Sums]]:
        """Every family of sums that applies. A region with no valid pair has no rows."""
        forecast, observed = self.paired(forecast, observed)
        scoring, grid = self.scoring, observed.grid
        families = sum_fields(forecast.speed(), observed.speed(), scoring)
        if families and scoring.variable.components:
            regions, weights = partition(scoring.regions, grid), cell_weights(grid, scoring.weights)
            families.append(wind_sums(forecast, observed, regions, weights))
        return families
