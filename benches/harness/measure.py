"""Runs one process at a time, and takes medians."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

Command = list[str]


class BenchmarkError(Exception):
    """A run failed, or two answers differ: the times would mean nothing."""


@dataclass(frozen=True)
class Run:
    """One finished process."""

    result: dict[str, Any]
    seconds: float
    processor: float
    """The time on all cores together."""
    megabytes: float


@dataclass(frozen=True)
class Figures:
    """What is measured of a solve. Times are in seconds."""

    objective: float
    intervals: float
    iterations: float
    solver: float
    process: float
    processor: float
    megabytes: float
    kkt: float
    evaluations: float
    per_iteration: float
    """On the finest mesh."""

    @staticmethod
    def of(run: Run) -> "Figures":
        result, seconds = run.result, run.result["seconds"]
        if result["status"] != "optimal":
            raise BenchmarkError(f"a solve ended as {result['status']}")
        whole = {"seconds": seconds["solver"], "iterations": result["iterations"]}
        finest = result.get("provenance", {}).get("runs", [whole])[-1]
        return Figures(
            objective=result["objective"],
            intervals=result["intervals"],
            iterations=result["iterations"],
            solver=seconds["solver"],
            process=run.seconds,
            processor=run.processor,
            megabytes=run.megabytes,
            kkt=seconds.get("kkt", 0.0),
            evaluations=seconds.get("evaluations", 0.0),
            per_iteration=finest["seconds"] / max(finest["iterations"], 1),
        )

    @staticmethod
    def median(samples: Sequence["Figures"]) -> "Figures":
        names = [field.name for field in fields(Figures)]
        return Figures(*(statistics.median(getattr(sample, name) for sample in samples) for name in names))


@dataclass(frozen=True)
class Bench:
    binary: Path
    folder: Path
    """For problem files and results; removed afterwards."""
    repeats: int
    only: Sequence[str]
    skip: Sequence[str]

    def wants(self, problem: str) -> bool:
        return problem not in self.skip and (not self.only or problem in self.only)

    def epiopt(self, *arguments: object) -> Command:
        return [str(self.binary), *map(str, arguments), "--json", "--no-plots"]

    def peer(self, problem: str, solver: str, intervals: int, expand: bool) -> Command:
        command = [sys.executable, "-m", "peer", problem, "--solver", solver, "--intervals", str(intervals)]
        return [*command, "--expand"] if expand else command

    def run(self, command: Command) -> Run:
        # GNU time is the parent, since a child of Python inherits Python's peak memory.
        usage = self.folder / "usage"
        timed = ["time", "--format=%M %U %S", f"--output={usage}", *command]
        print(" ".join(command[1:]), file=sys.stderr)
        started = time.perf_counter()
        process = subprocess.run(timed, cwd=self.folder, env=os.environ | ONE_THREAD, capture_output=True)
        seconds = time.perf_counter() - started
        if process.returncode != 0:
            said = (process.stderr or process.stdout[:500]).decode(errors="replace")
            raise BenchmarkError(f"{' '.join(command)} exited with {process.returncode}:\n{said}")
        kilobytes, user, system = map(float, usage.read_text().split())
        return Run(json.loads(process.stdout), seconds, user + system, kilobytes * 1024 / 1e6)

    def measure(self, *commands: Command) -> list[Figures]:
        """The medians for each command. They take turns, so that a slow spell falls on all alike."""
        rounds = [[Figures.of(self.run(command)) for command in commands] for _ in range(self.repeats)]
        return [Figures.median(samples) for samples in zip(*rounds, strict=True)]


def relative_difference(first: float, second: float) -> float:
    return abs(first - second) / abs(second)


def require_agreement(problem: str, ours: float, theirs: float, tolerance: float) -> None:
    if not relative_difference(ours, theirs) <= tolerance:
        raise BenchmarkError(f"{problem}: the objectives {ours} and {theirs} differ by more than {tolerance}")
