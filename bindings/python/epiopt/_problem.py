"""A problem, and the commands that take one."""

from __future__ import annotations

import importlib.util
import os
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from . import _native, _toml
from ._csv import csv_text
from ._data import Translation
from ._flags import TABLES, Flags, flag
from ._results import Comparison, Fit, Result, Scan, Simulation, Solution

R = TypeVar("R", bound=Result)


class ProblemWarning(UserWarning):
    """What is allowed but deserves a look, in a problem or in its result."""


class Problem:
    """A checked problem. Threads may share one.

    Each keyword is a table of the problem file, as a dict. Arrays, Series and DataFrames may stand for
    lists, tables by label and CSV files. The attributes, such as `states` and `parameters`, are the keys
    of `epiopt check --json`.

    The methods take their command's flags as keywords, as in `time_limit=60` and `set={"beta": 0.4}`.
    They also take `progress`, which is called with each line about the work, and `cancel`, a
    `threading.Event` that ends the work with the best result so far.
    """

    def __init__(self, **tables: Any) -> None:
        translation = Translation(tables)
        text, files = _toml.document(translation.tables), translation.files
        self._open(partial(_from_toml, "problem", text, files), files)

    def _open(self, opener: Callable[[], _native.Problem], files: Mapping[str, str]) -> Problem:
        self._opener, self._files, self._inner = opener, files, opener()
        for warning in self._inner.warnings():
            warnings.warn(warning, ProblemWarning, stacklevel=3)
        return self

    def solve(self, **flags: Any) -> Solution:
        """Finds the optimal schedule. Check the result's `status` before using it."""
        return self._run(Solution, "solve", **flags)

    def compare(self, **flags: Any) -> Comparison:
        """Solves by the direct method and by the sweep, and judges whether they agree."""
        return self._run(Comparison, "compare", **flags)

    def simulate(self, policy: str | None = None, **flags: Any) -> Simulation:
        """Integrates under a policy, or under `controls`: a solution, a DataFrame or a CSV file."""
        return self._run(Simulation, "simulate", policy=policy, **flags)

    def scan(self, vary: Mapping[str, Any] | None = None, **keywords: Any) -> Any:
        """Solves at every combination of values, as in `scan(beta=[0.4, 0.5], gamma="0.1:0.3:5")`.

        The result is a DataFrame with the keys and methods of a `Scan`, or without pandas a `Scan`.
        """

        def is_axis(name: str, given: Any) -> bool:
            is_list = _toml.is_sequence(given) and name not in ("set", "ipopt", *TABLES)
            return is_list or name in self.parameters

        axes = {name: given for name, given in keywords.items() if is_axis(name, given)}
        flags = {name: given for name, given in keywords.items() if name not in axes}
        scan = self._run(Scan, "scan", vary={**(vary or {}), **axes}, **flags)
        if importlib.util.find_spec("pandas") is None:
            return scan
        from ._frame import ScanFrame

        return ScanFrame.of(scan)

    def fit(self, **flags: Any) -> Fit:
        """Estimates the parameters of the `fit` table from its observations."""
        return self._run(Fit, "fit", **flags)

    def check(self, **flags: Any) -> Result:
        """The problem's outline, and with `equations=True` or `latex=True` its adjoint equations."""
        return self._run(Result, "check", **flags)

    def to_toml(self) -> str:
        """The problem file that this stands for."""
        return self._inner.to_toml()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes that file, and beside it the DataFrames that it names as CSV files."""
        tables = {Path(path).with_name(name): text.encode() for name, text in self._files.items()}
        for table, content in tables.items():
            if table.exists() and table.read_bytes() != content:
                raise FileExistsError(f"{table} exists and holds other data; save into another folder")
        for target, content in {**tables, Path(path): self.to_toml().encode()}.items():
            target.write_bytes(content)

    def _run(
        self,
        kind: type[R],
        command: str,
        /,
        progress: Callable[[str], object] | None = None,
        cancel: threading.Event | None = None,
        **keywords: Any,
    ) -> R:
        if progress is None:
            progress = partial(print, file=sys.stderr) if keywords.get("verbose") else _ignore
        elif command in ("solve", "compare"):
            keywords["verbose"] = True
        try:
            with Flags(keywords) as flags:
                report = self._inner.run([command, *flags.arguments()], progress, (cancel or _NEVER).is_set)
        except _native.ProblemError as error:
            for name in keywords:
                if f"unexpected argument '{flag(name)}'" in str(error) and name in self.parameters:
                    mend = f'`{name}` is a parameter, not an option: write set={{"{name}": ...}}'
                    raise _native.ProblemError(mend) from None
            raise
        for warning in report.warnings():
            warnings.warn(warning, ProblemWarning, stacklevel=3)
        return kind(report)

    @cached_property
    def _outline(self) -> Result:
        return self.check()

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        return getattr(self._outline, key)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._outline.to_dict()]

    def __repr__(self) -> str:
        return repr(self._outline)

    def __getstate__(self) -> tuple[Any, ...]:
        return self._opener, self._files

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._opener, self._files = state
        self._inner = self._opener()


def load(path_or_example: str | os.PathLike[str]) -> Problem:
    """Reads the problem file at this path or, if there is none, the built-in example of this name."""
    return Problem.__new__(Problem)._open(partial(_from_path, path_or_example), {})


def loads(text: str, name: str = "problem", data: Mapping[str, Any] | None = None) -> Problem:
    """Reads the text of a problem file. `data` has DataFrames in place of the CSV files of those names."""
    files = {file: csv_text(frame) for file, frame in (data or {}).items()}
    return Problem.__new__(Problem)._open(partial(_from_toml, name, text, files), files)


# Unlike the native methods, these two can be pickled.
def _from_path(path_or_example: str | os.PathLike[str]) -> _native.Problem:
    return _native.Problem.open(path_or_example)


def _from_toml(name: str, text: str, files: Mapping[str, str]) -> _native.Problem:
    return _native.Problem.from_toml(name, text, list(files.items()))


def _ignore(_line: str) -> None:
    pass


_NEVER = threading.Event()
