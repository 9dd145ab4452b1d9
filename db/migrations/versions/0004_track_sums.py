"""The sums of cyclone tracks, intensities and landfalls."""

from alembic import op

revision = "0004"
down_revision = "0003"

_SUMS = {
    "position_sums": "distance east north",
    "heading_sums": "along across absolute_along absolute_across",
    "storm_wind_sums": "error absolute_error squared_error",
    "storm_pressure_sums": "error absolute_error squared_error",
    "cliper_sums": "distance baseline_distance",
    "persistence_sums": "distance baseline_distance",
    "intensification_sums": "events squared_error",
    "landfall_sums": "missed distance delay absolute_delay",
}


def upgrade() -> None:
    for table, sums in _SUMS.items():
        keyed = table == "intensification_sums"
        op.execute(f"""
            CREATE TABLE {table} (
                unit_id bigint REFERENCES units ON DELETE CASCADE,
                region text,
                {"threshold float8," if keyed else ""}
                pairs bigint NOT NULL,
                {", ".join(f"{name} float8 NOT NULL" for name in sums.split())},
                PRIMARY KEY (unit_id, region{", threshold" if keyed else ""})
            )
        """)
