"""Benchmarks epiopt, and prints Markdown tables of medians. Progress goes to stderr."""

import argparse
import importlib.metadata
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from harness import growth, large, long_table, peers, twins, unaided, wheel
from harness.measure import Bench, BenchmarkError

ROOT = Path(__file__).parents[2]
SECTIONS: dict[str, Callable[[Bench], None]] = {
    "ipopt": peers.against_ipopt,
    "fatrop": peers.against_fatrop,
    "shares": peers.time_shares,
    "scaling": growth.scaling,
    "regions": large.against_shooting,
    "growth": large.growth,
    "routes": large.routes,
    "scan": growth.scan,
    "unaided": unaided.planners_problems,
    "delays": twins.delays,
    "levels": twins.levels,
    "tables": long_table.long_table,
    "wheel": wheel.against_program,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="benches/run",
        description=__doc__,
        epilog="sections:\n" + "\n".join(f"  {name:8} {run.__doc__}" for name, run in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="all by default")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each command (default: 5)")
    for flag, meaning in (("--only", "run only"), ("--skip", "leave out")):
        text = f"{meaning} this problem in the first four sections; repeatable"
        parser.add_argument(
            flag, action="append", default=[], choices=peers.MESHES, metavar="PROBLEM", help=text
        )
    parser.add_argument("--binary", type=Path, help="an epiopt to measure, instead of building one")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"no section {min(unknown)}: choose from {', '.join(SECTIONS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if shutil.which("time") is None:
        parser.error("GNU time measures the memory: install the package `time`")
    return arguments


def build() -> Path:
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "epiopt"


def describe(bench: Bench) -> str:
    version = subprocess.check_output([bench.binary, "--version"], text=True).strip()
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    machine = f"{models[0] if models else platform.machine()}, {os.cpu_count()} cores"
    return f"{version}; CasADi {importlib.metadata.version('casadi')}; {machine}; medians of {bench.repeats}."


def main() -> None:
    arguments = parse_arguments()
    binary = (arguments.binary or build()).resolve()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(binary, Path(folder), arguments.repeats, arguments.only, arguments.skip)
        print(describe(bench))
        try:
            for section in arguments.sections or SECTIONS:
                SECTIONS[section](bench)
        except BenchmarkError as error:
            sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
