"""Gathering all that a report shows, from one snapshot of the database."""

from collections import defaultdict
from datetime import date, datetime
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from db.queries import Selection
from db.report_basis import all_models, all_regions, coverage
from db.series import find_series
from tasks import report_facts
from tasks.report_fields import FieldTables
from tasks.report_scores import Gatherer, joined, with_extremes
from verify_core.config import Config
from verify_core.config.reports import ReportsSection
from verify_core.cyclones.comparing import INTENSIFICATION
from verify_core.errors import ConfigError
from verify_core.regions.stations import STATION, STATIONS
from verify_core.variables import built_in
from verify_report.content import in_order
from verify_report.editions import Edition
from verify_report.labels import SUBJECT, Labeller
from verify_report.pages.summary import preferences
from verify_report.results import Results


def gather(
    config: Config, section: ReportsSection, connection: Connection, edition: Edition, case: date | None = None
) -> Results:
    borders, systems = report_facts.borders(config, section), report_facts.systems(config, section, edition)
    series = find_series(connection, Selection(edition.period))
    gatherer = Gatherer(config, connection, edition, _regions(connection), series)
    if case and not any(case == own.valid_date for one in gatherer.fields for own in one.units):
        raise ConfigError(f"no window of this report ends on {case}; give --case a date that has results")
    scores, (daily, extremes) = gatherer.scores(), gatherer.days()
    stored = all_models(connection)
    models = list(dict.fromkeys([*config.models, *stored, *(systems["model"] if len(systems) else ())]))
    units = {name: variable.units for name in {s.labels["variable"] for s in series} if (variable := built_in(name))}
    units[INTENSIFICATION] = "kt"
    label = Labeller(units | {v.variable: v.scoring.variable.units for v in config.verifications}, models)
    daily = label(daily)
    fields = FieldTables(config, case or _wettest_day(daily))
    cycles: dict[str, set[datetime]] = defaultdict(set)
    methods = {}
    for one in series:
        cycles[one.labels["model"]].update(own.cycle for own in one.units)
        methods[tuple(one.labels[name] for name in SUBJECT[:3])] = one.labels
    for one in gatherer.fields:
        fields.add(one)
    from_fields = {name: label(joined(frames)) for name, frames in fields.frames.items()}
    if len(maps := from_fields.get("case", pd.DataFrame())):
        panels = maps["lead"].astype(object).where(maps["side"] == "forecast", "Observed")
        from_fields["case"] = maps.assign(panel=in_order(panels, ["Observed"]))
    usual = {"weights": "none", "grid": "observation"}
    windows = [
        {name: methods.get(tuple(row[n] for n in SUBJECT[:3]), usual)[name] for name in usual} | dict(row)
        for row in coverage(connection, edition.period)
    ]
    covered = label(pd.DataFrame(windows))
    grids = label(pd.DataFrame([(*key, words) for key, words in fields.grids.items()], columns=[*SUBJECT, "words"]))
    labelled = label(with_extremes(scores, extremes))
    mains = defaultdict(set)
    for subject, chosen in preferences(Results(edition.first, edition.last, models, labelled)).items():
        mains[labelled["variable"][labelled["subject"] == subject].iloc[0]].add(chosen["region"])
    return Results(
        edition.first,
        edition.last,
        models,
        scores=labelled,
        curves=label(gatherer.curves(scores)),
        outlooks=label(gatherer.outlooks()),
        storms=label(gatherer.storms()),
        systems=label(systems),
        daily=daily,
        trends=label(gatherer.trends(list(scores["region"].unique()) if len(scores) else [])),
        cards=label(gatherer.cards(mains)),
        year_cards=label(gatherer.year_cards(mains)),
        coverage=covered,
        gaps=report_facts.gaps(config, connection, edition),
        facts=list(report_facts.model_facts(config, section, covered, cycles)),
        places={row.subject: row.words for row in grids.itertuples()},
        borders=borders,
        remarks=list(fields.faults),
        **from_fields,
    )


def _regions(connection: Connection) -> list[str]:
    """All but single stations, which are too many for a list and are on the maps."""
    names = all_regions(connection)
    wider = [name for name in names if name != STATIONS.name and not name.startswith(STATION)]
    return wider if len(wider) < len(names) else []


def _wettest_day(daily: Any) -> date | None:
    """Of the days with the most forecasts, that with the highest observed mean of the first variable and region."""
    if daily.empty:
        return None
    for name in ("subject", "region"):
        daily = daily[daily[name].cat.codes == daily[name].cat.codes.min()]
    days = daily.groupby("date")["observed_mean"].agg(["size", "max"])
    return date.fromisoformat(days.sort_values(["size", "max"]).index[-1])
