"""Writing sums in bulk."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, delete

from db.schema import RESULT_TABLES
from verify_core.statistics.sums import Rows, Sums


def replace_results(connection: Connection, by_unit: Mapping[int, Sequence[Rows[Sums]]], held: Collection[int]) -> None:
    """`held` are the units that have results already."""
    if replaced := [unit_id for unit_id in by_unit if unit_id in held]:
        for table in RESULT_TABLES.values():
            connection.execute(delete(table).where(table.c.unit_id.in_(replaced)))
    by_family = defaultdict(list)
    for unit_id, families in by_unit.items():
        for rows in families:
            by_family[type(rows.sums)].append((unit_id, rows))
    driver: Any = connection.connection.driver_connection
    for family, parts in by_family.items():
        keys = ("region", *family.keys)
        columns = ", ".join(("unit_id", *keys, *family.names()))
        with driver.cursor() as cursor, cursor.copy(f"COPY {family.table} ({columns}) FROM STDIN") as copy:
            for unit_id, rows in parts:
                values = zip(*(array.tolist() for array in rows.sums.arrays()), strict=True)
                for labels, (pairs, *sums) in zip(rows.labels, values, strict=True):
                    named = (list(label) if isinstance(label, tuple) else label for label in map(labels.get, keys))
                    copy.write_row((unit_id, *named, round(pairs), *sums))
