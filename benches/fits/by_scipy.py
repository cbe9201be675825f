"""The same fit and profiles by `solve_ivp` and `minimize`, for negative binomial noise.

It gets every advantage that is simple: one start, logarithms, warm starts, and a root finder on the
root of each profile, which is nearly straight.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import gammaln

from .outbreak import BOUNDS, GUESSES, Array, Outbreak, new_cases

ROOT_LIMIT = 1.959964
Misfit = Callable[[Array], float]


def misfit_of(outbreak: Outbreak) -> Misfit:
    """The negative log-likelihood, of the logarithms of beta, gamma, I0 and k."""

    def misfit(logs: Array) -> float:
        beta, gamma, seed, k = np.exp(logs)
        y, mean = outbreak.cases, np.maximum(new_cases(beta, gamma, seed, outbreak.times), 1e-10)
        gammas = gammaln(y + k) - gammaln(k) - gammaln(y + 1)
        return -float(np.sum(gammas + k * np.log(k / (k + mean)) + y * np.log(mean / (k + mean))))

    return misfit


def least(misfit: Misfit, start: Array, bounds: Array) -> tuple[float, Array]:
    found = minimize(misfit, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6})
    return float(found.fun), found.x


def interval_end(misfit: Misfit, best: tuple[float, Array], bounds: Array, index: int, step: float) -> float:
    others = np.delete(best[1], index)

    @cache
    def beyond(value: float) -> float:
        nonlocal others
        pinned = lambda rest: misfit(np.insert(rest, index, value))  # noqa: E731
        lowest, others = least(pinned, others, np.delete(bounds, index, axis=0))
        return float(np.sqrt(2 * max(lowest - best[0], 0))) - ROOT_LIMIT

    inside = best[1][index]
    while beyond(inside + step) < 0:
        inside, step = inside + step, 2 * step
    return float(np.exp(brentq(beyond, inside, inside + step, xtol=abs(step) / 100)))


def fit(outbreak: Outbreak) -> dict[str, list[float]]:
    """The two ends of each quantity's interval."""
    misfit, bounds = misfit_of(outbreak), np.log([*BOUNDS.values(), (1e-3, 1e9)])
    best = least(misfit, np.log([*GUESSES.values(), 5.0]), bounds)
    intervals = {
        name: [interval_end(misfit, best, bounds, index, step) for step in (-0.1, 0.1)]
        for index, name in enumerate([*GUESSES, "cases.k"])
    }
    # With R0 in the place of beta.
    by_r0 = lambda logs: misfit(logs + np.array([logs[1], 0, 0, 0]))  # noqa: E731
    start = (best[0], best[1] - np.array([best[1][1], 0, 0, 0]))
    return intervals | {"R0": [interval_end(by_r0, start, bounds, 0, step) for step in (-0.1, 0.1)]}
