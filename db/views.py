"""The views that people query, written from the score registry. Columns may be added at the end, never changed."""

from dataclasses import dataclass

from db.formulas import as_sql
from verify_core.periods import SEASONS
from verify_core.scores import families, scores_of
from verify_core.statistics.sums import Sums

_SERIES = ("model", "observation", "variable", "region", "cycle_hour", "lead_day", "lead_hours")
_METHOD = ("window_hours", "weights", "grid")
_KEYS = {"threshold": "float8", "comparison": "text", "scale": "integer"}

_MONTH = "extract(month FROM valid_date)::integer"
_SEASON_ROWS = ", ".join(
    f"('{name}', {month}, {int(month > months[-1])})" for name, months in SEASONS.items() for month in months
)


@dataclass(frozen=True)
class _View:
    name: str
    comment: str
    period: dict[str, str]
    """The columns that say when, with their expressions."""
    joined: str = ""


_VIEWS = (
    _View(
        "daily_scores",
        "Scores of each window by itself. Never average them: use monthly_scores or seasonal_scores.",
        {name: name for name in ("cycle", "window_start", "window_end", "valid_date")},
    ),
    _View(
        "monthly_scores",
        "Scores of all the pairs of the windows that end in a month, which is given as its first day.",
        {"month": "date_trunc('month', valid_date::timestamp)::date"},
    ),
    _View(
        "seasonal_scores",
        "Scores of all the pairs of the windows that end in a season. djf takes the year of its January.",
        {"season": "season", "year": "extract(year FROM valid_date)::integer + years_on"},
        f"JOIN (VALUES {_SEASON_ROWS}) AS seasons (season, its_month, years_on) ON its_month = {_MONTH}",
    ),
)


def view_statements() -> list[str]:
    statements = []
    for view in _VIEWS:
        parts = filter(None, (_select(view, family) for family in families()))
        statements.append(f"CREATE OR REPLACE VIEW {view.name} AS\n" + "\nUNION ALL\n".join(parts))
        statements.append(f"COMMENT ON VIEW {view.name} IS '{view.comment}'")
    return statements


def _select(view: _View, family: type[Sums]) -> str | None:
    formulas = {score.name: sql for score in scores_of(family) if (sql := as_sql(score))}
    if not formulas:
        return None
    group = [*_SERIES, *_METHOD, *(f"sums.{key}" for key in family.keys)]
    totals = [f"{'vector_sum' if name in family.vectors else 'sum'}({name}) AS {name}" for name in family.names()]
    period = [f"{expression} AS {name}" for name, expression in view.period.items()]
    keys = [key if key in family.keys else f"NULL::{kind} AS {key}" for key, kind in _KEYS.items()]
    columns = [*_SERIES, *view.period, *keys, "score", "value", "cases", "pairs::bigint AS pairs", *_METHOD]
    names = ", ".join(f"('{name}')" for name in formulas)
    # One CASE over the names lets PostgreSQL work out only the scores that a query asks for.
    value = " ".join(f"WHEN '{name}' THEN {sql}" for name, sql in formulas.items())
    columns[columns.index("value")] = f"(CASE score {value} END)::float8 AS value"
    return (
        f"SELECT {', '.join(columns)} FROM (SELECT {', '.join([*group, *period, *totals])}, count(*) AS cases "
        f"FROM {family.table} AS sums JOIN units ON units.id = unit_id {view.joined} "
        f"GROUP BY {', '.join([*group, *view.period.values()])}) AS pooled, (VALUES {names}) AS scores (score)"
    )
