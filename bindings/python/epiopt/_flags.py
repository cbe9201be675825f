"""Keywords as a command's flags. The command's own parser judges them."""

from __future__ import annotations

import datetime
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from . import _toml
from ._csv import csv_text, is_pandas, is_table
from ._results import Result

# The flags that name a CSV file.
TABLES = ("controls", "draws", "keep")


class Flags:
    """Within `with`, `arguments` stand for the keywords, and the files that they name exist."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self._keywords = keywords
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> Flags:
        return self

    def __exit__(self, *_: object) -> None:
        if self._scratch is not None:
            self._scratch.cleanup()

    def arguments(self) -> Iterator[str]:
        for keyword, given in self._keywords.items():
            given = _toml.plain(given)
            if given is True:
                yield flag(keyword)
            elif given is not None and given is not False:
                # With `=`, a value that starts with `-` is not taken for a flag.
                yield from (f"{flag(keyword)}={value}" for value in self._values(keyword, given))

    def _values(self, keyword: str, given: Any) -> list[str]:
        if isinstance(given, Result):
            return [str(given._save_as_input(keyword, self._folder(keyword)))]
        if keyword in TABLES and is_table(given):
            path = self._folder(keyword) / f"{keyword}.csv"
            path.write_bytes(csv_text(given).encode())
            return [str(path)]
        if isinstance(given, Mapping) or is_pandas(given):
            return [text for name, item in given.items() for text in _assignments(keyword, name, item)]
        return [_text(item) for item in given] if _toml.is_sequence(given) else [_text(given)]

    def _folder(self, keyword: str) -> Path:
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="epiopt-")
        folder = Path(self._scratch.name, keyword)
        folder.mkdir()
        return folder


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _assignments(keyword: str, name: str, item: Any) -> list[str]:
    if keyword == "vary" and _toml.is_sequence(item):
        return [f"{name}={','.join(map(_text, item))}"]
    if is_pandas(item) and item.ndim == 2:
        cells = ((row, column, cell) for row, cells in item.iterrows() for column, cell in cells.items())
        return [f"{name}['{row}', '{column}']={_text(cell)}" for row, column, cell in cells]
    if isinstance(item, Mapping) or (is_pandas(item) and item.index.dtype.kind not in "iu"):
        return [f"{name}['{label}']={_text(cell)}" for label, cell in item.items()]
    return [f"{name}={_text(item)}"]


def _text(item: Any) -> str:
    item = _toml.plain(item)
    if isinstance(item, bool):
        return "yes" if item else "no"
    if isinstance(item, datetime.timedelta):
        return repr(item.total_seconds())
    return item if isinstance(item, str) else _toml.value(item, "an option")
