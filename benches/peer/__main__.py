"""Solves one paper problem with CasADi, and prints the result with the keys of epiopt's JSON."""

import argparse
import json
import time
from typing import Any

import casadi as ca

from peer import shooting, trapezoid
from peer.model import Model, Program, simulate
from peer.papers import MODELS

TOLERANCE = 1e-8
# Those of epiopt's own settings that save time.
AS_EPIOPT = {"barrier_tol_factor": 50, "min_refinement_steps": 0, "nlp_scaling_method": "none"}
# The first guess is a simulation, so the barrier can start low.
FATROP_START = {"mu_init": 1e-3}


def solver_options(solver: str, model: Model, program: Program) -> dict[str, Any]:
    shared = {"tol": TOLERANCE, "print_level": 0}
    if solver == "ipopt":
        return {"ipopt": {**shared, **AS_EPIOPT, **model.options, "sb": "yes", "linear_solver": "mumps"}}
    equalities = [True] * len(program.arguments["lbg"])
    return {"structure_detection": "auto", "equality": equalities, "fatrop": {**shared, **FATROP_START}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=MODELS)
    parser.add_argument("--solver", choices=["ipopt", "fatrop"], required=True)
    parser.add_argument("--intervals", type=int, required=True)
    parser.add_argument("--expand", action="store_true", help="slower to set up, faster to evaluate")
    arguments = parser.parse_args()

    model = MODELS[arguments.problem]().without_passive_states()
    scheme = shooting if model.discrete or arguments.solver == "fatrop" else trapezoid
    program = scheme.transcribe(model, simulate(model, arguments.intervals))
    options = {
        "expand": arguments.expand,
        "print_time": False,
        **solver_options(arguments.solver, model, program),
    }
    solver = ca.nlpsol("solver", arguments.solver, program.functions, options)
    inputs = {name: ca.DM(values) for name, values in program.arguments.items()}

    started = time.perf_counter()
    answer = solver(**inputs)
    seconds = time.perf_counter() - started

    statistics = solver.stats()
    result = {
        "status": "optimal" if statistics["success"] else "not_converged",
        "objective": float(answer["f"]) * program.objective_scale,
        "intervals": arguments.intervals,
        "iterations": statistics["iter_count"],
        "seconds": {"solver": seconds},
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
