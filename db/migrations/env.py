"""Alembic's entry point. `db.upgrade` passes in the connection, inside its own transaction and lock."""

from alembic import context

from db.upgrade import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
