"""Tables as CSV."""

import csv
import io
from pathlib import Path

from core.files.atomic import write_atomically
from core.table import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "#")


def table_text(table: Table) -> str:
    """CSV at full precision, after the remarks as lines that begin with `#`."""
    stream = io.StringIO()
    for remark in table.remarks:
        stream.write(f"# {' '.join(remark.split())}\n")
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_as_text, table.columns))
    columns = [
        map(_as_text, values.tolist()) if values.dtype.kind in "UO" else values.tolist()
        for values in table.columns.values()
    ]
    writer.writerows(zip(*columns, strict=True))
    return stream.getvalue()


def write_table(table: Table, path: Path) -> None:
    """Write the table to a CSV file."""
    write_atomically(path, table_text(table).encode("utf-8"))


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a name as a formula, or a reader from skipping its row."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
