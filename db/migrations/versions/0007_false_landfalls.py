"""The count of forecast landfalls that did not happen."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute("ALTER TABLE landfall_sums ADD COLUMN false_alarms float8 NOT NULL DEFAULT 0")
    op.execute("ALTER TABLE landfall_sums ALTER COLUMN false_alarms DROP DEFAULT")
