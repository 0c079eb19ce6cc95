"""What a user has set in NumPy, SciPy, python-flint, mpmath, gmpy2 or decimal changes no result, and stays set."""

import decimal
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import threadpoolctl
from scipy import special

import stochgeo as sg
from numeric.one_thread import one_blas_thread
from tests.support import assert_encloses, precise

ROOT = Path(__file__).parents[2]
NOISE = "ShotNoise(0.5, LogNormal(0, 3), PowerLaw(4)).laplace()"


def unsettle(stack, bits=8):
    """Change every setting that could matter, until the stack closes."""
    stack.enter_context(np.errstate(all="raise"))
    stack.enter_context(np.printoptions(legacy="1.13", precision=2))
    stack.enter_context(special.errstate(all="raise"))
    traps = {f"trap_{name}": True for name in ("underflow", "overflow", "inexact", "invalid", "erange", "divzero")}
    stack.enter_context(gmpy2.context(precision=bits, round=gmpy2.RoundUp, emin=-50, emax=50, **traps))
    signals = [decimal.Inexact, decimal.Rounded, decimal.FloatOperation]
    stack.enter_context(decimal.localcontext(decimal.Context(2, decimal.ROUND_UP, -5, 5, traps=signals)))
    changes = [(mpmath.mp, "prec", bits), (mpmath.mp, "trap_complex", True), (flint.ctx, "prec", bits)]
    changes += [(flint.ctx, name, value) for name, value in (("threads", 4), ("cap", 1), ("unicode", True))]
    for owner, name, value in (*changes, (flint.ctx, "pretty", False)):
        stack.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)


def settings():
    contexts = (gmpy2.get_context(), decimal.getcontext(), flint.ctx, mpmath.mp.prec, mpmath.mp.trap_complex)
    return repr((np.geterr(), np.get_printoptions(), special.geterr(), contexts, np.random.get_state()[1].tolist()))


def exactly(result):
    if isinstance(result, flint.arb):
        return result.mid().man_exp(), result.rad().man_exp()
    return getattr(result, "_mpf_", None) or pickle.dumps(result)


def cells():
    model = sg.SinrCoverage.from_threshold(1, 0, 1, 1, sg.Exponential(1), sg.PowerLaw(300))
    return sg.sample(model, sg.Ball(3), seed=1).under(model, seed=2).cells.count([[0, 0], [1, 1]]).tolist()


ENTRIES = {
    "floats": lambda: sg.evaluate("ThomasCluster(0.1, 5, 1).contact_cdf().complement()", r=[1e-9, 1, 30]).tolist(),
    "digits": lambda: sg.evaluate("Poisson(1).contact_cdf()", r=np.float64(0.12345678901234), digits=30),
    "lambdify": lambda: sg.lambdify("MaternCluster(1, 2, 3).contact_cdf()", digits=20)(r=np.float64(1 / 3)),
    "enclose": lambda: sg.enclose("MaternCluster(2e-5, 30, 40).contact_cdf()", r=25, digits=20),
    "simulate": lambda: sg.simulate(NOISE, s=100, samples=2000, seed=1),
    "sample": cells,
    "plot": lambda: sg.plot(NOISE, s=[1, 100], samples=200, ax=axes()).lines[0].get_ydata().tolist(),
    "export": lambda: sg.export("Poisson(0.123456789).contact_cdf()", "r"),
    "check": lambda: sg.check("1 - exp(-3.14*intensity*r**2)", against="Poisson().contact_cdf()").as_json(),
}
LONG_ENTRIES = {
    "inversion": lambda: sg.evaluate("ShotNoise(0.5, Exponential(1), ShiftedPowerLaw(4)).cdf()", x=0.3),
    "determinant": lambda: sg.evaluate("GermGrain(Ginibre(0.3), 1).two_point()", h=0.5),
    "verify": lambda: [(each.kind, each.outcome) for each in sg.verify("Poisson().contact_cdf()").evidence],
}


def axes():
    from matplotlib.figure import Figure

    with np.errstate(all="ignore"):
        return Figure().subplots()


@pytest.mark.parametrize("name", [*ENTRIES, *(pytest.param(name, marks=pytest.mark.slow) for name in LONG_ENTRIES)])
def test_each_entry_gives_the_same_bits_and_leaves_the_settings_alone(name):
    entry, found = (ENTRIES | LONG_ENTRIES)[name], []
    for bits in (8, 300):
        with ExitStack() as stack:
            unsettle(stack, bits)
            before = settings()
            found.append(entry())
            assert settings() == before
    expected = entry()
    same = exactly if name in ("enclose", "digits", "lambdify") else lambda result: result
    assert list(map(same, found)) == [same(expected)] * 2


def test_a_table_keeps_its_digits_and_an_error_restores_the_settings(tmp_path):
    (path := tmp_path / "table.csv").write_text("r\n1.23456789e-1\n")
    expected = sg.evaluate_table("Poisson(1).contact_cdf()", path, certify=True).rows
    with ExitStack() as stack:
        unsettle(stack)
        before = settings()
        assert sg.evaluate_table("Poisson(1).contact_cdf()", path, certify=True).rows == expected
        with pytest.raises(sg.DomainError):
            sg.enclose("Poisson(1).contact_cdf()", r=-1)
        assert settings() == before
    assert expected[0][0] == "0.123456789"


def test_enclose_under_threads_of_flint_in_a_fresh_process():
    script = """
import flint, numpy
flint.ctx.threads = 4
numpy.seterr(all="raise")
import stochgeo as sg
ball = sg.enclose(sg.MaternCluster(2e-5, 30, 40).contact_cdf(), r=25, digits=30)
print(ball.str(40, radius=False, more=True), flint.ctx.threads)
"""
    done = subprocess.run([sys.executable, "-Werror", "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    value, threads = done.stdout.split()
    assert_encloses(
        sg.enclose("MaternCluster(2e-5, 30, 40).contact_cdf()", r=25, digits=20), precise.mpf(value), 20, 29
    )
    assert threads == "4"


@pytest.mark.parametrize("kind", ["threads", pytest.param("processes", marks=pytest.mark.slow)])
def test_workers_with_settings_of_their_own_give_the_same_estimate(kind):
    start = {"initializer": np.seterr, "initargs": ("raise",)}
    pool = (
        ThreadPoolExecutor(2, **start) if kind == "threads" else ProcessPoolExecutor(1, get_context("spawn"), **start)
    )
    with pool:
        found = sg.simulate(NOISE, s=100, samples=2000, seed=1, executor=pool)
        assert pool.submit(np.geterr).result()["under"] == "raise"
    assert found == ENTRIES["simulate"]()


def test_an_entry_can_still_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(sg.evaluate)) is sg.evaluate


@pytest.mark.skipif(sys.platform == "darwin", reason="Apple's Accelerate has no setting for its threads")
def test_blas_is_found_held_to_one_thread_and_released():
    def threads():
        return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}

    with one_blas_thread():
        pass  # This loads SciPy's BLAS.
    with threadpoolctl.threadpool_limits(2, "blas"):
        with one_blas_thread():
            assert threads() == {1}
        assert threads() == {2}
