"""What the transcriptions need to know about a problem, and the simulation that scales it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Symbolic = Any
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Terms:
    """The model at one time. Each limit is divided by its right-hand side."""

    dynamics: Sequence[Symbolic]
    """The states' derivatives, or in discrete time their next values."""
    cost: Symbolic
    path: Sequence[Symbolic] = ()
    """Each is at most 1 at all times."""
    budget: Sequence[Symbolic] = ()
    """The integral of each is at most 1, or exactly 1 if the budget must be spent."""


@dataclass(frozen=True)
class Stage:
    end: float
    control_max: Sequence[float]


@dataclass(frozen=True)
class Model:
    terms: Callable[[Symbolic, Symbolic], Terms]
    initial: Sequence[float]
    stages: Sequence[Stage]
    control_guess: Sequence[float]
    """Constant controls that meet the inequalities, for the first guess."""
    control_scale: Sequence[float]
    signed_states: Sequence[int] = ()
    """The states that may be negative."""
    spends_budget: bool = False
    discrete: bool = False
    options: dict[str, float | str] = field(default_factory=dict)
    """The IPOPT options that suit this problem."""

    def function(self) -> Symbolic:
        """(x, u) -> (dynamics, cost, path, budget)."""
        x = ca.SX.sym("x", len(self.initial))
        u = ca.SX.sym("u", len(self.control_guess))
        terms = self.terms(x, u)
        columns = [ca.vertcat(*part) for part in (terms.dynamics, [terms.cost], terms.path, terms.budget)]
        return ca.Function("terms", [x, u], columns, {"cse": True})

    def without_passive_states(self) -> "Model":
        """Leaves out the states that nothing depends on, as epiopt does."""
        function = self.function()
        outputs = range(function.n_out())
        kept = sorted({column for output in outputs for column in function.jac_sparsity(output, 0).get_col()})

        def terms(x: Symbolic, u: Symbolic) -> Terms:
            whole = ca.SX.zeros(len(self.initial))
            whole[kept] = x
            found = self.terms(whole, u)
            return replace(found, dynamics=[ca.vertcat(*found.dynamics)[kept]])

        signed = [kept.index(state) for state in self.signed_states if state in kept]
        return replace(self, terms=terms, initial=[self.initial[k] for k in kept], signed_states=signed)

    def step(self, length: float) -> Symbolic:
        """(x, u) -> (next x, cost of the step): the update itself, or one step of RK4."""
        terms = self.function()
        x = ca.SX.sym("x", len(self.initial))
        u = ca.SX.sym("u", len(self.control_guess))
        k1, c1, _, _ = terms(x, u)
        if self.discrete:
            return ca.Function("step", [x, u], [k1, c1])
        k2, c2, _, _ = terms(x + length / 2 * k1, u)
        k3, c3, _, _ = terms(x + length / 2 * k2, u)
        k4, c4, _, _ = terms(x + length * k3, u)
        arrival = x + length / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return ca.Function("step", [x, u], [arrival, length / 6 * (c1 + 2 * c2 + 2 * c3 + c4)])

    def state_min(self) -> Array:
        lower = np.zeros(len(self.initial))
        lower[list(self.signed_states)] = -np.inf
        return lower


@dataclass(frozen=True)
class Span:
    """A stage's share of a uniform mesh, and its first guess."""

    intervals: int
    step: float
    control_max: Array
    control: Array


@dataclass(frozen=True)
class Guess:
    """A simulation under constant controls."""

    spans: list[Span]
    states: Array
    """A column a node."""
    state_scale: Array
    objective: float


def simulate(model: Model, intervals: int) -> Guess:
    """Shares the intervals among the stages by length, and integrates over them."""
    spans, columns, objective = [], [np.array(model.initial, dtype=float)[:, None]], 0.0
    start, horizon = 0.0, model.stages[-1].end
    for stage in model.stages:
        count = round(intervals * stage.end / horizon) - round(intervals * start / horizon)
        control_max = np.array(stage.control_max, dtype=float)
        span = Span(
            count, (stage.end - start) / count, control_max, np.minimum(model.control_guess, control_max)
        )
        substeps = int(np.ceil(span.step))  # RK4 is stable on these models up to steps of a day.
        run = model.step(span.step / substeps).mapaccum(count * substeps)
        states, costs = run(columns[-1][:, -1], span.control)
        columns.append(states.full()[:, substeps - 1 :: substeps])
        objective += float(costs.full().sum())
        spans.append(span)
        start = stage.end
    states = np.hstack(columns)
    largest = np.abs(states).max(axis=1)
    return Guess(spans, states, np.where(largest > 0, largest, 1.0), objective)


@dataclass(frozen=True)
class Program:
    """A scaled nonlinear program, ready for `nlpsol`."""

    functions: dict[str, Symbolic]
    arguments: dict[str, Array]
    objective_scale: float
