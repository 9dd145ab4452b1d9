"""Commands that show how the service stands. They never import Prefect."""

import os
import shutil
import signal
import subprocess

import typer

from verify_cli.options import Format, OutputFormat, configuration
from verify_cli.output import print_rows

app = typer.Typer()


@app.command()
def status(context: typer.Context, form: Format = OutputFormat.TABLE) -> None:
    """Show which cycles are done, waiting, failed or missing, and why."""
    from db.connection import engine_for
    from db.ledger import STATES
    from db.status import cycle_statuses
    from verify_core.windows import show_time

    with engine_for(configuration(context)).connect() as connection:
        found = cycle_statuses(connection, [])
    rows = [
        {"model": s.model, "cycle": show_time(s.cycle), "state": s.state, "reason": s.reason}
        | {state: s.counts[state] for state in STATES}
        for s in found
    ]
    print_rows(rows, ("model", "cycle", "state", *STATES, "reason"), form)
    raise typer.Exit(int(any(s.state == "failed" for s in found)))


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def psql(context: typer.Context) -> None:
    """Open psql on the database. Further arguments go to psql: nwpverify psql -c 'TABLE units'."""
    from db.connection import client_call, engine_for
    from db.embedded import program

    config = configuration(context)
    engine_for(config)
    target, environment = client_call(config)
    # The system's psql has line editing, which the embedded one lacks. Ctrl-C is psql's to handle.
    signal.signal(signal.SIGINT, lambda *_: None)
    command = [shutil.which("psql") or str(program("psql")), target, *context.args]
    raise typer.Exit(subprocess.run(command, env=os.environ | environment, check=False).returncode)
