"""Commands that run Prefect flows."""

import typer

from verify_cli.options import Cycle, Force, From, LastCycle, Model, Models, To, configuration, listed, period_of
from verify_core.errors import ConfigError
from verify_core.windows import DAY, HOUR, parse_time, show_time

app = typer.Typer()


@app.command()
def run(context: typer.Context, model: Model, cycle: Cycle, to: LastCycle = None, force: Force = False) -> None:
    """Verify a cycle, or a range of them. What is already done is skipped."""
    from verify_cli.launching import launch
    from verify_cli.outlook_flow_commands import run_outlook

    config = configuration(context)
    kinds = {o.kind for o in config.outlooks if model in o.ensembles or model == o.section.name}
    if kinds and not any(entry.model.name == model for entry in config.verifications):
        raise typer.Exit(max(run_outlook(config, kind, model, cycle, to, force) for kind in sorted(kinds)))
    verifications = config.verifications_of(model)
    first = parse_time(cycle)
    config.model(model).check_cycle(first)
    last = parse_time(to) if to else first
    if to and len(to.strip()) in (8, 10) and not (to.isdigit() and len(to) == 10):
        last += DAY - HOUR  # A date alone stands for all its cycles.
    if last < first:
        raise ConfigError(f"--to {show_time(last)} is before --cycle {show_time(first)}")
    cycles = {first, *config.model(model).cycles_between(first, last)}
    if to and not config.model(model).cycle_hours:
        cycles |= {time for time in verifications[0].forecast.cycles() if first <= time <= last}
    names = [show_time(time) for time in sorted(cycles)]
    title = f"{model} {names[0]}" + (f" to {names[-1]}" if len(names) > 1 else "")
    raise typer.Exit(launch(config, title, "flows.cycles:verify_cycles", model=model, cycles=names, force=force))


@app.command()
def sweep(context: typer.Context) -> None:
    """Do whatever has become possible or stale: missed cycles, late or corrected files, changed settings."""
    from verify_cli.launching import launch

    raise typer.Exit(launch(configuration(context), "sweep", "flows.sweeps:sweep"))


@app.command()
def rerun(context: typer.Context, model: Models = None, first: From = None, last: To = None) -> None:
    """Try failed units again, though their files have not changed. Dates are those of the cycles."""
    from verify_cli.launching import launch

    config = configuration(context)
    outlooks = {name for outlook in config.outlooks for name in (outlook.section.name, *outlook.ensembles)}
    models = [name if name in outlooks else config.model(name).name for name in listed(model)]
    period_of(None, None, first, last)  # A wrong date is refused before any server starts.
    raise typer.Exit(launch(config, "rerun", "flows.sweeps:rerun", models=models, first=first, last=last))
