"""The package within a process that has threads, signals, a locale and other numerical libraries."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import pytest
from pytest import approx

import epiopt

# From tests/data/expected.csv.
SEIAR = approx(47979573, rel=1e-4)
SOLVE = "print(epiopt.load('seiar').solve(ipopt={'mu_init': 0.05}).objective)"


def python(script, **variables):
    ended = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | variables, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def skip_unless(condition, reason):
    if not condition and not os.environ.get("CI"):
        pytest.skip(reason)


def test_the_command_is_installed():
    command = [shutil.which("epiopt", path=sysconfig.get_path("scripts")), "solve", "--json", "--no-plots"]
    assert json.loads(subprocess.check_output([*command, "seiar"]))["objective"] == SEIAR
    assert subprocess.run([*command, "siear"], capture_output=True).returncode == 2


def test_four_threads_with_small_stacks_solve_one_problem():
    problem, size = epiopt.load("seiar"), threading.stack_size(256 << 10)
    with ThreadPoolExecutor(4) as threads:
        objectives = list(threads.map(lambda _: problem.solve().objective, range(4)))
    threading.stack_size(size)
    assert objectives == [SEIAR] * 4


def test_another_thread_runs_meanwhile_and_cancels():
    started, cancel = threading.Event(), threading.Event()
    threading.Thread(target=lambda: started.wait() and cancel.set(), daemon=True).start()
    solution = epiopt.load("age-groups").solve(
        intervals=1000, progress=lambda _: started.set(), cancel=cancel
    )
    assert solution.status == "not_converged" and "interrupted" in solution.message


def test_ctrl_c_raises_and_the_next_solve_works():
    script = f"""if True:
        import epiopt, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        problem = epiopt.load("age-groups")
        try:
            threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
            problem.solve(intervals=2000, starts=1000)
        except KeyboardInterrupt:
            {SOLVE}
    """
    assert float(python(script)) == SEIAR


def test_numpy_and_pandas_are_optional():
    script = """if True:
        import sys
        sys.modules.update(numpy=None, pandas=None)
        import epiopt
        print(epiopt.load("seiar").scan(delay=[60]).rows[0].objective)
    """
    assert float(python(script)) == approx(42830178, rel=1e-4)


@pytest.mark.skipif(sys.platform != "linux", reason="builds a locale of glibc")
def test_a_german_locale_changes_nothing():
    skip_unless(Path("/usr/share/i18n/locales/de_DE").exists(), "needs the locales' sources")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8"], check=True)
    german = "import locale; locale.setlocale(locale.LC_ALL, 'de_DE.UTF-8'); assert locale.str(0.5) == '0,5'"
    assert float(python(f"{german}; import epiopt; {SOLVE}", LOCPATH=os.getcwd())) == SEIAR


@pytest.mark.skipif(sys.platform != "linux", reason="only there can one library's symbols replace another's")
@pytest.mark.parametrize("order", ["epiopt, casadi, scipy.linalg", "scipy.linalg, casadi, epiopt"])
def test_scipy_and_casadi_keep_their_own_blas_and_ipopt(order):
    skip_unless(all(map(find_spec, ["casadi", "scipy"])), "needs CasADi and SciPy")
    script = f"""if True:
        import os, sys
        sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)
        import {order}
        x = casadi.SX.sym("x")
        ipopt = dict(print_level=0, sb="yes", hessian_approximation="limited-memory")
        solver = casadi.nlpsol("s", "ipopt", dict(x=x, f=(x - 2) ** 2), dict(print_time=0, ipopt=ipopt))
        assert abs(float(solver(x0=0)["x"]) - 2) < 1e-6
        {SOLVE}
        assert scipy.linalg.blas.dgemm(1.0, [[1.0, 2.0]], [[3.0], [4.0]])[0, 0] == 11
    """
    assert float(python(script)) == SEIAR
