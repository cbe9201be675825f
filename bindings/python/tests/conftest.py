import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def regulator():
    """With x' = u from x = x0, the least ∫u² + x(1)² is x0²/2, at u = -x0/2."""
    return {
        "time": {"end": 1},
        "parameters": {"x0": 1},
        "states": {"x": {"initial": "x0"}},
        "controls": {"u": {"min": -10, "max": 10}},
        "dynamics": {"x": "u"},
        "objective": {"minimize": "integral(u^2) + final(x^2)"},
    }
