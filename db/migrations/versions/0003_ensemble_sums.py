"""The sums of ensembles and probabilities, and those against a climatology."""

from alembic import op

revision = "0003"
down_revision = "0002"

_EVENT = {"threshold": "float8", "comparison": "text"}
_CLASS = {"observed_class": "text"}
_EDGES = {"edges": "float8[]"}
_STEPS = {"steps": "integer"}
_BRIER = "weight events non_events probability squared_error"
_SKILL = "error climate_error"

# Each table's keys, its sums, and their type.
_TABLES: dict[str, tuple[dict[str, str], str, str]] = {
    "ensemble_sums": (
        {},
        "weight crps fair_crps variance expected_squared_error squared_error control_squared_error control_weight",
        "float8",
    ),
    "spread_tables": ({}, "weight variance squared_error", "float8[]"),
    "rank_tables": ({"ensemble_size": "integer"}, "counts", "float8[]"),
    "brier_sums": (_EVENT, _BRIER, "float8"),
    "class_brier_sums": (_CLASS, _BRIER, "float8"),
    "probability_tables": (_EVENT | _STEPS, "events non_events probability", "float8[]"),
    "class_probability_tables": (_CLASS | _STEPS, "events non_events probability", "float8[]"),
    "ranked_sums": (_EDGES, "weight squared_error mean_squared_error", "float8"),
    "brier_skill_sums": (_EVENT, _SKILL, "float8"),
    "class_skill_sums": (_CLASS, _SKILL, "float8"),
    "ranked_skill_sums": (_EDGES, _SKILL, "float8"),
    "crps_skill_sums": ({}, _SKILL, "float8"),
    "anomaly_sums": (
        {},
        "weight forecast observed forecast_squared observed_squared product squared_error potential_error",
        "float8",
    ),
}


def upgrade() -> None:
    for table, (keys, sums, kind) in _TABLES.items():
        columns = [
            "unit_id bigint REFERENCES units ON DELETE CASCADE",
            "region text",
            *(f"{name} {of}" for name, of in keys.items()),
            "pairs bigint NOT NULL",
            *(f"{name} {kind} NOT NULL" for name in sums.split()),
            f"PRIMARY KEY ({', '.join(['unit_id', 'region', *keys])})",
        ]
        op.execute(f"CREATE TABLE {table} ({', '.join(columns)})")
