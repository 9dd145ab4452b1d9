"""What `nwpverify --help` shows: the commands in groups, in the order in which a new user meets them."""

from typing import Any

from typer.core import TyperGroup

_GROUPS = {
    "Getting started": ("demo", "inspect", "score", "init", "check"),
    "Verifying cycles into the database": (
        "run",
        "status",
        "explain",
        "sweep",
        "rerun",
        "erf",
        "seasonal",
        "series",
        "climatology",
    ),
    "Reading the results": (
        "query",
        "scorecard",
        "report",
        "export",
        "stratify",
        "outlook-maps",
        "pairs",
        "percentiles",
        "objects",
        "draw",
        "psql",
    ),
    "Running unattended": ("serve", "notify", "deploy", "backup", "restore"),
    "Long-range forecasts, straight from files": ("hindcast", "departures", "spells", "onset"),
    "Cyclones and lows, straight from files": ("tracks", "genesis", "systems", "lows"),
}


class Overview(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        placed = {name for names in _GROUPS.values() for name in names}
        groups = _GROUPS | {"Other commands": tuple(name for name in self.commands if name not in placed)}
        width = max(map(len, self.commands))
        for title, names in groups.items():
            if names:
                with formatter.section(title):
                    formatter.write_dl([(n.ljust(width), self.commands[n].get_short_help_str(200)) for n in names])

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Lets --config follow the command too, which is where people put it."""
        for place, argument in enumerate(args):
            if argument.partition("=")[0] == "--config":
                end = place + (1 if "=" in argument else 2)
                if end <= len(args):
                    args = [*args[place:end], *args[:place], *args[end:]]
                break
        return super().parse_args(ctx, args)
