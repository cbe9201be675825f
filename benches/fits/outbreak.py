"""Synthetic outbreaks of an SIR model, whose new cases are reported with noise."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

Array = Any

PEOPLE = 100_000
DAYS = 100
GUESSES = {"beta": 0.6, "gamma": 0.3, "I0": 5.0}
BOUNDS = {"beta": (0.01, 5.0), "gamma": (0.01, 5.0), "I0": (0.01, 1000.0)}
# Each noise with the name and the true value of its own parameter.
NOISES = {
    "negative-binomial": {"cases.k": 20.0},
    "poisson": {},
    "lognormal": {"cases.sd": 0.2},
    "normal": {"cases.sd": 50.0},
}

PROBLEM = """
time.end = {days}
parameters = {{ beta = {guesses[beta]}, gamma = {guesses[gamma]}, I0 = {guesses[I0]} }}
states = {{ S = {{ initial = "{people} - I0" }}, I = {{ initial = "I0" }} }}
flows = {{ "S -> I" = {{ rate = "beta*I/{people}", name = "infection" }}, "I ->" = "gamma" }}
outputs.R0 = "beta/gamma"
fit.observations.cases = {{ csv = "cases.csv", count = "infection", noise = "{noise}" }}
"""


def new_cases(beta: float, gamma: float, seed: float, times: Array) -> Array:
    """The infections between each of `times` and the one before."""

    def rates(_: float, state: Array) -> list[float]:
        infection = beta * (PEOPLE - seed - state[0]) * state[1] / PEOPLE
        return [infection, infection - gamma * state[1]]

    course = solve_ivp(rates, (0, DAYS), [0, seed], "LSODA", times, rtol=1e-10, atol=1e-10)
    return np.diff(course.y[0], prepend=0)


@dataclass
class Outbreak:
    noise: str
    truth: dict[str, float]
    times: Array
    cases: Array

    @classmethod
    def drawn(cls, seed: int, noise: str, observations: int) -> "Outbreak":
        random = np.random.default_rng(seed)
        r0, gamma, first = random.uniform(1.6, 2.6), random.uniform(0.14, 0.22), random.uniform(5, 40)
        truth = {"beta": r0 * gamma, "gamma": gamma, "I0": first, "R0": r0} | NOISES[noise]
        times = np.linspace(0, DAYS, observations + 1)[1:]
        mean = new_cases(r0 * gamma, gamma, first, times)
        if noise == "normal":
            cases = random.normal(mean, truth["cases.sd"])
        elif noise == "lognormal":
            cases = mean * random.lognormal(0, truth["cases.sd"], observations)
        elif noise == "poisson":
            cases = random.poisson(mean)
        else:
            cases = random.negative_binomial(truth["cases.k"], truth["cases.k"] / (truth["cases.k"] + mean))
        return cls(noise, truth, times, cases)

    def write(self, folder: Path) -> Path:
        rows = "".join(f"{time},{cases}\n" for time, cases in zip(self.times, self.cases, strict=True))
        (folder / "cases.csv").write_text("time,cases\n" + rows)
        text = PROBLEM.format(days=DAYS, people=PEOPLE, guesses=GUESSES, noise=self.noise)
        for name, (low, high) in BOUNDS.items():
            text += f"fit.parameters.{name} = {{ min = {low}, max = {high} }}\n"
        (folder / "outbreak.toml").write_text(text)
        return folder / "outbreak.toml"
