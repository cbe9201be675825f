"""Writes a table as CSV: a DataFrame, a Series, or a dict of columns, which needs no pandas."""

from __future__ import annotations

import csv
import io
import sys
from collections.abc import Mapping
from typing import Any

from ._native import ProblemError
from ._toml import is_sequence, plain


def is_pandas(item: Any) -> bool:
    """Whether it is a Series or a DataFrame. If pandas has not been imported, it is neither."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(item, (pandas.Series, pandas.DataFrame))


def is_table(item: Any) -> bool:
    return is_pandas(item) or (isinstance(item, Mapping) and all(map(is_sequence, item.values())))


def has_labels(frame: Any) -> bool:
    """Whether the index holds anything but row numbers."""
    return any(frame.index.names) or frame.index.dtype.kind not in "iu"


def csv_text(table: Any) -> str:
    if isinstance(table, Mapping):
        return _columns_text(table)
    if table.ndim == 1:
        names = [name or "time" for name in table.index.names]
        table = table.rename(table.name or "value").rename_axis(names)
    text: str = table.to_csv(index=has_labels(table))
    return text


def _columns_text(table: Mapping[Any, Any]) -> str:
    columns = [list(map(plain, column)) for column in table.values()]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"`{name}` has {len(column)}" for name, column in zip(table, columns))
        raise ProblemError(f"the columns of a table differ in length: {lengths}")
    text = io.StringIO()
    # A missing number is unequal to itself.
    rows = ([cell if cell == cell else None for cell in row] for row in zip(*columns))
    csv.writer(text, lineterminator="\n").writerows([list(table), *rows])
    return text.getvalue()
