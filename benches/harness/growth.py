"""How epiopt's cost grows with the mesh and the number of scenarios."""

import itertools
import shutil
import statistics

from harness import table, variants
from harness.measure import Bench, require_agreement
from harness.peers import on_mesh

COARSE_MESHES = {"seiar": 365, "age-groups": 300}
SCAN = {"B": ["0.001", "0.01", "0.1", "1", "1.1", "10"], "k3": ["0.01", "0.1", "0.5", "1", "2", "3"]}


def scaling(bench: Bench) -> None:
    """Time an iteration and peak memory, on ten times the intervals."""
    columns = ("Intervals", "An iteration, ms", "Growth", "Peak memory, MB", "Growth")
    table.heading("Ten times the intervals", "Problem", *columns)
    for problem, intervals in COARSE_MESHES.items():
        if not bench.wants(problem):
            continue
        for feature, change in variants.VARIANTS[problem].items():
            file = bench.folder / f"{problem}.toml"
            file.write_text(change(variants.example(problem)), encoding="utf-8")
            meshes = (intervals, 10 * intervals)
            coarse, fine = bench.measure(*(on_mesh(bench, str(file), n) for n in meshes))
            table.row(
                f"`{problem}` with {feature}",
                table.pair(*meshes),
                table.milliseconds(coarse.per_iteration, fine.per_iteration),
                fine.per_iteration / coarse.per_iteration,
                table.pair(coarse.megabytes, fine.megabytes),
                fine.megabytes / coarse.megabytes,
            )


def scan(bench: Bench) -> None:
    """A warm-started scan of 36 points against 36 separate solves, on one thread each."""
    out = bench.folder / "scan"
    grid = [f"--vary={name}={','.join(values)}" for name, values in SCAN.items()]
    points = itertools.product(
        *([f"--set={name}={value}" for value in values] for name, values in SCAN.items())
    )
    solves = [bench.epiopt("solve", "vaccine-arrival", *point, "--starts=1") for point in points]
    together, apart = [], []
    for _ in range(bench.repeats):
        shutil.rmtree(out, ignore_errors=True)  # Or the scan would resume.
        scanned = bench.run(
            bench.epiopt("scan", "vaccine-arrival", *grid, "--starts=1", "--threads=1", "--out", out)
        )
        solved = [bench.run(command) for command in solves]
        for row, run in zip(scanned.result["rows"], solved, strict=True):
            require_agreement(str(row["parameters"]), row["objective"], run.result["objective"], 2e-4)
        together.append(scanned.seconds)
        apart.append(sum(run.seconds for run in solved))
    one, many = statistics.median(together), statistics.median(apart)
    table.heading("A scan of 36 points", "Problem", "Scan / separate solves, ms", "Ratio")
    table.row("`vaccine-arrival`", table.milliseconds(one, many), many / one)
