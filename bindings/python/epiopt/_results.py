"""Results, whose attributes are the keys of the command's JSON."""

from __future__ import annotations

import contextlib
import html
import json
import math
import os
import tempfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from . import _native
from ._plots import Plot, Plots

if TYPE_CHECKING:
    import pandas


class Record(dict[str, Any]):
    """A JSON object, whose keys are attributes too."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(f"there is no {key!r}; the keys are {', '.join(self)}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Result:
    """What a command found. It prints as the command's summary."""

    # The saved table that a flag such as `controls` reads.
    _table = ""

    def __init__(self, report: _native.Report) -> None:
        self._report: _native.Report | None = report
        self._json = report.to_json()
        self._summary = report.summary()

    @cached_property
    def _record(self) -> Record:
        record: Record = json.loads(self._json, object_hook=Record)
        return record

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or (key not in self._record and hasattr(dict, key)):
            raise AttributeError(key)
        return getattr(self._record, key)

    def __getitem__(self, key: str) -> Any:
        return self._record[key]

    def __contains__(self, key: str) -> bool:
        return key in self._record

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._record]

    def __repr__(self) -> str:
        return self._summary

    def __getstate__(self) -> dict[str, Any]:
        return {"_report": None, "_json": self._json, "_summary": self._summary}

    def _repr_html_(self) -> str:
        first = next(iter(self._plots.values()), None) if self._report else None
        return f"<pre>{html.escape(self._summary)}</pre>\n{first._repr_html_() if first else ''}"

    def to_json(self) -> str:
        """The text that the command prints with `--json`."""
        return self._json

    def to_dict(self) -> dict[str, Any]:
        """That JSON as new dicts and lists."""
        record: dict[str, Any] = json.loads(self._json)
        return record

    def save(self, folder: str | os.PathLike[str], *, plots: bool = True) -> None:
        """Writes the files that the command would: JSON, CSV, and with `plots` the plots and the report."""
        if self._report is None:
            raise ValueError("a result that was pickled has only its numbers, and cannot be saved or plotted")
        self._report.save(folder, plots)

    @overload
    def plot(self) -> Plots: ...
    @overload
    def plot(self, name: str) -> Plot: ...
    def plot(self, name: str | None = None) -> Plots | Plot:
        """All the plots by name, or the one called `name`, such as "schedule"."""
        if name is not None and name not in self._plots:
            raise KeyError(f"there is no plot {name!r}; there are {', '.join(self._plots)}")
        return self._plots if name is None else self._plots[name]

    @cached_property
    def _plots(self) -> Plots:
        with self._saved(plots=True) as folder:
            return Plots.read(folder)

    @contextlib.contextmanager
    def _saved(self, plots: bool) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="epiopt-") as folder:
            self.save(folder, plots=plots)
            yield Path(folder)

    def _save_as_input(self, keyword: str, folder: Path) -> Path:
        """Saves the result, and returns the file of it that the flag `keyword` reads."""
        if not self._table:
            raise _native.ProblemError(f"a {type(self).__name__} cannot be given as `{keyword}`")
        self.save(folder, plots=False)
        return folder / self._table


def _trajectory(record: Any) -> pandas.DataFrame:
    import pandas

    columns = [("time", record["time"]), *record["states"].items(), *record["controls"].items()]
    # By position, since a state may be called `time`.
    frame = pandas.DataFrame({k: values for k, (_, values) in enumerate(columns)}, dtype=float)
    return frame.set_axis([name for name, _ in columns], axis="columns")


class Solution(Result):
    """The result of a solve. Unless `status` is "optimal", `message` says why."""

    _table = "trajectory.csv"
    status: str
    objective: float
    time: list[float]

    def to_pandas(self) -> pandas.DataFrame:
        """`time`, then a column for each state and each control."""
        return _trajectory(self)


class Simulation(Result):
    """What a policy or given controls lead to."""

    _table = "simulation.csv"
    time: list[float]

    def to_pandas(self) -> pandas.DataFrame:
        """`time`, then a column for each state and each control."""
        return _trajectory(self)


class Comparison(Result):
    """The direct method's result beside the sweep's."""

    _table = "trajectory.csv"
    verdict: str

    def to_pandas(self) -> pandas.DataFrame:
        """The direct method's `time`, states and controls."""
        return _trajectory(self.direct)


class Scan(Result):
    """The solves over a grid of parameter values."""

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each point, with the columns of `scan.csv`."""
        import pandas

        def cells(row: Record) -> list[tuple[str, Any]]:
            numbers = [("objective", row.objective), *row.outputs.items(), *row.variables.items()]
            numbers = [(name, math.nan if number is None else number) for name, number in numbers]
            effort = [("iterations", row.iterations), ("message", row.get("message"))]
            return [*row.parameters.items(), ("status", row.status), *numbers, *effort]

        rows = [cells(row) for row in self.rows]
        names = [name for name, _ in rows[0]] if rows else []
        return pandas.DataFrame([[value for _, value in row] for row in rows], columns=names)


class Fit(Result):
    """Estimates of parameters, with their 95% profile intervals."""

    _table = "draws.csv"
    status: str
    log_likelihood: float

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each parameter and output, with its `estimate`, `lower` and `upper`."""
        import pandas

        names, rows = zip(*self.parameters.items(), *self.outputs.items())
        return pandas.DataFrame(
            list(rows), index=list(names), columns=["estimate", "lower", "upper"], dtype=float
        )

    def _save_as_input(self, keyword: str, folder: Path) -> Path:
        draws = super()._save_as_input(keyword, folder)
        return draws if keyword == "draws" else folder / "fit.json"
