"""Optimal schedules of vaccination, treatment and distancing for epidemic models.

>>> import epiopt
>>> solution = epiopt.load("lockdown").solve(set={"budget": 5})
>>> solution.status
'optimal'

A problem has the tables of a problem file, a method's keywords are the flags of the command of its name,
and a result's attributes are the keys of that command's JSON.
"""

from ._native import ProblemError, __version__
from ._plots import Plot, Plots
from ._problem import Problem, ProblemWarning, load, loads
from ._results import Comparison, Fit, Result, Scan, Simulation, Solution

__all__ = [
    "Comparison",
    "Fit",
    "Plot",
    "Plots",
    "Problem",
    "ProblemError",
    "ProblemWarning",
    "Result",
    "Scan",
    "Simulation",
    "Solution",
    "__version__",
    "load",
    "loads",
]
