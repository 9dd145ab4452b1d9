"""The sums behind the parts of the CRPS, and those of MODE's matched pairs."""

from alembic import op

revision = "0008"
down_revision = "0007"

_UNIT = "unit_id bigint REFERENCES units ON DELETE CASCADE, region text"


def upgrade() -> None:
    op.execute(
        f"CREATE TABLE crps_tables ({_UNIT}, ensemble_size integer, pairs bigint NOT NULL, weight float8 NOT NULL, "
        "low_outliers float8 NOT NULL, high_outliers float8 NOT NULL, below float8[] NOT NULL, "
        "above float8[] NOT NULL, crps float8 NOT NULL, PRIMARY KEY (unit_id, region, ensemble_size))"
    )
    op.execute(
        f"CREATE TABLE match_sums ({_UNIT}, threshold float8, comparison text, pairs bigint NOT NULL, "
        "matches float8 NOT NULL, centroid_distance_km float8 NOT NULL, angle_difference float8 NOT NULL, "
        "intersection_cells float8 NOT NULL, interest float8 NOT NULL, "
        "PRIMARY KEY (unit_id, region, threshold, comparison))"
    )
