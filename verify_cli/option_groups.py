"""Options that several commands share, declared once as the fields of a dataclass."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

Command = Callable[..., None]


def grouped(name: str, group: type, without: Sequence[str] = ()) -> Callable[[Command], Command]:
    """Show typer the group's fields in place of a command's parameter `name`."""
    fields = {key: field for key, field in inspect.signature(group).parameters.items() if key not in without}

    def spread(command: Command) -> Command:
        @wraps(command)
        def gathering(**given: Any) -> None:
            gathered = group(**{key: given.pop(key) for key in fields})
            command(**given, **{name: gathered})

        parameters = [
            shown.replace(kind=shown.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for shown in (fields.values() if own.name == name else [own])
        ]
        vars(gathering)["__signature__"] = inspect.Signature(parameters)
        gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gathering

    return spread
