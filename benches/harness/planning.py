"""Seeded planning problems of the kinds that agencies pose, each of which can be written in any units."""

import math
import random
from dataclasses import dataclass

QUESTIONS = ("cap", "cap", "cases", "cases-cap", "peak", "budget", "stock", "window", "quickest")
CHAINS = ("I", "EI", "EIH", "EIHC")


@dataclass(frozen=True)
class Units:
    people: float
    day: float
    """The length of a day in the file's unit of time."""
    start: float

    @staticmethod
    def draw(rng: random.Random) -> "Units":
        people = 1.0 if rng.random() < 0.25 else 10 ** rng.uniform(2, 9)
        day = rng.choice([1, 1, 1 / 7, 1 / 365, 24])
        return Units(people, day, day * rng.choice([0, 0, 100, 18000, 738000]))


@dataclass(frozen=True)
class Plan:
    """A problem in days and shares of the population."""

    question: str
    chain: str
    """The compartments that a case passes through: exposed, infectious, in hospital, in critical care."""
    days: int
    r0: float
    stays: tuple[float, ...]
    seed: float
    strongest: float
    tightness: float
    """The cap as a share of the unchecked peak; it sets budgets and prices too."""
    power: int
    hold: int | None

    @staticmethod
    def draw(rng: random.Random) -> "Plan":
        chain = rng.choice(CHAINS)
        ranges = {"E": (2, 6), "I": (3, 9), "H": (4, 10), "C": (7, 14)}
        return Plan(
            question=rng.choice(QUESTIONS),
            chain=chain,
            days=rng.choice([120, 180, 270, 365, 540]),
            r0=rng.uniform(1.5, 3.5),
            stays=tuple(rng.uniform(*ranges[name]) for name in chain),
            seed=10 ** rng.uniform(-6, -2.5),
            strongest=rng.uniform(0.35, 0.9),
            tightness=rng.uniform(0.15, 0.7),
            power=rng.choice([1, 1, 2]),
            hold=rng.choice([None, None, None, 7, 14, 30]),
        )

    def unchecked_peak(self) -> float:
        """Of the last compartment, by Euler's steps."""
        step, infectious = 0.05, self.chain.index("I")
        susceptible, sizes, peak = 1 - self.seed, [self.seed] + [0.0] * (len(self.chain) - 1), 0.0
        for _ in range(round(self.days / step)):
            flow = self.r0 / self.stays[infectious] * susceptible * sizes[infectious]
            susceptible -= step * flow
            for index, (name, stay) in enumerate(zip(self.chain, self.stays, strict=True)):
                inflow, flow = SHARES[name] * flow, sizes[index] / stay
                sizes[index] += step * (inflow - flow)
            peak = max(peak, sizes[-1])
        return peak

    def objective_unit(self, units: Units) -> float:
        """What the objective is multiplied by in these units."""
        return units.day if self.question in ("cap", "quickest") else units.people

    def text(self, units: Units) -> str:
        tables = self.model(units)
        self.ask(units, tables)
        lines = []
        for header, entries in tables.items():
            lines += [header.split("#")[0], *(f"{key} = {value}" for key, value in entries.items())]
        return "\n".join(lines) + "\n"

    def model(self, units: Units) -> dict[str, dict[str, str]]:
        stay = dict(zip(self.chain, (days * units.day for days in self.stays), strict=True))
        states = {"S": f"{{ initial = {(1 - self.seed) * units.people!r} }}"}
        dynamics, flow = {"S": "'-infections'"}, "infections"
        for name in self.chain:
            initial = self.seed * units.people if name == self.chain[0] else 0
            states[name] = f"{{ initial = {initial!r} }}"
            dynamics[name] = f"'{SHARES[name]}*{flow} - {name}/{stay[name]!r}'"
            flow = f"{name}/{stay[name]!r}"
        hold = f", hold = {self.hold * units.day!r}" if self.hold else ""
        return {
            "[time]": {"start": repr(units.start), "end": repr(units.start + self.days * units.day)},
            "[parameters]": {"N": repr(units.people), "beta": repr(self.r0 / stay["I"])},
            "[states]": states,
            "[controls]": {"u": f"{{ min = 0, max = {self.strongest!r}{hold} }}"},
            "[define]": {"infections": "'beta*(1 - u)*S*I/N'"},
            "[dynamics]": dynamics,
            "[constraints]": {},
            "[policies.full]": {"u": repr(self.strongest)},
            "[policies.half]": {"u": repr(self.strongest / 2)},
        }

    def ask(self, units: Units, tables: dict[str, dict[str, str]]) -> None:
        last, day, horizon = self.chain[-1], units.day, self.days * units.day
        effort, cases = f"integral(u^{self.power})", "integral(infections)"
        peak, limits = self.unchecked_peak() * units.people, tables["[constraints]"]
        price = 4 * self.tightness * units.people / horizon
        objective = f"{cases} + {price!r}*{effort}"
        if self.question in ("cap", "cases-cap"):
            limits["beds"] = f"'{last} <= {self.tightness * peak!r}'"
        if self.question == "cap":
            objective = effort
        elif self.question in ("peak", "budget"):
            allowed = 0.4 * self.tightness * self.strongest**self.power * horizon
            limits["fatigue"] = f"'{effort} <= {allowed!r}'"
            objective = f"peak({last})" if self.question == "peak" else cases
        elif self.question == "stock":
            tables["[controls]"]["v"] = f"{{ min = 0, max = {0.01 / day!r} }}"
            tables["[dynamics]"]["S"] = "'-infections - v*S'"
            limits["stock"] = f"'integral(v*S) <= {0.6 * self.tightness * units.people!r}'"
        elif self.question == "window":
            length = 0.3 * self.tightness * horizon
            latest = units.start + horizon - length
            tables["[variables]"] = {"begin": f"{{ min = {units.start!r}, max = {latest!r} }}"}
            off = {"controls.u.max": "0"}
            tables["[[stages]]#1"] = {"name": "'before'", "end": "'begin'", **off}
            tables["[[stages]]#2"] = {"name": "'during'", "end": f"'begin + {length!r}'"}
            tables["[[stages]]#3"] = {"name": "'after'", **off}
            tables["[controls]"]["u"] = f"{{ min = 0, max = {self.strongest!r} }}"
            objective = f"{cases} + {0.2 * price!r}*{effort}"
        elif self.question == "quickest":
            tables["[time]"]["end"] = "'finish'"
            tables["[variables]"] = {"finish": f"{{ min = {units.start!r} }}"}
            tables["[controls]"]["u"] = f"{{ min = 0, max = {self.strongest!r} }}"
            limits["beds"] = f"'{last} <= {math.sqrt(self.tightness) * peak!r}'"
            limits["immune"] = f"'final(S) <= {units.people / self.r0!r}'"
            objective = f"finish - {units.start!r} + 0.2*{effort}"
        tables["[objective]"] = {"minimize": f"'{objective}'"}


SHARES = {"E": 1, "I": 1, "H": 0.05, "C": 0.25}
"""How much of the flow out of the compartment before goes into each."""
