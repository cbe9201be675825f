"""What delays and levels cost, against the same problems without them."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from harness import table
from harness.measure import Bench

ROOT = Path(__file__).parents[2]


def without_delays(text: str) -> str:
    return re.sub(r"lag\((\w+), \w+\)", r"lag(\1, 0)", text)


def without_levels(text: str) -> str:
    """Each control may take any value from its lowest level to its highest."""

    def bounds(levels: re.Match[str]) -> str:
        values = [float(value) for value in levels[1].split(",")]
        return f"min = {min(values)}, max = {max(values)}"

    text = re.sub(r", (min_stay|max_switches) = \d+", "", text)
    return re.sub(r"levels = \[([^]]*)\]", bounds, text)


def compare(bench: Bench, title: str, problems: Sequence[Path], plain: Callable[[str], str]) -> None:
    table.heading(title, "Problem", "With, CPU s", "Without, CPU s", "Ratio")
    for problem in problems:
        twin = bench.folder / f"twin-{problem.name}"
        twin.write_text(plain(problem.read_text(encoding="utf-8")), encoding="utf-8")
        commands = [bench.epiopt("solve", file) for file in (problem, twin)]
        whole, simple = (figures.processor for figures in bench.measure(*commands))
        table.row(f"`{problem.stem}`", whole, simple, whole / simple)


def cases(folder: str, example: str) -> list[Path]:
    """Those that have something to choose."""
    files = [ROOT / "problems" / f"{example}.toml", *sorted((ROOT / "tests/data" / folder).glob("*.toml"))]
    return [file for file in files if "[controls]" in file.read_text(encoding="utf-8")]


def delays(bench: Bench) -> None:
    """Each delayed problem against its twin with the delays at 0."""
    compare(bench, "Delays", cases("delays", "delayed-vaccine"), without_delays)


def levels(bench: Bench) -> None:
    """Each plan in levels against its twin with continuous controls."""
    compare(bench, "Levels", cases("levels", "tiers"), without_levels)
