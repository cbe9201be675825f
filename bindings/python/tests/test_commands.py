"""Keywords as flags, and results. Optima are closed forms, or from tests/data/expected.csv."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import epiopt


def test_flows_give_the_published_lockdown():
    problem = epiopt.Problem(
        time={"end": 100},
        parameters={"beta": 0.5, "gamma": 0.25},
        states={"S": 0.99, "I": 0.01, "R": {"initial": 0}},
        controls={"u": (0, 0.5)},
        flows={"S -> I": "beta*(1 - u)*I", "I -> R": "gamma"},
        constraints={"fatigue": "integral(u) <= 10"},
        objective={"minimize": "initial(S) - final(S)"},
    )
    solution = problem.solve()
    assert (solution.status, solution.objective) == ("optimal", approx(0.594903, rel=1e-4))
    assert [arc.kind for arc in solution.arcs["u"]] == ["lower", "upper", "lower"]
    assert list(solution.to_pandas()) == ["time", *problem.states, "u"] == ["time", "S", "I", "R", "u"]
    assert not list(Path().iterdir())


def test_keywords_are_flags(regulator):
    solution = epiopt.Problem(**regulator).solve(
        set={"x0": np.float32(-3)},
        intervals=np.int64(10),
        scheme="midpoint",
        time_limit=600,
        ipopt={"max_iter": 50, "expect_infeasible_problem": False},
        tol=None,
        sensitivities=True,
        out=Path("-results"),
        no_plots=True,
    )
    assert (solution.objective, solution.scheme) == (approx(4.5), "midpoint")
    assert solution.sensitivities.x0.derivative == approx(-3, rel=1e-3)
    assert json.loads(Path("-results/solution.json").read_text()) == solution.to_dict()
    assert not Path("-results/report.html").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"interval": 3}, "--intervals"),
        ({"tol": -1}, "--tol"),
        ({"set": {"x1": 1}}, "x0"),
        ({"tol": object()}, "object"),
    ],
)
def test_a_bad_keyword_is_a_problem_error(regulator, flags, message):
    with pytest.raises(epiopt.ProblemError, match=message):
        epiopt.Problem(**regulator).solve(**flags)


def test_mistakes_and_doubts_have_the_commands_words(regulator):
    with pytest.raises(epiopt.ProblemError, match="unknown name `v`"):
        epiopt.Problem(**{**regulator, "dynamics": {"x": "v"}})
    with pytest.raises(epiopt.ProblemError, match="seiar"):
        epiopt.load("siear")
    with pytest.warns(epiopt.ProblemWarning, match="`spare` is never used") as caught:
        problem = epiopt.Problem(**{**regulator, "parameters": {"x0": 1, "spare": 2}})
    assert caught[0].filename == __file__
    with pytest.warns(epiopt.ProblemWarning, match="no effect on the sweep") as caught:
        problem.solve(method="sweep", starts=2)
    assert len(caught) == 1


def test_a_solution_or_a_frame_gives_the_controls_to_simulate(regulator):
    problem = epiopt.Problem(**regulator)
    assert problem.simulate().objective == problem.simulate("none").objective == approx(1)
    assert problem.simulate(controls=problem.solve()).objective == approx(0.5)
    simulation = problem.simulate(controls=pd.DataFrame({"time": [0, 1], "u": [-1, -1]}))
    assert simulation.to_pandas()["x"].iloc[-1] == approx(0, abs=1e-9)


def test_a_table_may_be_a_dict_of_columns_or_a_series(regulator):
    problem = epiopt.Problem(**regulator)
    for controls in ({"time": np.arange(2), "u": [-1, -1]}, pd.Series([-1, -1], name="u")):
        assert problem.simulate(controls=controls).objective == approx(1)
    # One u for both starts: the mean of u² + (x0 + u)² is least at u = -1.
    assert problem.solve(draws={"x0": np.array([1.0, 3.0])}).objective == approx(3)
    with pytest.raises(epiopt.ProblemError, match="`time` has 2, `u` has 1"):
        problem.simulate(controls={"time": [0, 1], "u": [1]})


def test_a_parameter_as_a_keyword_is_an_axis_or_else_gets_help(regulator):
    problem = epiopt.Problem(**regulator)
    assert list(problem.scan(x0=2)["objective"]) == approx([2], rel=1e-4)
    with pytest.raises(epiopt.ProblemError, match=r'write set=\{"x0"'):
        problem.solve(x0=2)


def test_a_comparison_holds_both_results(regulator):
    comparison = epiopt.Problem(**regulator).compare()
    assert (comparison.verdict, comparison.sweep.objective) == ("agree", approx(0.5, rel=1e-4))
    assert comparison.to_pandas()["u"].to_numpy() == approx(-0.5, rel=1e-3)


@pytest.mark.parametrize("values", [[1, 2, 3], np.arange(1.0, 4.0), range(1, 4), "1:3:3"])
def test_a_scan_is_a_frame(regulator, values):
    lines = []
    scan = epiopt.Problem(**regulator).scan(x0=values, threads=1, progress=lines.append)
    assert isinstance(scan, pd.DataFrame)
    assert list(scan["objective"]) == list(scan.to_pandas().objective) == approx([0.5, 2, 4.5], rel=1e-4)
    assert (scan.points, lines[-1]) == (3, "3 of 3 points")
    assert not list(Path().iterdir())
    scan.save("scan", plots=False)
    assert list(pickle.loads(pickle.dumps(scan))) == list(pd.read_csv("scan/scan.csv"))


@pytest.mark.parametrize(
    ("seen", "bounds"),
    [
        ({"csv": pd.DataFrame({"time": [1, 2, 3], "y": [2.5, 3.7, 6.2]})}, {"min": 0, "max": 10}),
        ({"times": [1, 2, 2.5, 3], "values": np.array([2.5, 3.7, np.nan, 6.2])}, (0, 10)),
    ],
)
def test_a_fit_feeds_other_commands(seen, bounds):
    # By least squares the slope is Σty/Σt² = 28.5/14.
    observations = {"y": {**seen, "model": "x", "noise": "normal", "sd": 0.5}}
    problem = epiopt.Problem(
        time={"end": 3},
        parameters={"slope": 1},
        states={"x": 0},
        dynamics={"x": "slope"},
        fit={"parameters": {"slope": bounds}, "observations": observations},
    )
    fit = problem.fit(draws=20)
    assert (
        fit.parameters["slope"]["estimate"]
        == fit.to_pandas().estimate["slope"]
        == approx(28.5 / 14, rel=1e-5)
    )
    assert problem.simulate(fitted=fit).states.x[-1] == approx(3 * 28.5 / 14, rel=1e-5)


def test_a_result_plots_saves_and_shows_itself(regulator):
    solution = epiopt.Problem(**regulator).solve()
    assert solution.plot("schedule").png.startswith(b"\x89PNG") and "<svg" in solution.plot()["states"].svg
    assert "optimal" in repr(solution) and "<img" in solution._repr_html_()
    solution.save("full")
    assert Path("full/report.html").exists() and Path("full/solution.json").read_text() == solution.to_json()
    with pytest.raises(OSError, match=r"report\.html"):
        solution.save("full/report.html/inside")
    with pytest.raises(AttributeError, match="objective"):
        _ = solution.objectiv


def test_problems_and_results_pickle_for_other_processes(regulator):
    for problem in (epiopt.Problem(**regulator), epiopt.load("lockdown")):
        solution = pickle.loads(pickle.dumps(problem)).solve()
        assert pickle.loads(pickle.dumps(solution)).objective == problem.solve().objective
