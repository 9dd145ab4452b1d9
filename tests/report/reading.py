"""Reading a report's files, and setting its tables beside the command's."""

import html
import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd

from tests.report.centre import ODD
from tests.support.needs import lacking

KEYS = ["model", "variable", "region", "lead_hours", "threshold", "score"]


def read(source):
    frame = pd.read_csv(source)
    return frame.replace({"region": {f"'{ODD}": ODD}})


def printed(centre, *arguments):
    result = centre(*arguments, "--format", "csv")
    assert result.code == 0, result.err
    return read(io.StringIO(result.out))


def words(page):
    return html.unescape(re.sub(r"\s+", " ", re.sub(r"<[^>]+>", " ", page.read_text(encoding="utf-8"))))


def pdf_pages(report):
    if not shutil.which("pdftotext"):
        lacking("Poppler's pdftotext is not on the PATH")
    done = subprocess.run(["pdftotext", "-layout", report / "report.pdf", "-"], capture_output=True, check=True)
    return done.stdout.decode().split("\f")


def assert_equal(table, query, least=6):
    """Each row of a report's table is exactly one of `query`'s."""
    both = table.merge(query, "left", [key for key in KEYS if key in table], suffixes=("", "_query"), validate="1:m")
    assert len(both) == len(table) >= least
    for column in {"value", "lower", "upper", "cases", "pairs", "daily_median"} & {*table} & {*query}:
        np.testing.assert_array_equal(both[column], both[f"{column}_query"])
