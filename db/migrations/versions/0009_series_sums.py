"""The sums of ranges, and of indices such as the MJO's."""

from alembic import op

revision = "0009"
down_revision = "0008"

_MOMENTS = "product forecast_squared observed_squared"

# Each table's keys, its sums, and their type.
_TABLES: dict[str, tuple[dict[str, str], str, str]] = {
    "range_sums": ({}, "inside width", "float8"),
    "bivariate_sums": (
        {},
        f"{_MOMENTS} squared_error amplitude_error angles phase_error absolute_phase_error",
        "float8",
    ),
    "lead_curves": ({"leads": "float8[]"}, f"days {_MOMENTS}", "float8[]"),
}


def upgrade() -> None:
    for table, (keys, sums, kind) in _TABLES.items():
        own = "".join(f"{name} {of}, " for name, of in keys.items())
        totals = "".join(f"{name} {kind} NOT NULL, " for name in sums.split())
        op.execute(
            f"CREATE TABLE {table} (unit_id bigint REFERENCES units ON DELETE CASCADE, region text, {own}"
            f"pairs bigint NOT NULL, {totals}PRIMARY KEY ({', '.join(['unit_id', 'region', *keys])}))"
        )
