"""The [[erf]] and [[seasonal]] sections as the product uses them: names looked up, and periods worked out."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from verify_core.comparing import Comparison
from verify_core.config import Config
from verify_core.config.outlook import ErfSection, OutlookSection
from verify_core.config.regions import own_regions
from verify_core.config.resolving import Resolver, within
from verify_core.config.schema import ConfigFile
from verify_core.errors import ConfigError
from verify_core.fingerprints import fingerprint
from verify_core.matching.pairing import grid_label
from verify_core.matching.patterns import Pattern
from verify_core.matching.sources import Source
from verify_core.names import suggestion
from verify_core.outlook.departures import Limits, parse_limits
from verify_core.outlook.indices import Index, index_named
from verify_core.outlook.spans import Span, parse_months, same_start, season_span
from verify_core.regions import DOMAIN, regions_named
from verify_core.statistics.summing import SCORING_VERSION, Scoring
from verify_core.statistics.thresholds import parse_thresholds
from verify_core.variables import Variable, variable_named
from verify_core.windows import HOUR, Window

OUTLOOK_VERSION = 1
"""Raise this when a change gives other sums from the same extracts, so that stored results are made again."""


@dataclass(frozen=True)
class Sources:
    """Where one variable comes from."""

    variable: Variable
    observation: Source
    forecasts: Mapping[str, Source]
    hindcasts: Mapping[str, Source]

    def of_year(self, year: int, hindcast_years: range) -> Mapping[str, Source]:
        return self.hindcasts if year in hindcast_years else self.forecasts


@dataclass(frozen=True)
class Outlook:
    """One section, resolved: a variable or an index of some models and their ensemble."""

    section: OutlookSection
    sources: tuple[Sources, ...]
    """One, or one for each level of an index."""
    index: Index | None
    comparison: Comparison
    departure_limits: Limits

    @property
    def name(self) -> str:
        return f"{self.section.name} {self.variable} against {self.section.against}"

    @property
    def kind(self) -> str:
        return "erf" if isinstance(self.section, ErfSection) else "seasonal"

    @property
    def variable(self) -> str:
        return self.index.name if self.index else self.sources[0].variable.name

    @property
    def ensembles(self) -> dict[str, tuple[str, ...]]:
        """Each thing that is verified, with its models."""
        models = tuple(self.section.models)
        return {model: (model,) for model in models} | ({self.section.name: models} if len(models) > 1 else {})

    @property
    def years(self) -> range:
        first, last = self.section.hindcast_years
        return range(first, last + 1)

    def forecast_window(self, span: Span, start: datetime, variable: Variable) -> Window:
        """Where the model's days change at another hour, a month has the same dates, and a week the nearest hours."""
        observed, own = self.section.window_ends, self.section.forecast_ends
        own = observed if own is None else own
        if span.monthly:
            return span.window(start, variable, own)
        window = span.window(start, variable, observed)
        return Window.ending(window.end + ((own - observed + 12) % 24 - 12) * HOUR, window.hours)

    def starts(self, cycle: datetime) -> list[datetime]:
        """The cycle, and then the same calendar start in each other hindcast year."""
        return [cycle, *(same_start(cycle, year) for year in self.years if year != cycle.year)]

    def spans(self, cycle: datetime) -> list[Span]:
        """The periods to verify. A month or a season counts only if the forecast holds all of it."""
        section, variable = self.section, self.sources[0].variable

        def is_held(span: Span) -> bool:
            window = self.forecast_window(span, cycle, variable)
            return window.start >= cycle and window.lead_hours(cycle) <= 24 * section.length_days

        months = [span for n in range(section.months + 2) if is_held(span := Span(n, n, monthly=True))]
        seasons = [season_span(cycle, parse_months(season)) for season in section.seasons]
        return list(dict.fromkeys([*section.days(), *months[: section.months], *filter(is_held, seasons)]))

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Everything besides the extracts that decides a unit's results."""
        scoring = self.comparison.scoring
        return {
            "scoring_version": SCORING_VERSION,
            "outlook_version": OUTLOOK_VERSION,
            "grid": grid_label(self.comparison.grid),
            "weights": scoring.weights,
            "thresholds": [f"{t.comparison}{t.value!r}" for t in scoring.thresholds],
            "regions": {r.name: fingerprint(repr(r))[:8] for r in ((DOMAIN,) if self.index else scoring.regions)},
            "departure_limits": list(self.departure_limits),
            "hindcast_years": self.section.hindcast_years,
        }


def outlooks_of(config: Config) -> tuple[Outlook, ...]:
    with within(str(config.path)):
        outlooks = _resolved(config.path, config.text, config.state)
        _check_distinct(outlooks, config)
    return outlooks


def outlook_named(config: Config, name: str) -> Outlook:
    for outlook in outlooks_of(config):
        if outlook.name == name:
            return outlook
    raise ConfigError(f"{config.path} no longer asks for {name}")


def outlooks_of_kind(config: Config, kind: str, name: str | None = None) -> list[Outlook]:
    """The [[erf]] or [[seasonal]] sections: all, or those with this name or model."""
    every = [outlook for outlook in outlooks_of(config) if outlook.kind == kind]
    if not every:
        raise ConfigError(f"{config.path} has no [[{kind}]] section")
    found = [outlook for outlook in every if name in (None, outlook.section.name, *outlook.section.models)]
    if not found:
        raise ConfigError(
            f"no [[{kind}]] section is called '{name}'; {suggestion(str(name), (o.section.name for o in every))}"
        )
    return found


@lru_cache(maxsize=8)
def _resolved(path: Path, text: str, state: Path) -> tuple[Outlook, ...]:
    file = ConfigFile.model_validate(tomllib.loads(text))
    resolver, outlooks = Resolver(file, path.parent, state), []
    for kind, sections in (("erf", file.erf), ("seasonal", file.seasonal)):
        for number, section in enumerate(sections, 1):
            with within(f"[[{kind}]] {number}"):
                outlooks.append(_outlook(section, file, resolver, path.parent))
    return tuple(outlooks)


def _outlook(section: OutlookSection, file: ConfigFile, resolver: Resolver, folder: Path) -> Outlook:
    index = index_named(section.variable)
    variables = [variable_named(name) for name in (index.variables if index else [section.variable])]
    for problem in _problems(section, file, variables[0]):
        raise ConfigError(problem)
    regions = tuple(index.boxes) if index else regions_named(section.regions, own_regions(file.regions, folder))
    scoring = Scoring(variables[0], parse_thresholds(section.thresholds), regions, section.weights)
    sources = []
    for variable in variables:
        forecasts = {model: resolver.source(model, file.models[model], variable) for model in section.models}
        hindcasts = {model: _hindcasts(source, section, folder) for model, source in forecasts.items()}
        observation = resolver.source(section.against, file.observations[section.against], variable)
        sources.append(Sources(variable, observation, forecasts, hindcasts))
    limits = parse_limits(section.departure_limits)
    return Outlook(section, tuple(sources), index, Comparison(scoring, section.grid), limits)


def _problems(section: OutlookSection, file: ConfigFile, variable: Variable) -> Iterator[str]:
    for model in set(section.models) - file.models.keys():
        yield f"no [models.{model}]; {suggestion(model, file.models)}"
    if section.against not in file.observations:
        yield f"no [observations.{section.against}]; {suggestion(section.against, file.observations)}"
    first, last = section.hindcast_years
    if last - first + 1 < section.least_years:
        yield f"`hindcast_years` are the first and the last of at least {section.least_years} (`least_years`)"
    if len(set(section.models)) < len(section.models):
        yield "`models` lists a model twice"
    if len(section.models) > 1 and section.name in file.models:
        yield f"'{section.name}' is both a model and the `name` of the ensemble"
    for model in section.hindcasts.keys() - set(section.models):
        yield f"hindcasts.{model} is for none of the `models`; {suggestion(model, section.models)}"
    if variable.components:
        yield f"{variable.name} is a vector; verify one of its components, such as u850"
    if not (section.days() or section.months or section.seasons):
        yield "it asks for no period"
    for season in section.seasons:
        parse_months(season)
    if beyond := [span for span in section.days() if span.last >= section.length_days]:
        yield f"days {beyond[0].first} to {beyond[0].last} are beyond the {section.length_days} of `length_days`"


def _hindcasts(forecast: Source, section: OutlookSection, folder: Path) -> Source:
    patterns = tuple(Pattern(text, folder) for text in section.hindcasts.get(forecast.name, ()))
    # Hindcasts often have fewer members than the forecast.
    reading = replace(forecast.reading, members=None, least_members=None)
    return replace(forecast, name=f"{forecast.name}-hindcast", patterns=patterns or forecast.patterns, reading=reading)


def _check_distinct(outlooks: Sequence[Outlook], config: Config) -> None:
    """Two sections that score the same unit would overwrite each other's results at every run."""
    taken = {(v.model.name, v.variable, v.observation.name) for v in config.verifications}
    for outlook in outlooks:
        for model in outlook.ensembles:
            if (key := (model, outlook.variable, outlook.section.against)) in taken:
                raise ConfigError(
                    f"{model} {key[1]} against {key[2]} is asked for twice; join the sections, or to score it "
                    "in two ways declare the observations a second time under another name"
                )
            taken.add(key)
