"""The sums of extended-range and seasonal forecasts."""

from alembic import op

revision = "0006"
down_revision = "0005"

_CLASS = {"observed_class": "text"}
_EDGES = {"edges": "float8[]"}
_MOMENTS = "weight forecast observed forecast_squared observed_squared product"
_CONTINUOUS = f"{_MOMENTS} absolute_error squared_error"
_NORMAL = f"{_CONTINUOUS} normal_absolute_error normal_squared_error"
_PATTERN = "product forecast_squared observed_squared anomaly_product forecast_anomaly_squared observed_anomaly_squared"
_BRIER = "weight events non_events probability squared_error climate_error"
_CHANCE = "weight ranked_error climate_ranked_error hits chance_hits"

# Each table's keys, its sums, and their type.
_TABLES: dict[str, tuple[dict[str, str], str, str]] = {
    "area_mean_sums": ({}, _CONTINUOUS, "float8"),
    "area_mean_anomaly_sums": ({}, f"{_MOMENTS} squared_error potential_error", "float8"),
    "normal_sums": ({}, _NORMAL, "float8"),
    "area_mean_normal_sums": ({}, _NORMAL, "float8"),
    "pattern_sums": ({}, _PATTERN, "float8"),
    "departure_sums": ({}, "forecast observed normal", "float8"),
    "quintile_tables": ({}, "counts", "float8[]"),
    "area_mean_quintile_tables": ({}, "counts", "float8[]"),
}
for _kind, _keys in (("tercile", {}), ("area_mean_tercile", {}), ("departure", _EDGES)):
    _TABLES |= {
        f"{_kind}_tables": (_keys, "counts", "float8[]"),
        f"{_kind}_brier_sums": (_keys | _CLASS, _BRIER, "float8"),
        f"{_kind}_probability_tables": (
            _keys | _CLASS | {"steps": "integer"},
            "events non_events probability",
            "float8[]",
        ),
        f"{_kind}_chance_sums": (_keys, _CHANCE, "float8"),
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
