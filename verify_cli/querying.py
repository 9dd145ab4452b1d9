"""`query` as a DataFrame, for Python and for exports."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from verify_cli.options import listed, period_of
from verify_cli.selecting import model_names, selection_of
from verify_core.errors import ConfigError

if TYPE_CHECKING:
    import pandas as pd

Names = str | Iterable[str] | None
Numbers = int | Iterable[int] | None

_TYPES = {
    **dict.fromkeys(("cycle_hour", "lead_day", "lead_hours", "window_hours", "scale", "rank"), "Int64"),
    **dict.fromkeys(("cases", "pairs", "events", "dropped"), "Int64"),
    **dict.fromkeys(("threshold", "value", "lower", "upper", "probability", "cost_loss"), "float64"),
    **dict.fromkeys(("daily_lower_quartile", "daily_median", "daily_upper_quartile"), "float64"),
    **dict.fromkeys(("model", "observation", "variable", "region", "score", "comparison", "weights", "grid"), "string"),
    **dict.fromkeys(("forecast_class", "observed_class", "note", "edges", "reference"), "string"),
    "few_events": "boolean",
}
"""A column has the same type whatever is selected, so that exports can be joined."""


def query(
    config: str | Path = "verify.toml",
    *,
    model: Names = None,
    variable: Names = None,
    observation: Names = None,
    region: Names = None,
    month: str | None = None,
    season: str | None = None,
    first: str | date | None = None,
    last: str | date | None = None,
    cycle_hour: Numbers = None,
    lead_day: Numbers = None,
    lead_hours: Numbers = None,
    threshold: float | str | Iterable[float | str] | None = None,
    score: Names = None,
    storm: Names = None,
    pool_cycles: bool = False,
    reference: str | None = None,
    intervals: bool = True,
    daily_quartiles: bool = False,
) -> "pd.DataFrame":
    """The long table that `nwpverify query --format csv` prints: one value a row, missing where undefined.

    The arguments are the command's options; `first` and `last` are `--from` and `--to`. Those that narrow the table
    take one value or several. A wrong name, period or configuration raises `VerifyError`.
    """
    import pandas as pd

    from db.score_rows import score_rows, skill_rows
    from db.series import snapshot
    from verify_core.config import load_config
    from verify_core.scores.table import columns_of

    if reference and daily_quartiles:
        raise ConfigError("give only one of a reference and daily quartiles")
    dates = (f"{day:%Y-%m-%d}" if isinstance(day, date) else day for day in (first, last))
    period, loaded, scores = period_of(month, season, *dates), load_config(config), listed(_several(score))
    with snapshot(loaded) as connection:
        selection = selection_of(
            loaded,
            connection,
            period,
            models=_several(model),
            observations=_several(observation),
            variables=_several(variable),
            regions=_several(region),
            cycle_hours=list(map(int, _several(cycle_hour))),
            lead_days=list(map(int, _several(lead_day))),
            lead_hours=list(map(int, _several(lead_hours))),
            thresholds=list(map(str, _several(threshold))),
            pool_cycles=pool_cycles,
            storms=_several(storm),
        )
        if reference:
            (reference,) = model_names(loaded, connection, [reference])
            rows = skill_rows(connection, selection, reference, scores, intervals=intervals)
        else:
            rows = score_rows(loaded, connection, selection, scores, intervals=intervals, quartiles=daily_quartiles)
    return pd.DataFrame({n: pd.Series([row.get(n) for row in rows], dtype=_TYPES.get(n)) for n in columns_of(rows)})


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
