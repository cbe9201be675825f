"""A scan as a DataFrame. This module needs pandas."""

from __future__ import annotations

from typing import Any

import pandas

from ._results import Scan


class ScanFrame(pandas.DataFrame):
    """A scan's rows, with the methods and the keys of its `result`. What derives from it is plain."""

    _internal_names_set = pandas.DataFrame._internal_names_set | {"result"}  # type: ignore[attr-defined]
    result: Scan

    @classmethod
    def of(cls, result: Scan) -> ScanFrame:
        frame = cls(result.to_pandas())
        frame.result = result
        return frame

    def __getattr__(self, key: str) -> Any:  # type: ignore[misc]
        result = vars(self).get("result")
        if result is not None and (key in ("save", "to_pandas") or key in result) and key not in self.columns:
            return getattr(result, key)
        return super().__getattr__(key)

    def __reduce__(self) -> tuple[Any, ...]:
        return pandas.DataFrame, (pandas.DataFrame(self),)

    def plot(self, *arguments: Any, **keywords: Any) -> Any:  # type: ignore[override]
        """The command's plots, or with any argument those of pandas."""
        return super().plot(*arguments, **keywords) if arguments or keywords else self.result.plot()
