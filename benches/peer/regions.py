"""Solves the example `regions` by single shooting in CasADi, and prints the result with epiopt's keys.

RK4 with steps of a day gives the objective, and reverse mode its gradient. Each iteration solves a linear
program inside a box around the plan, whose side for each dose halves when that dose turns back.
"""

import argparse
import json
import time
from collections.abc import Callable

import casadi as ca
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import identity, kron

from peer.model import Array, Symbolic

WEEKS = 13
GAP = 1e-4
"""The run ends when the linear program promises less than this share of the objective: our tolerance."""
MOST_ITERATIONS = 600


def cost_function(count: int, band: float) -> tuple[Callable[[Array], tuple[float, Array]], Array]:
    """The objective and its gradient by each week's doses, as shares of their limits; and the populations."""
    place = np.arange(1.0, count + 1)
    people = 2e5 * np.exp(1.2 * np.sin(2.4 * place) ** 2 + 0.8 * np.cos(0.9 * place))
    spread = (1.25 + 0.25 * np.sin(1.7 * place)) / (5.75 * people)
    distance = np.abs(np.subtract.outer(place, place))
    pull = np.where(distance <= band, people / (1 + distance**2) ** 1.5, 0)
    mixing = (0.85 * np.eye(count) + 0.15 * pull / pull.sum(axis=1, keepdims=True)) * spread
    matrix = ca.sparsify(ca.DM(mixing))

    # The last entry of y is the cost so far.
    y, share = ca.MX.sym("y", 6 * count + 1), ca.MX.sym("share", count)
    S, E, P, I, A, H = ca.vertsplit(y[:-1], count)
    new, onset, turn = S * ca.mtimes(matrix, P + I + A), E / 3.3, P / 0.75
    changes = [-new - 0.008 * share * S, new - onset, onset - turn, 0.4 * turn - I / 5, 0.6 * turn - A / 5]
    rates = ca.Function("f", [y, share], [ca.vertcat(*changes, 0.016 * I - H / 12, ca.sum1(new + H / 10))])

    def day(start: Symbolic) -> Symbolic:
        slopes = [rates(start, share)]
        for reach in (0.5, 0.5, 1):
            slopes.append(rates(start + reach * slopes[-1], share))
        return start + (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6

    arrival = y
    for _ in range(7):
        arrival = day(arrival)
    week = ca.Function("week", [y, share], [arrival])
    seed = people * (1.1 + np.sin(3.1 * place))
    initial = [0.85 * people, *(part * seed for part in (1e-3, 2e-4, 5e-4, 8e-4)), 1e-4 * people, [0]]
    plan, state = ca.MX.sym("plan", WEEKS * count), ca.DM(np.concatenate(initial))
    for doses in ca.vertsplit(plan, count):
        state = week(state, doses)
    both = ca.Function("cost", [plan], [state[-1], ca.gradient(state[-1], plan)])

    def evaluate(shares: Array) -> tuple[float, Array]:
        value, gradient = both(shares)
        return float(value), gradient.full().ravel()

    return evaluate, people


def optimise(evaluate: Callable[[Array], tuple[float, Array]], people: Array) -> tuple[bool, float, int]:
    """Whether it converged, the objective, and the iterations."""
    supply = kron(identity(WEEKS), people[None, :] / people.sum()), np.full(WEEKS, 0.002 / 0.008)
    plan = np.full(WEEKS * len(people), 0.2)
    box, previous = np.full_like(plan, 0.2), np.zeros_like(plan)
    value, gradient = evaluate(plan)

    def best_move(sides: Array) -> Array:
        bounds = np.column_stack([np.clip(plan - sides, 0, 1), np.clip(plan + sides, 0, 1)])
        move: Array = linprog(gradient / np.abs(gradient).max(), *supply, bounds=bounds).x - plan
        return move

    for iteration in range(1, MOST_ITERATIONS + 1):
        move = best_move(box)
        trial_value, trial_gradient = evaluate(plan + move)
        if trial_value >= value:
            box[move != 0] /= 2
        else:
            box[np.abs(move) > 0.99 * box] *= 1.2
            box[move * previous < 0] /= 2.4
            plan, value, gradient, previous = plan + move, trial_value, trial_gradient, move
        if iteration % 10 == 0 and -gradient @ best_move(np.ones_like(plan)) < GAP * value:
            return True, value, iteration
    return False, value, MOST_ITERATIONS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="the number of regions")
    parser.add_argument("--band", type=float, default=np.inf)
    arguments = parser.parse_args()
    evaluate, people = cost_function(arguments.count, arguments.band)
    started = time.perf_counter()
    converged, objective, iterations = optimise(evaluate, people)
    result = {
        "status": "optimal" if converged else "not_converged",
        "objective": objective,
        "intervals": 7 * WEEKS,
        "iterations": iterations,
        "seconds": {"solver": time.perf_counter() - started},
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
