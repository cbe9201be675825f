"""The command's own plots, which need no plotting package."""

from __future__ import annotations

import base64
import html
import os
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Plot:
    """One picture, which shows itself in Jupyter."""

    name: str
    svg: str = field(repr=False)
    png: bytes = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as PNG or SVG, as the path's extension says."""
        formats = {".png": self.png, ".svg": self.svg.encode()}
        if (extension := Path(path).suffix.lower()) not in formats:
            raise ValueError(f"{os.fspath(path)} must end with .png or .svg")
        Path(path).write_bytes(formats[extension])

    def _repr_png_(self) -> bytes:
        return self.png

    def _repr_html_(self) -> str:
        source = "data:image/svg+xml;base64," + base64.b64encode(self.svg.encode()).decode()
        return f'<img alt="{html.escape(self.name)}" src="{source}" style="max-width: 100%">'


class Plots(dict[str, Plot]):
    """A result's pictures by name. Jupyter shows them all."""

    @classmethod
    def read(cls, folder: Path) -> Plots:
        # The schedule is the answer, so it comes first.
        paths = sorted(folder.glob("*.svg"), key=lambda path: ("schedule" not in path.stem, path.stem))
        plots = (Plot(p.stem, p.read_text("utf-8"), p.with_suffix(".png").read_bytes()) for p in paths)
        return cls((plot.name, plot) for plot in plots)

    def _repr_html_(self) -> str:
        return "\n".join(plot._repr_html_() for plot in self.values())
