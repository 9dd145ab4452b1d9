"""Reading the configuration file and checking that its parts fit together."""

import itertools
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from pydantic import ValidationError

from verify_core.config.regions import own_regions
from verify_core.config.resolved import Config, Model, Verification
from verify_core.config.schema import ConfigFile, ModelSection, SourceSection, VerifySection
from verify_core.errors import ConfigError, FileError
from verify_core.matching.patterns import Pattern
from verify_core.matching.reading import Reading
from verify_core.matching.sources import Source
from verify_core.names import suggestion
from verify_core.readers.formats import FORMATS
from verify_core.readers.text import read_text
from verify_core.regions import Region, regions_named
from verify_core.statistics.summing import Scoring
from verify_core.statistics.thresholds import parse_thresholds
from verify_core.variables import Variable, variable_named


def load_config(path: Path | str) -> Config:
    path = Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100 (a link's own folder is the base)
    try:
        text = read_text(path)
    except FileNotFoundError:
        raise ConfigError(f"there is no {path}; make one with `nwpverify init`, or give --config") from None
    except OSError as error:
        raise ConfigError(f"{path} cannot be read: {error.strerror}") from None
    except FileError as error:
        raise ConfigError(str(error)) from None
    with _within(str(path)):
        return _resolved(path, text, os.environ.get("NWPVERIFY_DATABASE"))


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f"{place}: {error}") from None


@lru_cache(maxsize=8)
def _resolved(path: Path, text: str, database: str | None) -> Config:
    file = _parsed(text)
    folder = path.parent
    own = own_regions(file.regions, folder)
    models = {
        name: Model(name, tuple(sorted(set(s.cycles))), s.max_lead_hours, s.delay_hours, s.members)
        for name, s in file.models.items()
    }
    for kind, sections in (("models", file.models), ("observations", file.observations)):
        for name, section in sections.items():
            with _within(f"{kind}.{name}"):
                _check_source(section, folder)
    verifications: list[Verification] = []
    for number, entry in enumerate(file.verify, 1):
        with _within(f"[[verify]] {number}"):
            verifications += _verifications(entry, file, folder, models, own)
    _check_distinct(verifications)
    state = folder / Path(file.state).expanduser()
    return Config(path, state, database or file.database, models, tuple(verifications), file.service)


def _parsed(text: str) -> ConfigFile:
    try:
        return ConfigFile.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        hint = "; write paths with / and not \\" if "\\" in str(error) or "hex" in str(error) else ""
        hint = hint or ("; use straight quotes" if any(mark in text for mark in "\u201c\u201d\u2018") else "")
        raise ConfigError(f"not valid TOML: {error}{hint}") from None
    except ValidationError as error:
        raise ConfigError(_described(error)) from None


def _described(error: ValidationError) -> str:
    first = error.errors(include_input=False, include_url=False)[0]
    # Pydantic adds the names of types to the place of a value that may be one of several.
    keys = [key for key in first["loc"] if key not in ("float", "str", "int") and "[" not in str(key)]
    place = "".join(f" {key + 1}" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
    place = place.replace("constrained-float", "").rstrip(".")
    problem = first["msg"].removeprefix("Value error, ").replace("Field required", "this key is needed")
    problem = problem.replace("Input should", "should")
    if keys == ["verify"]:
        problem = "write each section as [[verify]], with double brackets"
    return f"{place}: {problem}" if place else problem


def _check_source(section: SourceSection, folder: Path) -> None:
    if section.format is not None and section.format not in FORMATS:
        raise ConfigError(f"unknown format '{section.format}'; {suggestion(section.format, FORMATS)}")
    for name in (*section.fields, *section.units):
        variable_named(name)
    for text in section.files:
        misplaced = Pattern(text, folder).fields - {"valid"}
        if misplaced and not isinstance(section, ModelSection):
            raise ConfigError(f"observations have no {{{misplaced.pop()}}}; their time is {{valid}}")


def _source(name: str, section: SourceSection, variable: Variable, file: ConfigFile, folder: Path) -> Source:
    reading = Reading(
        format=section.format,
        field=section.fields.get(variable.name),
        units=section.units.get(variable.name),
        missing=tuple(section.missing),
        accumulation=section.accumulation,
        bucket_hours=section.bucket_hours if isinstance(section, ModelSection) else None,
        shift_hours=section.shift_hours,
        times_from=section.times_from,
    )
    patterns = tuple(Pattern(text, folder) for text in section.files)
    return Source(name, patterns, variable, reading, file.settle_minutes * 60)


def _verifications(
    entry: VerifySection, file: ConfigFile, folder: Path, models: dict[str, Model], own: dict[str, tuple[Region, ...]]
) -> Iterator[Verification]:
    variable = variable_named(entry.variable)
    if entry.against not in file.observations:
        raise ConfigError(f"no [observations.{entry.against}]; {suggestion(entry.against, file.observations)}")
    observation = _source(entry.against, file.observations[entry.against], variable, file, folder)
    thresholds = parse_thresholds(variable.thresholds if entry.thresholds is None else entry.thresholds)
    scoring = Scoring(variable, thresholds, regions_named(entry.regions, own), entry.weights)
    hours = variable.window_hours if entry.window_hours is None else entry.window_hours
    ends = variable.window_ends if entry.window_ends is None else entry.window_ends
    for name in entry.models:
        if name not in models:
            raise ConfigError(f"no [models.{name}]; {suggestion(name, models)}")
        if (models[name].max_lead_hours or hours) < hours:
            raise ConfigError(f"a window of {hours} h is longer than the `max_lead_hours` of {name}")
        forecast = _source(name, file.models[name], variable, file, folder)
        yield Verification(models[name], forecast, observation, hours, ends, entry.grid, scoring)


def _check_distinct(verifications: list[Verification]) -> None:
    """Two sections that score the same unit would overwrite each other's results at every run."""
    for a, b in itertools.combinations(verifications, 2):
        rhythm = a.window_hours if 24 % a.window_hours == 0 else 24
        same = (a.model, a.variable, a.observation.name, a.window_hours)
        if same == (b.model, b.variable, b.observation.name, b.window_hours) and not (
            (a.window_ends - b.window_ends) % rhythm
        ):
            raise ConfigError(
                f"{a.name} is asked for twice; join the sections, or to score it in two ways "
                "declare the observations a second time under another name"
            )
