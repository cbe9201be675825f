"""The Python package's solver against the native program's."""

import statistics
import sys
import zipfile
from pathlib import Path

from harness import table
from harness.measure import Bench, require_agreement
from harness.peers import MESHES, SAME_MESH_AGREEMENT, on_mesh

DIST = Path(__file__).parents[2] / "dist"


def against_program(bench: Bench) -> None:
    """The newest wheel in dist/, called from Python, against the program."""
    wheels = sorted(DIST.glob("*.whl"), key=lambda path: path.stat().st_mtime)
    if not wheels:
        print("There is no wheel to measure; `scripts/release wheel` builds one.", file=sys.stderr)
        return
    # Python imports from the folder that it runs in.
    with zipfile.ZipFile(wheels[-1]) as wheel:
        wheel.extractall(bench.folder)
    table.heading("The wheel / the program", "Problem", "Solver, ms", "Ratio")
    ratios = []
    for problem, intervals in MESHES.items():
        solve = f"solve(intervals={intervals}, scheme='trapezoid', starts=1)"
        script = f"import epiopt; print(epiopt.load({problem!r}).{solve}.to_json())"
        packaged, native = bench.measure([sys.executable, "-c", script], on_mesh(bench, problem, intervals))
        require_agreement(problem, packaged.objective, native.objective, SAME_MESH_AGREEMENT)
        ratios.append(packaged.solver / native.solver)
        table.row(f"`{problem}`", table.milliseconds(packaged.solver, native.solver), ratios[-1])
    table.row("Geometric mean", "", statistics.geometric_mean(ratios))
