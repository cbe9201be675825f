"""Checks that a built program solves the examples to the optima of tests/data/expected.csv.

Give the command that starts it: `qemu-aarch64 -L /usr/aarch64-linux-gnu ./epiopt` or `wine epiopt.exe`.
"""

from __future__ import annotations

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

EXPECTED = Path(__file__).parent.parent / "tests/data/expected.csv"
TOLERANCE = 1e-4


def solves(program: list[str], case: dict[str, str]) -> bool:
    name, settings = Path(case["file"]).stem, [f"--set={each}" for each in case["set"].split()]
    with tempfile.TemporaryDirectory() as folder:
        command = [*program, "solve", name, *settings, "--json", "--no-plots", "--out", folder]
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout or "{}")
    error = abs((result.get("objective") or 0) / float(case["objective"]) - 1)
    print(f"{name:20} {case['set']:16} {result.get('status', 'no result'):14} {error:.1e}", flush=True)
    return result.get("status") == "optimal" and error <= TOLERANCE


if __name__ == "__main__":
    with EXPECTED.open(encoding="utf-8") as table:
        outcomes = [solves(sys.argv[1:], case) for case in csv.DictReader(table)]
    print(f"{outcomes.count(True)} passed, {outcomes.count(False)} failed")
    sys.exit(not all(outcomes))
