"""Writes Python's and NumPy's values as TOML."""

from __future__ import annotations

import datetime
import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ._native import ProblemError


def document(tables: Mapping[str, Any]) -> str:
    """A problem file with a line for each entry, so that a message's excerpt shows little else."""
    loose: list[str] = []
    sections: list[str] = []
    for name, content in tables.items():
        if isinstance(content, Mapping):
            sections += ["", f"[{_key(name)}]", *_entries(content, f"{name}.")]
        elif is_sequence(content) and all(isinstance(item, Mapping) for item in content):
            for item in content:
                sections += ["", f"[[{_key(name)}]]", *_entries(item, f"{name}.")]
        else:
            loose += _entries({name: content}, "")
    return "\n".join([*loose, *sections]).lstrip() + "\n"


def value(item: Any, place: str) -> str:
    item = plain(item)
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, numbers.Integral) and abs(int(item)) < 2**63:
        return str(int(item))
    if isinstance(item, numbers.Real):
        return repr(float(item))
    if isinstance(item, str):
        return _string(item)
    if isinstance(item, datetime.date):
        return item.isoformat()
    if isinstance(item, Mapping):
        return "{ " + ", ".join(_entries(item, f"{place}.")) + " }"
    if is_sequence(item):
        return "[" + ", ".join(value(each, place) for each in item) + "]"
    raise ProblemError(
        f"{place} is a {type(item).__name__}; give a number, an expression as text, or a table"
    )


def plain(item: Any) -> Any:
    """Turns NumPy's scalars and paths into Python's own values, and a midnight into its date."""
    if getattr(item, "ndim", None) == 0:
        # As a Python value, a time in nanoseconds would be an integer.
        item = (item.astype("datetime64[us]") if item.dtype.kind == "M" else item).item()
    if isinstance(item, datetime.datetime) and item == item:  # pandas' missing time is unequal to itself.
        return item.date() if item.time() == datetime.time() else item.replace(tzinfo=None)
    return os.fspath(item) if isinstance(item, os.PathLike) else item


def is_sequence(item: Any) -> bool:
    is_single = isinstance(item, (str, bytes, Mapping)) or getattr(item, "ndim", None) == 0
    return isinstance(item, Iterable) and not is_single


def _entries(table: Mapping[Any, Any], place: str) -> list[str]:
    given = {key: item for key, item in table.items() if item is not None}
    return [f"{_key(key)} = {value(item, f'{place}{key}')}" for key, item in given.items()]


def _key(key: Any) -> str:
    text = str(plain(key))
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else _string(text)


def _string(text: str) -> str:
    # TOML's escapes are JSON's, but for DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
