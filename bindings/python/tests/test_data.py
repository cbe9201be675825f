"""Python's, NumPy's and pandas' values in a problem's tables."""

import datetime
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import epiopt

AGES = ["0-17", "65+"]
# Not symmetric, and with its rows in another order than the set's.
CONTACTS = pd.DataFrame([[3, 4], [1, 2]], index=AGES[::-1], columns=AGES)


def mixing(parameters, **tables):
    """x[a]' = Σ C[a, b]·N[b], so that x(1) = C·N."""
    return epiopt.Problem(
        time={"end": 1},
        parameters=parameters,
        states={"x[age]": 0},
        dynamics={"x[a]": "sum(C[a, b]*N[b] for b in age)"},
        **tables,
    )


def ends(problem, **flags):
    return {name: values[-1] for name, values in problem.simulate(**flags).states.items()}


@pytest.mark.parametrize(
    ("parameters", "sets"),
    [
        ({"N": pd.Series([10, 100], index=AGES), "C": CONTACTS}, None),
        ({"C": CONTACTS, "N[age]": pd.Series([10, 100], index=AGES)}, None),
        ({"N": [10, 100], "C": [[1, 2], [3, 4]]}, {"age": AGES}),
        ({"N": pd.Series([10, 100]), "C[age, age]": pd.DataFrame([[1, 2], [3, 4]])}, {"age": AGES}),
        ({"N[age]": {"csv": {"age": AGES, "n": [10, 100]}}, "C": CONTACTS}, {"age": AGES}),
        ({"N": np.array([10, 100]), "C": np.array([[1.0, 2], [3, 4]])}, {"age": np.array(AGES)}),
        (
            {"N[age]": pd.DataFrame({"age": AGES, "n": [10, 100]}), "C[age, age]": {"csv": CONTACTS}},
            {"age": AGES},
        ),
    ],
)
def test_each_form_of_data_gives_the_same_problem_and_file(parameters, sets):
    problem = mixing(parameters, sets=sets)
    problem.save("saved.toml")
    assert ends(problem) == ends(epiopt.load("saved.toml")) == approx({"x[0-17]": 210, "x[65+]": 430})


def test_set_takes_arrays_and_labels():
    problem = mixing({"N[age]": 1, "C[age, age]": 1}, sets={"age": AGES})
    for sizes in ([10, 100], np.array([10, 100]), {"65+": 100, "0-17": 10}, pd.Series([10, 100], index=AGES)):
        assert list(ends(problem, set={"N": sizes, "C": CONTACTS}).values()) == approx([210, 430])


@pytest.mark.filterwarnings("ignore:.*interpolate")
def test_a_series_may_be_dated():
    supply = pd.Series([0.0, 4.0], index=pd.to_datetime(["2021-03-01", "2021-03-11"]))
    forms = [
        supply,
        {"csv": supply},
        supply.to_frame("s"),
        {"times": supply.index.to_numpy(), "values": supply},
    ]
    for form in forms:
        time = {"end": 10, "start_date": datetime.date(2021, 3, 1)}
        problem = epiopt.Problem(time=time, series={"s": form}, states={"x": 0}, dynamics={"x": "s"})
        assert ends(problem) == approx({"x": 20})


def test_loads_takes_frames_for_files():
    text = "time.end = 1\nsets.age = ['a']\nparameters.'N[age]'.csv = 'n.csv'\nstates.x.initial = 0\n"
    frame = pd.DataFrame({"age": ["a"], "N": [7]})
    assert ends(epiopt.loads(text + "dynamics.x = \"N['a']\"", data={"n.csv": frame})) == approx({"x": 7})


def test_any_text_and_number_survive_the_file(regulator):
    chance = random.Random(0)
    for _ in range(50):
        title = "a" + "".join(chance.choices("\"'\\\n\t\x7f\x01 #=[β𝄞", k=12)) + "z"
        x0 = chance.uniform(-1, 1) * 10.0 ** chance.randint(-30, 30)
        problem = epiopt.Problem(**{**regulator, "title": title, "parameters": {"x0": x0}})
        assert (problem.title, problem.parameters["x0"]) == (title, x0)


def test_a_missing_value_or_a_function_is_refused(regulator):
    with pytest.raises(epiopt.ProblemError, match="N"):
        mixing({"N": pd.Series([10, None], index=AGES), "C": CONTACTS})
    with pytest.raises(epiopt.ProblemError, match=r"dynamics\.x is a function"):
        epiopt.Problem(**{**regulator, "dynamics": {"x": lambda x: x}})


def test_saving_never_replaces_other_data():
    Path("table-1.csv").write_text("mine")
    with pytest.raises(FileExistsError):
        mixing({"N[age]": 1, "C[age, age]": {"csv": CONTACTS}}, sets={"age": AGES}).save("saved.toml")
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
