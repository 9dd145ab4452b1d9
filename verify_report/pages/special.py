"""The pages of ensembles, spatial methods, outlooks, cyclones and synoptic systems."""

from typing import Any

import pandas as pd

from verify_core.references import REFERENCES
from verify_report import results as names
from verify_report.content import Chart, Line, Page, Table
from verify_report.pages.tables import FEW, INTERVALS, long_table, page, side_by_side
from verify_report.results import Results, of_scores

_SHORTEST_MONTH_HOURS = 28 * 24


def _by_lead(title: str, table: Table, scores: tuple[str, ...]) -> Chart:
    return Chart(
        title, table, "lines", "lead", across="Lead", caption=INTERVALS, where={"score": scores}, choices=("measure",)
    )


def ensemble_page(results: Results) -> list[Page]:
    scores, curves = of_scores(results.scores, names.ENSEMBLE), results.curves
    if scores.empty or curves.empty:
        return []
    ensembles = results.scores.merge(of_scores(scores, ["spread"])[["subject", "model"]].drop_duplicates())
    spread = Table("spread", side_by_side(ensembles, ("rmse", "spread", "rmse_control")))
    chances = side_by_side(curves, ("observed_frequency", "sharpness"), "event", "probability")
    reliability = Table("reliability", chances)
    classes = side_by_side(curves, names.SPREAD_CLASSES, "spread_class")
    if len(classes):
        classes = classes.dropna(subset="spread_class_spread").sort_values("spread_class_spread")
    ranks = of_scores(curves, ["rank_histogram"])
    blocks = [
        _by_lead("Probabilistic scores against lead", long_table("ensembles", scores), names.ENSEMBLE[:-2]),
        Chart(
            "Spread and skill",
            spread,
            "lines",
            "lead",
            (Line("rmse", "RMSE of the mean"), Line("spread", "spread", dashed=True)),
            "Lead",
            "{units}",
            "In a well-spread ensemble the two are alike.",
            essential=True,
        ),
        Chart(
            "Error against spread",
            Table("spread-classes", classes),
            "lines",
            "spread_class_spread",
            (Line("spread_class_rmse"),),
            "Spread, {units}",
            "RMSE of the mean, {units}",
            "Each point is the pairs of one class of spread. Above the diagonal, the ensemble was too sure.",
            guide="diagonal",
        ),
        Chart(
            "Reliability",
            reliability,
            "lines",
            "probability",
            (Line("observed_frequency"),),
            "Forecast probability",
            "Observed frequency",
            "Below the diagonal, the event was forecast too often.",
            guide="unit",
        ),
        Chart(
            "Sharpness",
            reliability,
            "bars",
            "probability",
            (Line("sharpness"),),
            "Forecast probability",
            "Share of forecasts",
        ),
        Chart(
            "Relative operating characteristic",
            Table("roc", _roc(results)),
            "lines",
            "roc_pofd",
            (Line("roc_pod"),),
            "False alarm rate",
            "Hit rate",
            "Curves are ensembles; a single point is a deterministic model.",
            guide="unit",
        ),
        Chart(
            "Rank histogram",
            long_table("ranks", ranks, "rank"),
            "bars",
            "rank",
            up="Share of the pairs",
            across="Rank of the observation among the members",
            caption="Flat is ideal; a U means too little spread. Ties share their ranks.",
        ),
    ]
    return page("ensembles", "Ensembles", blocks)


def _roc(results: Results) -> Any:
    curves = side_by_side(results.curves, ("roc_pod", "roc_pofd"), "event", "probability")
    if curves.empty:
        return curves
    ends = curves.drop_duplicates(["subject", "model", "cycle", "region", "lead", "event"])
    both = pd.concat([of_scores(results.scores, ["pod"]), of_scores(results.curves, ["pofd"])])
    single = both[both["subject"].isin(curves["subject"]) & ~both["model"].isin([*curves["model"], *REFERENCES])]
    points = side_by_side(single, ("pod", "pofd"), "event").rename(columns={"pod": "roc_pod", "pofd": "roc_pofd"})
    parts = [
        curves,
        ends.assign(roc_pod=0.0, roc_pofd=0.0, probability=float("nan")),
        *([points] if len(points) else []),
    ]
    whole = pd.concat(parts).sort_values(["roc_pofd", "roc_pod"])
    return whole.astype({name: results.scores[name].dtype for name in ("subject", "model", "region")})


def spatial_page(results: Results) -> list[Page]:
    scales = of_scores(results.scores, names.SCALES)
    if len(scales):
        scales = scales.assign(width=scales["scale"].map("{:.0f}".format))
    table = long_table("scales", scales, "scale", "width")
    objects = long_table("objects", of_scores(results.scores, names.OBJECTS))
    shared: dict[str, Any] = {"caption": INTERVALS, "across": "Scale, cells"}
    blocks = [
        Chart(
            "Fractions skill against scale",
            table,
            "lines",
            "width",
            where={"score": names.SCALES[:2]},
            choices=("measure",),
            **shared,
        ),
        Chart("Intensity-scale skill", table, "lines", "width", where={"score": names.SCALES[2:]}, **shared),
        _by_lead("Objects and useful scale", objects, names.OBJECTS[:4]),
        _by_lead("Contiguous rain areas", objects, names.OBJECTS[4:]),
    ]
    return page("spatial", "Spatial", blocks, "These scores give credit for rain that is nearly in the right place.")


def outlook_pages(results: Results) -> list[Page]:
    if (frame := results.outlooks).empty:
        return []
    pages, long = [], frame["window_hours"] >= _SHORTEST_MONTH_HOURS - 1
    for name, title, rows in (
        ("extended", "Extended range", frame[~long]),
        ("seasonal", "Monthly and seasonal", frame[long]),
    ):
        table = long_table(name, rows, split=("subject",))
        blocks = [
            _by_lead("Scores against lead", table, names.OUTLOOK[:-2]),
            Chart(
                "The same as a table",
                table,
                "grid",
                "lead",
                rows=("model",),
                choices=("measure",),
                printed_for_each="measure",
                where={"score": names.OUTLOOK[:-2]},
                essential=True,
            ),
            Chart(
                "Departure of the rain from normal",
                table,
                "grid",
                "measure",
                rows=("region", "model"),
                where={"score": names.OUTLOOK[-2:]},
            ),
        ]
        pages += page(name, title, blocks, "A model named -corrected has its mean error in other years taken out.")
    return pages


def cyclone_page(results: Results) -> list[Page]:
    if results.storms.empty:
        return []
    # Tracks, landfalls and intensification are shown together.
    table = long_table("cyclones", results.storms.assign(subject=results.storms["observation"]), split=())

    def grid(title: str, scores: tuple[str, ...], caption: str, **more: list[str]) -> Chart:
        where = {"score": scores, **more}
        return Chart(title, table, "grid", "lead", rows=("measure", "model"), where=where, caption=caption)

    blocks = [
        _by_lead("Track errors against lead", table, (*names.TRACK, *names.TRACK_SKILL)),
        _by_lead("Intensity errors against lead", table, names.INTENSITY),
        grid("Table 2.4. Mean track errors", names.TRACK, "Along track is positive ahead; across, to the right."),
        grid(
            "Table 2.5. Landfall errors",
            names.LANDFALL,
            "By time before landfall. Early is negative, delayed positive.",
        ),
        grid("Table 2.6. Intensity errors", names.INTENSITY, "Errors are forecast minus best track."),
        grid("Rapid intensification", names.COUNTS, FEW, variable=["rapid_intensification"]),
        grid("Genesis", names.GENESIS, FEW, variable=["genesis"]),
    ]
    return page("cyclones", "Cyclones", blocks, "Cycle hours are pooled. Regions are basins.")


def synoptic_page(results: Results) -> list[Page]:
    table = long_table("systems", results.systems, split=())
    found = {"score": names.SYSTEMS[3:]}
    blocks = [
        _by_lead("Position errors against lead", table, names.SYSTEMS[:3]),
        Chart(
            "Systems forecast and missed",
            table,
            "grid",
            "lead",
            rows=("measure", "model"),
            where=found,
            caption=FEW,
            essential=True,
        ),
    ]
    return page("synoptic", "Synoptic systems", blocks)
