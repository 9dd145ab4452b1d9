"""CSV in which a name stays text when a spreadsheet opens it."""

import codecs
import io
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from verify_core.names import inert


def csv_bytes(frame: Any, *, marked: bool = False) -> bytes:
    """In UTF-8. Excel needs it `marked` as such to show signs like ≥ and °."""
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind in "fiub":
            columns[name] = pa.array(column, from_pandas=True)
        else:
            codes, texts = pd.factorize(column)
            columns[name] = pa.array([inert(str(text)) for text in texts], pa.string()).take(
                pa.array(codes, mask=codes < 0)
            )
    stream = io.BytesIO()
    stream.write(codecs.BOM_UTF8 * marked)
    csv.write_csv(pa.table(columns), stream)
    return stream.getvalue()
