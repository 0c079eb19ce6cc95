from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import pytest
import sympy as sp

import stochgeo as sg

CONTACT = sg.MaternCluster(2e-5, 30, 40).contact_cdf()


def test_the_seed_alone_decides_the_estimate():
    alone = sg.simulate(CONTACT, samples=100_000, seed=1, r=25)
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        assert sg.simulate(CONTACT, samples=100_000, seed=1, executor=threads, r=25) == alone
        assert sg.simulate(CONTACT, samples=100_000, seed=1, executor=processes, r=25) == alone
    assert sg.simulate(CONTACT, samples=100_000, seed=2, r=25) != alone
    assert alone.samples == 100_000
    assert alone.stderr == pytest.approx((alone.mean * (1 - alone.mean) / 100_000) ** 0.5, rel=1e-4)


def test_the_expression_plays_no_part():
    blank = replace(CONTACT, general=CONTACT.general * 0 + sp.Symbol("r", nonnegative=True))
    assert sg.simulate(blank, 1000, 1, r=25) == sg.simulate(CONTACT, 1000, 1, r=25)


def test_a_rare_event_gets_an_exact_bound():
    found = sg.simulate(CONTACT, 10_000, 1, r=1e-6)
    assert (found.mean, found.low) == (0, 0)
    assert found.high == pytest.approx(1 - 0.0005 ** (1 / 10_000))


def test_arrays_and_complements():
    found = sg.simulate(CONTACT.complement(), 20_000, 1, r=[[10, 50, 100]])
    values = sg.evaluate(CONTACT.complement(), r=[[10, 50, 100]])
    assert found.mean.shape == (1, 3)
    assert ((found.low < values) & (values < found.high)).all()


def test_the_far_field_counts_for_an_exponent_near_the_dimension():
    formula = sg.MaternThinning(
        0.002, sg.Exponential(1), sg.PowerLaw(2.01), sum_threshold=sg.Exponential(1)
    ).retention()
    found = sg.simulate(formula, 100_000, 1)
    assert found.low < sg.evaluate(formula) < found.high < found.low + 0.011


def test_a_hopeless_simulation_is_refused():
    with pytest.raises(sg.DomainError, match="one sample would need"):
        sg.simulate(sg.MaternCluster(1e8, 1e8, 1).contact_cdf(), 10, 1, r=1)
