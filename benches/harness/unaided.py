"""How often seeded planning problems are solved with no flags, in good time, and rightly."""

import dataclasses
import json
import random
import resource
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from harness import table
from harness.measure import Bench
from harness.planning import Plan, Units

COUNT = 200
SECONDS, TIMES_THE_TWIN = 5.0, 10.0
"""A solve is in good time within the first, or the second times its twin with a quadratic cost."""
BEATEN = 1e-3
GIVE_UP = "60"


@dataclass(frozen=True)
class Answer:
    result: dict[str, Any]
    seconds: float
    """Of the processor."""
    unit: float

    @property
    def optimum(self) -> float | None:
        return self.result["objective"] / self.unit if self.result["status"] == "optimal" else None


@dataclass(frozen=True)
class Verdict:
    status: str
    seconds: float
    is_in_time: bool
    beaten_by: list[str]
    """What did better than an optimum, or met constraints that were called infeasible."""


def solve(binary: Path, folder: Path, plan: Plan, units: Units, *flags: str) -> Answer:
    folder.mkdir(exist_ok=True)
    (folder / "plan.toml").write_text(plan.text(units), encoding="utf-8")
    command = [str(binary), "solve", "plan.toml", "--json", "--no-plots", "--time-limit", GIVE_UP, *flags]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Answer(json.loads(printed or '{"status": "crashed"}'), seconds, plan.objective_unit(units))


def judge(binary: Path, folder: Path, seed: int) -> Verdict:
    rng = random.Random(seed)
    plan, units, other_units = Plan.draw(rng), Units.draw(rng), Units.draw(rng)
    run = partial(solve, binary, folder / str(seed))
    answer, twin = run(plan, units), run(plan, other_units)
    is_in_time = (
        answer.seconds <= SECONDS
        or answer.seconds <= TIMES_THE_TWIN * run(dataclasses.replace(plan, power=2), units).seconds
    )
    rivals = {"twin": twin.optimum, "starts": run(plan, units, "--starts", "20").optimum}
    for name, policy in answer.result.get("policies", {}).items():
        rivals[f"policy {name}"] = None if policy["violates"] else policy["objective"] / answer.unit
    status, optimum = answer.result["status"], answer.optimum
    bar = float("inf") if optimum is None else optimum - BEATEN * abs(optimum)
    beaten_by = [name for name, cost in rivals.items() if cost is not None and cost < bar]
    print(seed, plan.question, status, f"{answer.seconds:.2f} s", *beaten_by, file=sys.stderr)
    return Verdict(status, answer.seconds, is_in_time, beaten_by)


def planners_problems(bench: Bench) -> None:
    """200 seeded planning problems with no flags, each against a rescaled twin and 20 starts."""
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(partial(judge, bench.binary, bench.folder), range(COUNT)))
    statuses = Counter(verdict.status for verdict in verdicts)
    answered = [verdict for verdict in verdicts if verdict.status in ("optimal", "infeasible")]
    wrong = Counter(verdict.status for verdict in answered if verdict.beaten_by)
    seconds = sorted(verdict.seconds for verdict in verdicts)
    table.heading(f"{COUNT} planning problems, unaided", "Measure", "Value")
    table.row("Optimal", statuses["optimal"])
    table.row("Infeasible", statuses["infeasible"])
    table.row("Either, in good time", sum(verdict.is_in_time for verdict in answered))
    table.row(f"Optimal, but beaten by over {BEATEN:g}", wrong["optimal"])
    table.row("Infeasible, but solved by a rival", wrong["infeasible"])
    table.row("Median seconds", seconds[COUNT // 2])
    table.row("Most seconds", seconds[-1])
