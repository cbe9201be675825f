"""epiopt against CasADi with IPOPT and MUMPS, and against CasADi with Fatrop."""

import csv
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness import table
from harness.measure import Bench, BenchmarkError, Command, Figures, relative_difference, require_agreement

# Each mesh has a node on the join of its problem's stages.
MESHES = {
    "seiar": 365,
    "seiar-two-groups": 365,
    "vaccine-arrival": 400,
    "limited-supply": 400,
    "age-groups": 150,
    "sveir": 400,
    "discrete-saitr": 240,
}
SAME_MESH_AGREEMENT = 1e-5
ACCURACY = 1e-4
COLUMNS = (
    "Solver, ms",
    "Ratio",
    "Process, ms",
    "Ratio",
    "Iterations",
    "Peak memory, MB",
    "Objectives differ by",
)


def against_ipopt(bench: Bench) -> None:
    """Trapezoidal collocation on the same mesh, against CasADi + IPOPT + MUMPS."""
    table.heading("epiopt / CasADi + IPOPT + MUMPS", "Problem", "Intervals", *COLUMNS)
    ratios = []
    for problem, intervals in MESHES.items():
        if bench.wants(problem):
            ours, theirs = race(bench, on_mesh(bench, problem, intervals), problem, "ipopt", intervals)
            require_agreement(problem, ours.objective, theirs.objective, SAME_MESH_AGREEMENT)
            table.row(f"`{problem}`", intervals, *side_by_side(ours, theirs))
            ratios.append((theirs.solver / ours.solver, theirs.process / ours.process))
    if ratios:
        solver, process = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
        table.row("Geometric mean", "", "", solver, "", process, "", "", "")


def against_fatrop(bench: Bench) -> None:
    """Against CasADi + Fatrop by multiple shooting, each side on its coarsest mesh that gives 1e-4."""
    table.heading("epiopt / CasADi + Fatrop", "Problem", "Intervals", *COLUMNS)
    if bench.wants(problem := "discrete-saitr"):
        steps = MESHES[problem]
        ours, theirs = race(bench, on_mesh(bench, problem, steps), problem, "fatrop", steps)
        require_agreement(problem, ours.objective, theirs.objective, SAME_MESH_AGREEMENT)
        table.row(f"`{problem}`", table.pair(steps, steps), *side_by_side(ours, theirs))
    if bench.wants(problem := "sveir"):
        their_mesh = coarsest_mesh(bench, problem, partial(bench.peer, problem, "fatrop", expand=False))
        for scheme in ("trapezoid", "hermite-simpson"):
            command = partial(on_mesh, bench, problem, scheme=scheme)
            our_mesh = coarsest_mesh(bench, problem, command)
            ours, theirs = race(bench, command(our_mesh), problem, "fatrop", their_mesh)
            table.row(f"`{problem}`, {scheme}", table.pair(our_mesh, their_mesh), *side_by_side(ours, theirs))


def time_shares(bench: Bench) -> None:
    """Where epiopt's time in the solver goes."""
    table.heading("Shares of the time in the solver", "Problem", "IPOPT itself", "KKT solver", "Evaluations")
    for problem, intervals in MESHES.items():
        if bench.wants(problem):
            (ours,) = bench.measure(on_mesh(bench, problem, intervals))
            parts = (ours.solver - ours.kkt - ours.evaluations, ours.kkt, ours.evaluations)
            table.row(f"`{problem}`", *(f"{part / ours.solver:.0%}" for part in parts))


def on_mesh(bench: Bench, problem: str, intervals: int, scheme: str = "trapezoid") -> Command:
    """With one start, as the peers take."""
    return bench.epiopt("solve", problem, "--intervals", intervals, "--scheme", scheme, "--starts", 1)


def race(
    bench: Bench, command: Command, problem: str, solver: str, intervals: int
) -> tuple[Figures, Figures]:
    """Ours and the peer's. The peer gets the better of its two forms on each measure."""
    forms = [bench.peer(problem, solver, intervals, expand) for expand in (False, True)]
    ours, mapped, expanded = bench.measure(command, *forms)
    return ours, replace(
        expanded,
        solver=min(mapped.solver, expanded.solver),
        process=min(mapped.process, expanded.process),
        megabytes=min(mapped.megabytes, expanded.megabytes),
    )


def side_by_side(ours: Figures, theirs: Figures) -> list[str | float]:
    return [
        table.milliseconds(ours.solver, theirs.solver),
        theirs.solver / ours.solver,
        table.milliseconds(ours.process, theirs.process),
        theirs.process / ours.process,
        table.pair(ours.iterations, theirs.iterations),
        table.pair(ours.megabytes, theirs.megabytes),
        f"{relative_difference(ours.objective, theirs.objective):.0e}",
    ]


def coarsest_mesh(bench: Bench, problem: str, command: Callable[[int], Command]) -> int:
    """Coarsens by 5% at a time until the accuracy is lost, so that a lucky cancellation does not count."""
    reference, intervals, accepted = reference_objective(problem), 120, None
    while intervals > 1:
        objective = Figures.of(bench.run(command(intervals))).objective
        if relative_difference(objective, reference) > ACCURACY:
            break
        accepted, intervals = intervals, int(intervals * 0.95)
    if accepted is None:
        raise BenchmarkError(f"{problem}: {intervals} intervals do not give {ACCURACY}")
    return accepted


def reference_objective(problem: str) -> float:
    with (Path(__file__).parents[2] / "tests" / "data" / "expected.csv").open(encoding="utf-8") as file:
        rows = (row for row in csv.DictReader(file) if row["file"] == f"{problem}.toml" and not row["set"])
        return float(next(rows)["objective"])
