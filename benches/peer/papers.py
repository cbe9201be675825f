"""The seven paper problems, with the values of the files in problems/."""

from collections.abc import Callable
from pathlib import Path

import casadi as ca
import numpy as np

from peer.model import Array, Model, Stage, Symbolic, Terms

# A few cases among millions must not be pushed away from their bound of 0, nor allowed below it.
SMALL_STATES: dict[str, float | str] = {
    "bound_relax_factor": 0.0,
    "bound_push": 1e-10,
    "bound_frac": 1e-10,
    "mu_init": 1e-3,
}


def kim(share: Array, contacts: Array, seed: Array, coverage: float) -> Model:
    """SEIAR in one group or several."""
    N, R0, kappa, alpha, eta, p, f, delta, q, psi = (
        5e7,
        1.9,
        0.7143,
        0.1667,
        0.1667,
        0.667,
        0.999,
        0.5,
        0.5,
        0.7,
    )
    groups = len(share)
    next_generation = N * share[:, None] * contacts * (p * (1 - q) / alpha + (1 - p) * delta / eta)
    beta = R0 / spectral_radius(next_generation)

    def terms(x: Symbolic, v: Symbolic) -> Terms:
        S, E, I, A, _ = ca.vertsplit(x, groups)
        infections = beta * S * ca.mtimes(ca.DM(contacts), (1 - q) * I + delta * A)
        doses = v * S
        dynamics = [
            -infections - psi * doses,
            infections - kappa * E,
            p * kappa * E - alpha * I,
            (1 - p) * kappa * E - eta * A,
            f * alpha * I + eta * A + psi * doses,
        ]
        rate = ca.sum1(doses)
        return Terms(dynamics, ca.sum1(I + 1e8 * v**2), [rate / (0.015 * N)], [rate / (coverage * N)])

    none = np.zeros(groups)
    return Model(
        terms,
        initial=list(np.concatenate([N * share, none, seed, none, none])),
        stages=[Stage(90, [0] * groups), Stage(365, [1] * groups)],
        control_guess=[0.002] * groups,
        control_scale=[0.02] * groups,
        options=SMALL_STATES,
    )


def seiar() -> Model:
    return kim(np.ones(1), np.ones((1, 1)), np.ones(1), coverage=0.5)


def seiar_two_groups() -> Model:
    return kim(np.array([0.3, 0.7]), np.array([[3.0, 1], [1, 1]]), np.array([1.0, 0]), coverage=0.3)


def vaccine_arrival() -> Model:
    k1, k2, k3, gamma, delta, A, B = 2, 2.2, 3, 0.1, 0.01, 0.1, 0.001

    def terms(x: Symbolic, controls: Symbolic) -> Terms:
        (S, I, w), (u, v) = ca.vertsplit(x), ca.vertsplit(controls)
        infections = k2 * ca.exp(-w) * k1 * S * I
        return Terms(
            [-infections - k3 * S * v, infections - gamma * I, u - delta * w], I + A * u**2 + B * v**2
        )

    stages = [Stage(2.5, [1, 0]), Stage(5, [1, 1])]
    return Model(terms, [0.9, 0.1, 0], stages, [0.5, 0.5], [1, 1], signed_states=[2])


def lee_dynamics(x: Symbolic, u: Symbolic, force: Symbolic, rates: tuple[Symbolic, ...]) -> list[Symbolic]:
    """The nine compartments of one group or several, given alpha, delta and epsilon."""
    k, gamma, eta = 1 / 1.9, 1 / 1.5, 1 / 10
    alpha, delta, epsilon = rates
    S, V, F, _, E, I, J, _, _ = ca.vertsplit(x, u.numel())
    return [
        -(u + force) * S,
        epsilon * u * S - (eta + force) * V,
        (1 - epsilon) * u * S - force * F,
        eta * V,
        force * (S + V + F) - k * E,
        k * E - (alpha + gamma) * I,
        alpha * I - (gamma + delta) * J,
        gamma * (I + J),
        delta * J,
    ]


def limited_supply() -> Model:
    N0, R0, gamma, alpha, delta, epsilon, W = 1e6, 1.8, 1 / 1.5, 0.3, 0.05, 0.7, 1e7
    beta = R0 * (alpha + gamma) / (1 + alpha / (gamma + delta))

    def terms(x: Symbolic, u: Symbolic) -> Terms:
        S, _, _, _, _, I, J, _, D = ca.vertsplit(x)
        dynamics = lee_dynamics(x, u, beta * (I + J) / (N0 - D), (alpha, delta, epsilon))
        return Terms(dynamics, I + W / 2 * u**2, budget=[u * S / (0.3 * N0)])

    initial = [N0 - 5, 0, 0, 0, 0, 5, 0, 0, 0]
    return Model(
        terms, initial, [Stage(200, [0.02])], [0.004], [0.02], spends_budget=True, options=SMALL_STATES
    )


def age_groups(R0: float = 1.8, W: float = 1e9) -> Model:
    gamma = 1 / 1.5
    seed = np.array([0.0, 1, 5, 0, 0, 0])
    pop = np.array([13462934.0, 15738067, 15556568, 36471571, 22776404, 10087417])
    alpha = np.array([0.3, 0.15, 0.12, 0.2, 0.4, 0.7])
    delta = np.array([0.03, 0.03, 0.04, 0.08, 0.12, 0.14])
    epsilon = np.array([0.7, 0.8, 0.8, 0.8, 0.7, 0.3])
    table = Path(__file__).parents[2] / "problems" / "contacts.csv"
    contacts = np.loadtxt(table, delimiter=",", skiprows=1, usecols=range(1, 7))
    N0 = float(pop.sum())
    infectious_time = (1 + alpha / (gamma + delta)) / (alpha + gamma)
    beta = R0 / spectral_radius(pop[:, None] / N0 * contacts * infectious_time)

    def terms(x: Symbolic, u: Symbolic) -> Terms:
        _, _, _, _, _, I, J, _, D = ca.vertsplit(x, 6)
        force = beta * ca.mtimes(ca.DM(contacts), I + J) / (N0 - ca.sum1(D))
        dynamics = lee_dynamics(x, u, force, (ca.DM(alpha), ca.DM(delta), ca.DM(epsilon)))
        return Terms(dynamics, ca.sum1(I + W / 2 * u**2))

    initial = np.concatenate([pop - seed, np.zeros(24), seed, np.zeros(18)])
    return Model(
        terms, list(initial), [Stage(300, [0.02] * 6)], [0.005] * 6, [0.02] * 6, options=SMALL_STATES
    )


def sveir() -> Model:
    beta, beta_E, beta_V, sigma, gamma, delta, theta = 0.514, 0.25, 0.1, 1 / 2, 1 / 5, 1 / 365, 1 / 365
    r, kappa, alpha = 7.14e-5, 1.857e-4, 9.3e-6

    def terms(x: Symbolic, u: Symbolic) -> Terms:
        (S, V, E, I, R), (vaccination, treatment) = ca.vertsplit(x), ca.vertsplit(u)
        force = beta * (beta_E * E + I)
        dynamics = [
            r - force * S + alpha * I * S - (vaccination + r) * S + delta * R + theta * V,
            -beta_V * force * V + alpha * I * V + vaccination * S - (r + theta) * V,
            force * (S + beta_V * V) + alpha * I * E - (r + kappa + sigma) * E,
            sigma * E - (r + alpha + gamma + treatment) * I + alpha * I**2,
            kappa * E + (gamma + treatment) * I - (r + delta) * R + alpha * I * R,
        ]
        return Terms(dynamics, (0.1 * V**2 + 10 * I**2 + vaccination**2 + 5 * treatment**2) / 2)

    initial = [0.799, 0.197, 0, 0.004, 0]
    return Model(terms, initial, [Stage(100, [1, 1])], [0.01, 0.02], [1, 1], options=SMALL_STATES)


def discrete_saitr() -> Model:
    R0, N, sigma1, sigma2, delta, q, m, rho = 1.3, 1e5, 1 / 7, 1 / 5, 8e-4, 0.333, 0.5, 0.5
    beta = R0 / ((1 - q) / (1 - (1 - sigma1) * (1 - delta)) + m * q / sigma1)

    def terms(states: Symbolic, u: Symbolic) -> Terms:
        (S, A, I, T, R, D), (x, tau) = ca.vertsplit(states), ca.vertsplit(u)
        G = ca.exp(-beta * (1 - x) * (I + m * A + rho * T) / N)
        still_ill = (1 - sigma1) * (1 - delta) * I
        update = [
            S * G,
            q * S * (1 - G) + (1 - sigma1) * A,
            (1 - q) * S * (1 - G) + (1 - tau) * still_ill,
            (1 - sigma2) * T + tau * still_ill,
            R + sigma1 * A + sigma1 * (1 - delta) * I + sigma2 * T,
            D + delta * I,
        ]
        return Terms(update, (I**2 + D**2 + 1e8 * x**2 + 1e9 * tau**2) / 2)

    stages = [Stage(240, [0.2, 0.05])]
    initial = [N - 100, 0, 100, 0, 0, 0]
    return Model(terms, initial, stages, [0.04, 0.01], [0.2, 0.05], discrete=True, options=SMALL_STATES)


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


MODELS: dict[str, Callable[[], Model]] = {
    "seiar": seiar,
    "seiar-two-groups": seiar_two_groups,
    "vaccine-arrival": vaccine_arrival,
    "limited-supply": limited_supply,
    "age-groups": age_groups,
    "sveir": sveir,
    "discrete-saitr": discrete_saitr,
}
