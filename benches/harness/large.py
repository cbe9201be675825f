"""Models with many states: against single shooting in CasADi, at ten times the size, and by each route."""

import sys

from harness import table, variants
from harness.measure import Bench, Command, Figures, relative_difference, require_agreement

AGREEMENT = 2e-4
COSTS = ("Process, s", "Ratio", "Processor, s", "Ratio", "Iterations", "Peak memory, MB")


def solve(bench: Bench, problem: object, *flags: object, **settings: float) -> Command:
    sets = [f"--set={name}={value}" for name, value in settings.items()]
    return bench.epiopt("solve", problem, "--starts", 1, *flags, *sets)


def costs(first: Figures, second: Figures) -> list[str | float]:
    return [
        table.pair(first.process, second.process),
        second.process / first.process,
        table.pair(first.processor, second.processor),
        second.processor / first.processor,
        table.pair(first.iterations, second.iterations),
        table.pair(first.megabytes, second.megabytes),
    ]


def against_shooting(bench: Bench) -> None:
    """`regions` with 100 regions, against single shooting written by hand in CasADi."""
    peer = [sys.executable, "-m", "peer.regions", "100"]
    ours, theirs = bench.measure(solve(bench, "regions", n=100), peer)
    require_agreement("regions", ours.objective, theirs.objective, AGREEMENT)
    table.heading("epiopt / shooting in CasADi", "Problem", *COSTS, "Objectives differ by")
    difference = relative_difference(ours.objective, theirs.objective)
    table.row("`regions`, 600 states", *costs(ours, theirs), f"{difference:.0e}")


def growth(bench: Bench) -> None:
    """Ten times the draws, and ten times the regions."""
    table.heading("Ten times the states", "Problem", "`n`", *COSTS)
    for problem, count, settings in (("ensemble", 100, {}), ("regions", 20, {"band": 3})):
        small, large = bench.measure(*(solve(bench, problem, n=n, **settings) for n in (count, 10 * count)))
        table.row(f"`{problem}`", table.pair(count, 10 * count), *costs(small, large))


def routes(bench: Bench) -> None:
    """Shooting against collocation, on `age-groups` with 6 and with 16 groups."""
    file = bench.folder / "sixteen-groups.toml"
    file.write_text(variants.sixteen_age_groups(), encoding="utf-8")
    table.heading("Shooting / collocation", "`age-groups`", *COSTS)
    for name, problem in (("54 states", "age-groups"), ("144 states", file)):
        commands = (solve(bench, problem, "--route", route) for route in ("shooting", "collocation"))
        shooting, collocation = bench.measure(*commands)
        require_agreement(name, shooting.objective, collocation.objective, AGREEMENT)
        table.row(name, *costs(shooting, collocation))
