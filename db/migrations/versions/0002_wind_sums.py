"""The sums of vector winds."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE wind_sums (
            unit_id bigint REFERENCES units ON DELETE CASCADE,
            region text,
            pairs bigint NOT NULL,
            weight float8 NOT NULL,
            speed_error float8 NOT NULL,
            squared_speed_error float8 NOT NULL,
            u_error float8 NOT NULL,
            v_error float8 NOT NULL,
            squared_vector_error float8 NOT NULL,
            direction_weight float8 NOT NULL,
            direction_error float8 NOT NULL,
            absolute_direction_error float8 NOT NULL,
            PRIMARY KEY (unit_id, region)
        )
    """)
