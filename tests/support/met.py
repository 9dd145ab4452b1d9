"""MET's reference answers, under the product's names."""

import json

import pytest

CATEGORICAL = {"BASER": "base_rate", "FMEAN": "forecast_rate", "ACC": "proportion_correct", "FBIAS": "frequency_bias"}
CATEGORICAL |= {"PODY": "pod", "PODN": "podn", "POFD": "pofd", "FAR": "far", "CSI": "csi", "GSS": "ets", "HK": "pss"}
CATEGORICAL |= {"HSS": "hss", "ODDS": "odds_ratio", "EDI": "edi", "SEDI": "sedi"}
COUNTS = {"FY_OY": "hits", "FY_ON": "false_alarms", "FN_OY": "misses", "FN_ON": "correct_negatives"}
CONTINUOUS = {"FBAR": "forecast_mean", "OBAR": "observed_mean", "FSTDEV": "forecast_sd", "OSTDEV": "observed_sd"}
CONTINUOUS |= {"PR_CORR": "correlation", "ME": "me", "ESTDEV": "error_sd", "MBIAS": "multiplicative_bias"}
CONTINUOUS |= {"MAE": "mae", "MSE": "mse", "RMSE": "rmse"}
CLASSES = {"ACC": "class_proportion_correct", "HSS": "class_hss", "GER": "gerrity"}


def met_run(folder, name):
    return json.loads((folder / "expected.json").read_text())["runs"][name]


def thresholds_of(run):
    return ",".join(line["FCST_THRESH"] for line in run["results"]["CTC"])


def assert_agrees(result, run, *, rel, skip=()):
    """Compare the tables, and the categorical, continuous and multi-class scores."""
    for kind, names in {"CTC": COUNTS, "CTS": CATEGORICAL, "CNT": CONTINUOUS, "MCTS": CLASSES}.items():
        for line in run["results"][kind]:
            labels = {"threshold": float(line["FCST_THRESH"][2:])} if kind in ("CTC", "CTS") else {}
            for column in names.keys() - set(skip):
                ours = result.value(names[column], **labels)
                theirs = None if line[column] is None else pytest.approx(line[column], rel=rel, abs=1e-9)
                assert ours == theirs, (column, labels)
    (line,) = run["results"]["MCTC"]
    classes = range(1, line["N_CAT"] + 1)
    cells = result.where(score="class_count")
    expected = [line[f"F{row}_O{column}"] for row in classes for column in classes]
    assert [float(cell["value"]) for cell in cells] == pytest.approx(expected, rel=rel)
    assert {int(row["pairs"]) for row in cells} == {line["TOTAL"]}
