"""The first page, and the page of facts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple

from verify_core.references import REFERENCES
from verify_core.version import __version__
from verify_report.content import Block, Chart, Page, Sheet, Table, Text
from verify_report.pages import findings
from verify_report.pages.findings import Contest
from verify_report.pages.tables import INTERVALS, has_data
from verify_report.results import SUMMARY, Results
from verify_report.views import held, shown

_USUAL_EVENT = "≥ 15.6 mm"
_MOST_LEADS = 10
_METHODS = (
    "A period's score is that of all its pairs at once, never a mean of daily scores. A window belongs to the date on "
    "which it ends. Errors are forecast minus observed, and an event is a value at or above its threshold. An "
    "undefined score is left empty. An ensemble's deterministic scores are those of its mean.",
    "Intervals are 95 %, from resampling blocks of whole days, and need 10 days. Where errors last a week or more "
    "they are too narrow. Two intervals may overlap though the difference is significant, since the models share "
    "their weather.",
    "Two models are compared on the cases that both have. A difference is significant if it passes Benjamini and "
    "Hochberg's test at 5 %. The summary's scores in its main region are each tested over their own leads, starts and "
    "thresholds; any other among all the rows of those two models' scorecard for that variable. A model is called the "
    "best only if it is significantly better than each other model that has that lead.",
    "Persistence is the latest observation of the same window that existed at the start. Climatology is made from the "
    "observations of other years. A change since last year may come from the weather, and not from the model.",
    "Point maps and distributions are made from the kept fields, with no weights. India's outlines follow the Survey "
    "of India's areas to about 0.25°, unless the centre has given its own, and are not an authority on boundaries.",
)


def preferences(results: Results) -> dict[str, dict[str, str]]:
    """For each subject: the start that most models have, its first region, and moderate rain or a middle event."""
    found = {}
    for subject, rows in results.scores.groupby("subject", observed=True) if len(results.scores) else ():
        models = rows[~rows["model"].isin(REFERENCES)].groupby("cycle", observed=True)["model"].nunique()
        if len(models):
            rows = rows[rows["cycle"] == models.idxmax()]
            found[subject] = {"cycle": models.idxmax(), "region": held(rows["region"])[0]}
            if events := held(rows[rows["score"] == "ets"]["event"]):
                found[subject]["event"] = _USUAL_EVENT if _USUAL_EVENT in events else events[(len(events) - 1) // 2]
    return found


def contests(results: Results, subject: str, preferred: Mapping[str, str]) -> list[Contest]:
    chosen = {"subject": subject, "cycle": preferred["cycle"], "region": preferred["region"]}
    errors = [Contest(results, chosen, score) for score in SUMMARY[:2]]
    events = [Contest(results, {"subject": subject, **preferred}, SUMMARY[2])] if "event" in preferred else []
    return [*[contest for contest in errors if contest.leads][:1], *(contest for contest in events if contest.leads)]


def first_page(results: Results, table: Table, preferred: Mapping[str, Mapping[str, str]]) -> Page:
    """The first variable is answered question by question, and each other one in a few lines."""
    introduction = "Each statement is computed, and claims a difference only where it is statistically significant."
    blocks: list[Block] = [Text("How complete were the data?", list(findings.completeness(results)))]
    subjects = [own for subject, chosen in preferred.items() if (own := contests(results, subject, chosen))]
    for own in subjects[:1]:
        introduction = f"For {_scope(own[0])}. {introduction}"
        blocks[:0] = [Text(question, lines or [_NOTHING[question]], wide=False) for question, lines in _answers(own)]
        charts = [_chart(contest, table) for contest in own]
        blocks += [*filter(has_data, charts), *map(_numbers, own)]
    for own in subjects[1:]:
        lines = [line for _, lines in _answers(own) for line in lines] or ["There is nothing to compare it with."]
        numbers = _numbers(own[0])
        blocks += [Text(_scope(own[0]), lines, numbers.wide), numbers]
    return Page("index", "Summary", blocks, introduction, interactive=False)


def _scope(contest: Contest) -> str:
    return "{subject}, in the region {region}, from the {cycle} starts".format_map(contest.chosen)


def _chart(contest: Contest, table: Table) -> Chart:
    title = f"{_capital(contest.name)} against lead"
    where = {"score": [contest.score], "subject": [contest.chosen["subject"]]}
    return Chart(title, table, "lines", "lead", across="Lead", caption=INTERVALS, where=where)


_NOTHING = {
    "Which model did best?": "Only one model was verified, so none is ranked.",
    "Where?": "No other region has two models to compare.",
    "How far ahead do the models beat persistence and climatology?": "Neither reference was verified on these cases.",
    "What changed since last year?": "There are no results for the same dates a year earlier.",
}


def _answers(own: Sequence[Contest]) -> Iterator[tuple[str, list[str]]]:
    first, *events = own
    best = [*findings.best(first), *findings.pairwise(first), *(line for c in events for line in findings.best(c))]
    others = (findings.where, findings.against_references, findings.since_last_year)
    return zip(_NOTHING, [best, *(list(ask(first)) for ask in others)], strict=True)


def _numbers(contest: Contest) -> Sheet:
    rows = contest.rows[contest.rows["region"] == contest.chosen["region"]]
    leads = contest.leads[:: -(-len(contest.leads) // _MOST_LEADS)]
    body = []
    for model, own in rows.groupby("model", observed=True):
        texts = {row.lead: shown(row.value) + "*" * (row.few_events == 1) for row in own.itertuples()}
        cases = " to ".join(dict.fromkeys(f"{count:.0f}" for count in (own["cases"].min(), own["cases"].max())))
        body.append([model, *(texts.get(lead, "") for lead in leads), cases])
    title = ", ".join(filter(None, (rows["measure"].iloc[0], contest.chosen.get("event"))))
    scope = " · ".join(contest.chosen[name] for name in ("subject", "cycle", "region"))
    few = " * rests on fewer than 10 observed events." * bool((rows["few_events"] == 1).any())
    caption = f"{scope}. Each model on its own cases: this is no ranking.{few}"
    return Sheet(title, ["Model", *leads, "Cases"], body, caption, wide=len(leads) > 5)


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]


def facts_page(results: Results) -> Page:
    states = ("days", "done", "waiting", "failed", "missing")
    coverage = results.coverage.sort_values(["subject", "model"]).to_dict("records")
    sheets = [
        Sheet(
            "Models",
            ["Model", "Origin", "Starts", "Length", "Members", "Resolution"],
            list(map(astuple, results.facts)),
        ),
        Sheet("Observations", ["Variable", "Verified on"], list(results.places.items())),
        Sheet(
            "Forecast windows",
            ["Variable", "Model", "Days with results", "Verified", "Waiting", "Failed", "Missing"],
            [[row["subject"], row["model"], *(f"{row[state]:,}" for state in states)] for row in coverage],
            "A cycle of which no file was ever seen may have no windows on record; it is listed below.",
        ),
        Sheet(
            "Cycles missing, failed or waiting", ["Model", "Cycle", "State", "Reason"], results.gaps.to_numpy().tolist()
        ),
    ]
    blocks: list[Block] = [sheet for sheet in sheets if sheet.rows]
    blocks += [Text("Left out", results.remarks)] if results.remarks else []
    return Page(
        "facts",
        "Facts",
        [*blocks, Text("Methods", [*_METHODS, f"Made by nwpverify {__version__}."])],
        interactive=False,
    )
