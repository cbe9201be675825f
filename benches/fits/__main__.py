"""Measures the coverage of a fit's intervals, its speed against SciPy, and its growth with the data."""

import argparse
import json
import resource
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from . import by_scipy
from .outbreak import NOISES, Outbreak

OUTBREAKS = 200
OBSERVATIONS = 100
SKEWED = "negative-binomial"


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fit(binary: Path, outbreak: Outbreak) -> tuple[dict[str, Any], float]:
    """Each quantity's entry in the result, and the CPU seconds of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        words = [binary, "fit", outbreak.write(Path(folder)), "--json", "--no-plots", "--out", folder]
        before = children_seconds()
        result = json.loads(subprocess.run([*map(str, words)], capture_output=True, check=True).stdout)
    return result["parameters"] | result["outputs"], children_seconds() - before


def coverage(binary: Path) -> None:
    covered = defaultdict(list)
    for seed in range(OUTBREAKS):
        outbreak = Outbreak.drawn(seed, list(NOISES)[seed % len(NOISES)], OBSERVATIONS)
        for name, found in fit(binary, outbreak)[0].items():
            holds = found["lower"] <= outbreak.truth[name] <= found["upper"]
            covered["the noise's own" if "." in name else name].append(holds)
    covered["all"] = [each for holds in covered.values() for each in holds]
    print("| Quantity | Intervals | Cover the truth |\n|---|--:|--:|")
    for name, holds in covered.items():
        print(f"| {name} | {len(holds)} | {sum(holds) / len(holds):.1%} |")


def speed(binary: Path) -> None:
    print("| Outbreak | epiopt, s | SciPy, s | Ratio | Ends differ by, of the width |\n|--:|--:|--:|--:|--:|")
    for seed in range(3):
        outbreak = Outbreak.drawn(seed, SKEWED, OBSERVATIONS)
        (ours, seconds), began = fit(binary, outbreak), time.process_time()
        theirs = by_scipy.fit(outbreak)
        their_seconds = time.process_time() - began
        gap = max(
            max(abs(ours[name]["lower"] - low), abs(ours[name]["upper"] - high)) / (high - low)
            for name, (low, high) in theirs.items()
        )
        print(f"| {seed} | {seconds:.3f} | {their_seconds:.1f} | {their_seconds / seconds:.0f} | {gap:.1%} |")


def growth(binary: Path) -> None:
    print("| Observations | Seconds a fit | Ratio to the row above |\n|--:|--:|--:|")
    before = None
    for observations in (100, 1000, 10_000):
        seconds = sum(fit(binary, Outbreak.drawn(seed, SKEWED, observations))[1] for seed in range(3)) / 3
        print(f"| {observations} | {seconds:.3f} | {f'{seconds / before:.1f}' if before else ''} |")
        before = seconds


def main() -> None:
    sections = {section.__name__: section for section in (coverage, speed, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=sections)
    parser.add_argument("--binary", type=Path, default=Path(__file__).parents[2] / "target/release/epiopt")
    options = parser.parse_args()
    for name in [options.only] if options.only else sections:
        sections[name](options.binary)
        print(flush=True)


if __name__ == "__main__":
    main()
