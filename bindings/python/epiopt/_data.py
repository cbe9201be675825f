"""Turns the data frames and shorthands in a problem's tables into what a problem file can hold."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ._csv import csv_text, has_labels, is_pandas, is_table
from ._toml import is_sequence, plain

# The tables whose keys declare names, and so mention sets.
DECLARING = ("parameters", "states", "controls", "variables", "series")
# The tables whose entries have a `min` and a `max`.
BOUNDED = (("controls",), ("variables",), ("fit", "parameters"))


def _is_labelled(item: Any) -> bool:
    """Whether it is a vector or a matrix of values, whose axes are labels."""
    if not is_pandas(item) or item.index.nlevels > 1:
        return False
    if item.ndim == 1:
        return has_labels(item)
    is_numeric = all(dtype.kind in "iuf" for dtype in item.dtypes)
    return is_numeric and item.shape[1] > 1 and (has_labels(item) or item.index.equals(item.columns))


def _subscripts(key: str) -> list[str]:
    """The sets in a key such as `C[a in age, age]`. A label or a number stands for none."""
    inside = key.partition("[")[2].rstrip("] ")
    words = [part.split()[-1] for part in inside.split(",") if part.strip()]
    return [word if re.fullmatch(r"[^\W\d]\w*", word) else "" for word in words]


class Translation:
    """The `tables` of a problem file, and the text of the CSV `files` that they name."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self.files: dict[str, str] = {}
        tables = _with_shorthands((), {name: table for name, table in tables.items() if table is not None})
        self._declare_sets(tables)
        self.tables = {name: self._convert(table, (name,)) for name, table in tables.items()}

    def _declare_sets(self, tables: dict[str, Any]) -> None:
        """Labelled data declares the sets that are missing, and gives subscripts to a key without any."""
        if not isinstance(tables.get("sets", {}), Mapping):
            return
        declaring = [name for name in DECLARING if isinstance(tables.get(name), Mapping)]
        sets = Sets(tables.get("sets", {}), [str(key) for name in declaring for key in tables[name]])
        for name in declaring:
            for key, entry in tables[name].items():
                sets.learn(str(key), _axes(name, entry))
        for name in declaring:
            entries = tables[name].items()
            tables[name] = {sets.subscripted(str(key), _axes(name, entry)): entry for key, entry in entries}
        if sets.labels:
            tables["sets"] = sets.labels

    def _convert(self, item: Any, path: tuple[str, ...]) -> Any:
        if len(path) > 2 and path[-1] in ("csv", "file") and is_table(item):
            return self._file(item)
        if isinstance(item, Mapping):
            return {key: self._convert(each, (*path, str(key))) for key, each in item.items()}
        if isinstance(item, (list, tuple, Iterator)):
            return [self._convert(each, path) for each in item]
        if not is_pandas(item):
            return item
        if path[:-1] == ("series",) and item.ndim == 1:
            return {"times": item.index, "values": item}
        if _is_labelled(item) and path[0] not in ("series", "sets", "fit"):
            if all(list(axis) == list(range(len(axis))) for axis in item.axes):
                return item.to_numpy()  # Numbers from 0 are pandas' own, and say only the position.
            return item.to_dict() if item.ndim == 1 else item.to_dict("index")
        return item if item.ndim == 1 else {"csv": self._file(item)}

    def _file(self, table: Any) -> str:
        name = f"table-{len(self.files) + 1}.csv"
        self.files[name] = csv_text(table)
        return name


def _with_shorthands(path: tuple[str, ...], item: Any) -> Any:
    """Spells out a state's initial value, a pair of bounds, and observations as `times` and `values`."""
    table = path[:-1]
    if table == ("states",) and not isinstance(item, Mapping):
        return {"initial": item}
    if table in BOUNDED and isinstance(item, (tuple, list)) and len(item) == 2:
        return dict(zip(("min", "max"), item))
    if not isinstance(item, Mapping):
        return item
    if table == ("fit", "observations") and "times" in item and "values" in item:
        rest = {key: each for key, each in item.items() if key not in ("times", "values")}
        return {"csv": {"time": item["times"], "value": item["values"]}, **rest}
    return {key: _with_shorthands((*path, key), each) for key, each in item.items()}


def _axes(table: str, entry: Any) -> list[Any]:
    """The axes of an entry's data: an Index where it has labels, and else its length."""
    if table == "series":
        return []
    if isinstance(entry, Mapping):
        candidates = [] if table == "parameters" else [_axes("parameters", each) for each in entry.values()]
        return next((axes for axes in candidates if axes and not isinstance(axes[0], int)), [])
    if _is_labelled(entry):
        return list(entry.axes)
    if isinstance(entry, (list, tuple)) and entry:
        return [len(entry), *_axes(table, entry[0])]
    return list(getattr(entry, "shape", ())) if not is_pandas(entry) or entry.ndim == 1 else []


class Sets:
    def __init__(self, declared: Mapping[str, Any], keys: list[str]) -> None:
        self.labels = {name: list(each) if is_sequence(each) else each for name, each in declared.items()}
        self._mentioned = list(dict.fromkeys(name for key in keys for name in _subscripts(key) if name))

    def learn(self, key: str, axes: list[Any]) -> None:
        for name, axis in zip(_subscripts(key), axes):
            if name and not isinstance(axis, int):
                self.labels.setdefault(name, _labels(axis))

    def subscripted(self, key: str, axes: list[Any]) -> str:
        names = [] if "[" in key else [self._name(axis) for axis in axes]
        return f"{key}[{', '.join(names)}]" if names and all(names) else key

    def _name(self, axis: Any) -> str:
        """The set that an axis runs over, declared here if need be; empty if there is no telling."""
        listed = {name: labels for name, labels in self.labels.items() if isinstance(labels, list)}
        if isinstance(axis, int):
            sizes = {**self.labels, **{name: len(labels) for name, labels in listed.items()}}
            fitting = [name for name, size in sizes.items() if size == axis]
            return fitting[0] if len(fitting) == 1 else ""
        if axis.name in self.labels:
            return str(axis.name)
        for name, labels in listed.items():
            if sorted(_labels(labels)) == sorted(_labels(axis)):
                return name
        missing = [name for name in self._mentioned if name not in self.labels]
        numbered = (f"group{number}" for number in itertools.count(2))
        names = itertools.chain([axis.name], missing if len(missing) == 1 else [], ["group"], numbered)
        name = next(str(name) for name in names if name and name not in self.labels)
        self.labels[name] = _labels(axis)
        return name


def _labels(axis: Any) -> list[str]:
    return [str(plain(label)) for label in axis]
