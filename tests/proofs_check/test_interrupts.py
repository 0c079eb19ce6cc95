"""An interrupt or a time limit leaves no half import, held lock, changed precision or cached failure behind."""

import importlib
import signal
import subprocess
import sys
import threading
import time

import mpmath
import numpy as np
import pytest
import sympy as sp
import z3

from derive.lemmas import Fact
from derive.region import Region
from proofs_check.prover import prove
from proofs_check.time_limit import within


def busy(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        sum(range(100))


def endless():
    while True:
        sum(range(100))


def test_an_import_is_finished_first(tmp_path, monkeypatch):
    source = "import time\nend = time.monotonic() + 0.3\nwhile time.monotonic() < end:\n    pass\nWHOLE = True\n"
    (tmp_path / "slow_to_import.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    assert within(0.05, lambda: (importlib.import_module("slow_to_import"), endless())) is None
    assert sys.modules.pop("slow_to_import").WHOLE


def test_a_cleanup_is_finished_first():
    lock, done = threading.Lock(), []

    class SlowToLeave:
        def __enter__(self):
            lock.acquire()

        def __exit__(self, *_):
            busy(0.2)
            lock.release()

    def work():
        try:
            with SlowToLeave():
                pass
        finally:
            busy(0.2)
            done.append(True)
        endless()

    assert within(0.05, work) is None
    assert done
    assert not lock.locked()


def test_settings_that_the_work_changed_come_back():
    before = mpmath.mp.prec, np.geterr()

    def work():
        mpmath.mp.prec = 7
        np.seterr(all="raise")
        endless()

    assert within(0.05, work) is None
    assert (mpmath.mp.prec, np.geterr()) == before


def test_an_inner_limit_does_not_swallow_an_outer_one():
    went_on = []
    assert within(0.05, lambda: went_on.append(within(60, endless)) or "finished") is None
    assert not went_on


def test_no_exception_arrives_after_the_work_is_done():
    outcomes = {within(0.002, lambda step=step: busy(step / 20_000) or "done") for step in range(1, 300, 3)}
    busy(0.05)
    assert outcomes <= {None, "done"}


@pytest.mark.parametrize("trouble", ["unknown", z3.Z3Exception("canceled")], ids=["time-out", "interrupt"])
def test_a_question_that_z3_left_open_is_asked_again(monkeypatch, trouble):
    a, b = sp.Dummy(positive=True), sp.Dummy(positive=True)
    fact = Fact("", a**2 + b**2, ">=", 2 * a * b)

    def cut_short(*_):
        if isinstance(trouble, Exception):
            raise trouble
        return trouble

    with monkeypatch.context() as patch:
        patch.setattr(z3, "Z3_eval_smtlib2_string", cut_short)
        assert not Region().implies(a**2 + 1 >= 2 * a)
        assert prove(fact, ()).timed_out
    assert Region().implies(a**2 + 1 >= 2 * a)
    assert prove(fact, ()).proved


INTERRUPTED = """
import os, signal, threading, z3
import sympy as sp
from derive import smt
from derive.region import Region

signal.signal(signal.SIGINT, signal.default_int_handler)
smt._TIMEOUT_MS = 1500
xs = sp.symbols("x:7", real=True)
hard = [sp.Eq(sum((i * j % 5 + 1) * x**5 * xs[j - i] ** 2 for j, x in enumerate(xs)), i + 1) for i in range(1, 7)]
solve = z3.Z3_eval_smtlib2_string

def interrupted(*arguments):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    return solve(*arguments)

z3.Z3_eval_smtlib2_string = interrupted
try:
    Region.of(hard).allows()
    print("swallowed")
except KeyboardInterrupt:
    print("interrupted", z3.get_param("ctrl_c"))
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="it needs POSIX signals")
def test_ctrl_c_reaches_python_while_z3_works():
    run = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, timeout=120, check=False)
    assert run.stdout.split() == ["interrupted", "true"]
