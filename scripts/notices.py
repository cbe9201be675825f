"""Writes the licences of everything that a build for one target contains."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)", re.IGNORECASE)

PREFACE = """\
epiopt is under the MIT or the Apache 2.0 licence, at your choice. This build for {target} also contains:

- IPOPT, under the Eclipse Public License 2.0. Its source is in the crate ipopt-src, of the version below,
  and at https://github.com/coin-or/Ipopt.
- Rust's standard library, under the MIT or the Apache 2.0 licence.
- {runtime}
- The crates below, with the licence files that each comes with.
"""
GCC_RUNTIME = """GCC's libstdc++ and libgcc, under the GPL 3 with the GCC Runtime Library Exception, and
  parts of the MinGW-w64 runtime, under the permissive terms listed at https://www.mingw-w64.org."""
LLVM_RUNTIME = (
    "LLVM's libc++, libc++abi and libunwind, if linked in, under Apache 2.0 with the LLVM exceptions."
)


def cargo(*arguments: str) -> str:
    return subprocess.run(
        ["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE
    ).stdout.decode()


def linked_crates(package: str, target: str) -> list[dict[str, Any]]:
    """The published crates in the build, less those that only run while it compiles."""
    selection = ["--package", package, "--target", target, "--edges", "normal,no-proc-macro"]
    tree = cargo("tree", *selection, "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [
        crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def licence_texts(crate: dict[str, Any]) -> list[str]:
    """From any depth, since IPOPT and the font have licences of their own within their crates."""
    files = sorted(Path(crate["manifest_path"]).parent.rglob("*"))
    named = [
        path for path in files if path.is_file() and LICENCE_FILE.match(path.name) and path.suffix != ".rs"
    ]
    return [path.read_text("utf-8", errors="replace").strip() for path in named]


def notices(package: str, target: str) -> str:
    lines = [PREFACE.format(target=target, runtime=GCC_RUNTIME if "windows-gnu" in target else LLVM_RUNTIME)]
    users: dict[str, list[str]] = {}
    for crate in linked_crates(package, target):
        name = f"{crate['name']} {crate['version']}"
        lines.append(f"{name}: {crate['license']}; {crate['repository'] or ', '.join(crate['authors'])}")
        for text in licence_texts(crate):
            users.setdefault(text, []).append(name)
    for text, names in users.items():
        lines += ["", "=" * 80, ", ".join(names), "=" * 80, text]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target")
    parser.add_argument("output", type=Path)
    parser.add_argument("--package", default="epiopt")
    options = parser.parse_args()
    options.output.write_text(notices(options.package, options.target), "utf-8")
