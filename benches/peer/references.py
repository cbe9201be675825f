"""Prints the optima of `age-groups` that tests/data/expected.csv holds: `python -m peer.references`.

They come from single shooting with RK4 and SciPy's L-BFGS-B, under controls that are constant over each day.
"""

import casadi as ca
import numpy as np
from scipy.optimize import minimize

from peer.model import Array, Model
from peer.papers import age_groups

STEPS_A_DAY = 4
CASES: dict[str, dict[str, float]] = {"": {}, "W=1e12": {"W": 1e12}, "R0=2.4": {"R0": 2.4}}


def optimum(model: Model, level: float) -> float:
    """From a guess at this share of each control's limit."""
    (stage,) = model.stages
    days, most = round(stage.end), np.array(stage.control_max)
    shares = ca.MX.sym("shares", len(most), days)
    controls = ca.kron(ca.diag(most) @ shares, ca.DM.ones(1, STEPS_A_DAY))
    _, costs = model.step(1 / STEPS_A_DAY).mapaccum(days * STEPS_A_DAY)(model.initial, controls)
    logarithm = ca.log(ca.sum2(costs))
    both = ca.Function("both", [ca.vec(shares)], [logarithm, ca.gradient(logarithm, ca.vec(shares))])

    def evaluate(point: Array) -> tuple[float, Array]:
        value, gradient = both(point)
        return float(value), gradient.full().ravel()

    guess = np.full(shares.numel(), level)
    options = {"ftol": 1e-13, "gtol": 1e-10}
    found = minimize(evaluate, guess, jac=True, bounds=[(0, 1)] * len(guess), options=options)
    return float(np.exp(found.fun))


if __name__ == "__main__":
    for name, settings in CASES.items():
        optima = [optimum(age_groups(**settings), level) for level in (0.02, 0.2, 0.8)]
        print(f"age-groups.toml,{name},{min(optima):.0f}; three starts differ by {np.ptp(optima):.1g}")
