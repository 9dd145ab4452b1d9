"""The pages of deterministic scores: by lead, threshold, day and season; the tables; the scorecard."""

from typing import Any

from verify_core.references import REFERENCES
from verify_report.content import Chart, Line, Page, Table
from verify_report.pages.tables import FEW, INTERVALS, KEYS, long_table, page, side_by_side
from verify_report.results import CATEGORICAL, CONTINUOUS, COUNTS, Results, of_scores

BOX = ("daily_5th", "daily_lower_quartile", "daily_median", "daily_upper_quartile", "daily_95th")
OWN_CASES = "Each model is scored on all its own cases. Only the scorecard tests differences, on common cases."

_MEASURE = ("measure",)


def main_table(results: Results) -> Table:
    return long_table("scores", of_scores(results.scores, (*CONTINUOUS, *CATEGORICAL, *COUNTS)), *BOX)


def score_page(results: Results, table: Table) -> list[Page]:
    def chart(title: str, kind: Any, x: str, scores: tuple[str, ...], **more: Any) -> Chart:
        more = {"across": {"lead": "Lead", "event": "Threshold"}[x], "caption": INTERVALS} | more
        return Chart(title, table, kind, x, where={"score": scores}, choices=_MEASURE, **more)

    both = (*CONTINUOUS, *CATEGORICAL)
    detection = side_by_side(results.scores, ("pod", "far"), "event")
    performance = Table(
        "performance", detection.assign(success_ratio=1 - detection["far"]) if len(detection) else detection
    )
    diagrams = (
        Chart(
            f"Performance diagram, by {word}",
            performance,
            "lines",
            "success_ratio",
            (Line("pod"),),
            "Success ratio: 1 − false alarm ratio",
            "Probability of detection",
            "Best is the top right. Curves join equal threat scores; straight lines, equal frequency biases.",
            rows=(column,),
            guide="performance",
        )
        for word, column in (("threshold", "event"), ("lead", "lead"))
    )
    boxes = "Boxes hold the middle half of the days, with the median; whiskers reach the 5th and 95th percentiles."
    blocks = [
        chart("Errors against lead", "lines", "lead", CONTINUOUS, essential=True),
        chart("Event scores against lead", "lines", "lead", CATEGORICAL),
        chart("Event scores against threshold", "lines", "event", CATEGORICAL),
        chart("Models side by side", "bars", "lead", both, caption="Whiskers are 95 % intervals."),
        *diagrams,
        chart("Spread of the daily scores", "boxes", "lead", both, lines=tuple(map(Line, BOX)), caption=boxes),
        Chart(
            "The four counts",
            table,
            "grid",
            "measure",
            where={"score": COUNTS},
            rows=("model", "lead"),
            caption=f"With area weights these are sums of weights. {FEW}",
        ),
    ]
    return page("scores", "Scores", blocks, OWN_CASES)


def time_pages(results: Results) -> list[Page]:
    daily = Table(
        "daily", results.daily[[c for c in results.daily if c in (*KEYS, *CONTINUOUS, "date", "units", "pairs")]]
    )
    means = (Line("forecast_mean"), Line("observed_mean", "observed", observed=True))
    errors = (Line("rmse", "RMSE"), Line("me", "mean error", dashed=True))
    models = {"model": [model for model in results.models if model not in REFERENCES]}
    days = [
        Chart("Forecast and observed means", daily, "lines", "date", means, "", "Area mean, {units}", where=models),
        Chart("Daily errors", daily, "lines", "date", errors, "", "Error, {units}", where=models, essential=True),
    ]
    trends = long_table("trends", results.trends, "span", "period")
    spans = [
        Chart(
            f"Scores by {span}", trends, "lines", "period", where={"span": [span]}, choices=_MEASURE, caption=INTERVALS
        )
        for span in ("season", "month")
    ]
    return [
        *page(
            "daily", "Day by day", days, "A window is dated by its end. Observed means are of each model's own pairs."
        ),
        *page(
            "trends",
            "Seasons",
            spans,
            "No data after this report's last day is used, so the last period may be partial.",
        ),
    ]


def table_page(results: Results) -> list[Page]:
    frame = of_scores(results.scores, ("me", "rmse", "vector_rmse"))
    if len(frame):
        frame = frame[(frame["variable"] != "rain") & ((frame["window_hours"] >= 24) | (frame["lead_hours"] % 24 == 0))]
    if frame.empty:
        return []
    wind = long_table("table-2-3", frame[frame["variable"] == "wind10"], split=())
    blocks = [
        Chart(
            "Table 2.2. Bias and RMSE of surface and upper-air variables",
            long_table("table-2-2", frame, split=("region",)),
            "grid",
            "lead",
            rows=("subject", "measure", "model"),
            caption="The mean error is the bias. For a wind, it and the RMSE are of the speed.",
        ),
        Chart(
            "Table 2.3. Bias and RMSE of the 10 m wind",
            wind,
            "grid",
            "lead",
            rows=("region", "subject", "measure", "model"),
        ),
    ]
    return page("tables", "Tables", blocks, "Tables are numbered as in IMD's operating procedure.")


def scorecard_page(results: Results) -> list[Page]:
    caption = (
        "The first minus the second. ▲ the first is significantly better, ▼ worse; "
        f"an unmarked difference may be chance. {FEW}"
    )
    more = ("pair", "baseline", "scale", "model_value", "baseline_value", "difference", "p_value", "q_value", "verdict")
    blocks = []
    for name, cards, words in (("scorecard", results.cards, ""), ("last-year", results.year_cards, " since last year")):
        if cards.empty:
            continue
        other = " a year earlier" * bool(words)
        cards = cards[cards["scale"].isna()]
        cards = cards.assign(pair=cards["model"].astype(str) + " against " + cards["baseline"].astype(str) + other)
        order = cards.assign(reference=cards["baseline"].isin(REFERENCES)).sort_values(["reference", "model"])["pair"]
        cards = cards.assign(pair=cards["pair"].astype("category").cat.reorder_categories(order.unique()))
        table = long_table(name, cards, *more, split=("subject", "pair"))
        shared: dict[str, Any] = {"lines": (Line("difference"),), "caption": caption}
        blocks += [
            Chart(
                f"Every score{words}",
                table,
                "grid",
                "lead",
                rows=("measure", "event"),
                choices=("pair",),
                printed_for_each="pair",
                **shared,
            ),
            Chart(
                f"Every region{words}", table, "grid", "lead", rows=("region",), choices=("pair", "measure"), **shared
            ),
        ]
    introduction = "Models are compared on the cases that both have. Marks allow for the many tests: see the methods."
    return page("scorecard", "Scorecard", blocks, introduction)
