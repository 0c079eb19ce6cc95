"""Exported code, run in Python, Octave and R, against `evaluate` and the reference values."""

import json
import random
from functools import cache

import pytest
import sympy as sp

import stochgeo as sg
from benchmarks.export import REFERENCES, TOLERANCE, TOOLS, Job, job_for, run_jobs
from benchmarks.formulas import FORMULAS
from derive import shares, special, stable
from derive.nodes import Integral, SumUpTo
from numeric.export.code import Function
from stochgeo.reading import as_formula
from tests.support import require, slow_where

a, b, c = sp.symbols("a b c", positive=True)
order, k = sp.Symbol("a", positive=True, integer=True), sp.Symbol("k", integer=True)


def job_at(formula, *points):
    formula = sg.Formula(formula) if isinstance(formula, sp.Expr) else as_formula(formula)
    expected = [float(sg.evaluate(formula, **dict(zip(formula.symbols, point, strict=True)))) for point in points]
    return Job(f"{formula.title} {formula.general}"[:100], formula, points, expected, [])


def models():
    names = [
        name for name in FORMULAS if name.startswith(("Matérn, plane: c", "Thomas, any dim: off", "Constant", "Power"))
    ]
    names += ["Matérn, hole, 3-D: offspring_distance_pdf()", "Thomas, any dim: nearest_neighbor_cdf(k=2)"]
    names += ["Exponential grains: two_point()", "Random maximum: retention()", "SINR, clipped loss: cell_coverage()"]
    counts = {"typical": 2, "breakpoints": 3, "near the dimension": 2}
    return [job_for(name, FORMULAS[name](), counts) for name in names]


def tails():
    clusters, thomas = "MaternCluster(2e-5, 30, 40)", "ThomasCluster(0.1, 5, 1, dim=3)"
    rayleigh = "MaternThinning(fading=Exponential(1), path_loss=PowerLaw(4), sum_threshold=Exponential(1))"
    return [
        job_at(f"{clusters}.contact_cdf()", (0,), (4e-8,), (1e-75,), (40,), (80,)),
        job_at(f"{clusters}.contact_cdf().complement()", (4e-8,), (2300,), (3200,), (1e5,)),
        job_at(f"{clusters}.nearest_neighbor_cdf(12)", (0.01,), (30,), (300,)),
        job_at(f"{thomas}.contact_cdf()", (1e-9,), (1,)),
        job_at(f"{thomas}.nearest_neighbor_cdf().complement()", (8,)),
        job_at("ThomasCluster(1, 5, 1, dim=30).contact_cdf()", (0.1,)),
        job_at("MaternCluster(1, 1, 0.3).offspring_distance_cdf()", (0.1, 0.4), (1e-40, 0.3), (0.1, 0.39999999999)),
        job_at("MaternCluster(1, 1, 0.3, dim=1).offspring_distance_pdf()", (0.1, 0.2), (0.1, 0.4), (0.7, 0.4)),
        job_at(f"{rayleigh}.retention().complement()", (1e-150,), (1e8,)),
        job_at("GermGrain(Poisson(0.1), Uniform(1, 1.0000000001)).spherical_contact(True)", (1e-12,), (1,)),
        job_at("GermGrain(Poisson(1e-6), Gamma(rate=2)).linear_contact()", (1, 1e-9), (1, 400)),
        job_at("ShotNoise(0.001, Exponential(1), ShiftedPowerLaw()).laplace()", (2.0001, 1), (2.01, 1e20)),
        job_at("Ginibre(1).contact_cdf().complement()", (0.001,), (1,), (3,)),
        # At most exp(-πr²), which is below every float. `evaluate` takes minutes to say so.
        Job("a large gap", sg.Ginibre(1).contact_cdf().complement(), [(40,)], [0], []),
        job_at("additive-matern/remark-12-integral", (2.1, 0.5, 1, 1.4), (2.01, 0.5, 1, 1.4)),
        job_at("germ-grain/theorem-1", (5e-10, 1.5)),
    ]


def functions():
    rng = random.Random(0)

    def drawn(*ranges):
        """Each range is a list to choose from, or the powers of ten at its ends."""
        columns = (rng.choice(each) if isinstance(each, list) else 10 ** rng.uniform(*each) for each in ranges * 12)
        values = [float(f"{value:.4g}") for value in columns]
        return [tuple(values[start : start + len(ranges)]) for start in range(0, len(values), len(ranges))]

    dims, indices, rest = [1, 2, 3, 8, 41], [0.01, 0.3, 0.7, 0.95], sp.Symbol("b", positive=True, integer=True)
    t = sp.Dummy("t", positive=True)
    cases = {
        special.marcum_p(order, b, c): (dims, (-2, 1.6), (-2, 1.6)),
        special.marcum_q(order, b, b + c): (dims, (0, 3), (-1, 1.4)),
        special.sphere_mean(order, b): (dims, (-2, 7)),
        special.gamma_p(a, b): ((-3, 2.5), (-3, 2.5)),
        special.gamma_q(a, b): ((-5, 2), (-3, 2.5)),
        special.poisson_pmf(order, b): ([1, 14, 15, 90], (-1, 2.5)),
        special.decay_mean(order, b): ([1, 4], (-6, 6)),
        special.tail_gamma(a, b): ((-1, 1), (-12, 2.5)),
        shares.stretched_mean(a, rest, c): ([0.3, 0.5, 0.8], [1, 3, 20], (-6, 6)),
        stable.stable_q(a, b): (indices, (-1, 0.6)),
        stable.stable_density(a, b): (indices, (-1, 0.6)),
        stable.stable_p(a, 0, b) * stable.stable_p(a, 2, b): (indices, (-2, 1)),
        sp.betainc_regularized(a, b, 0, c / (1 + c)): ((-2, 1.5), (-5, 1.5), (-12, 25)),
        sp.erf(a) * sp.erfc(b): ((-200, 0), (-1, 1.4)),
        sp.tanh(a - 1) * sp.tanh(a) / (1 + sp.exp(b - 800)): ([1e-9, 0.3, 30], [0.5, 800.2, 1400]),
        sp.gamma(1 + a) * (1 + a) ** b - sp.exp(a * b) + a * sp.log(1 + a): ((-15, 0), (-2, 1)),
        sp.sqrt(a + b) - sp.sqrt(a) + sp.log(a + b) - sp.log(a): ((-3, 3), (-12, 1)),
        sp.sinc(a) + sp.cos(a) * sp.atan(b) + sp.asin(b) * sp.acos(b) + sp.floor(a / b): ([0.3, 0.6], [0.1, 0.2, 0.3]),
        sp.Sum((-a) ** k / sp.factorial(k), (k, 0, 5)) + sp.Sum(1 / (k + a) ** 2, (k, 0, 99)): ((-2, 0),),
        SumUpTo(a**k, k, sp.S.One, b): ((-1, 1), [0.5, 1, 3.5, 7]),
        Integral(t ** (a - 1) * sp.exp(-t), (t, 0, b)): ([0.05, 0.5, 2], (-1, 1)),
    }
    return [job_at(expr, *drawn(*ranges)) for expr, ranges in cases.items()]


def references():
    jobs = {}
    for case in map(json.loads, REFERENCES.read_text().splitlines()):
        formula = as_formula(case["formula"])
        if case["formula"] not in jobs:
            try:
                Function(formula, "python", "f")
            except sg.Unsupported:
                continue
        job = jobs.setdefault(case["formula"], Job(case["formula"], formula, [], [], []))
        job.points.append(tuple(float(sp.sympify(case["at"][name])) for name in formula.symbols))
        job.expected.append(float(case["value"]))
    assert len(jobs) > 25
    return list(jobs.values())


@cache
def all_jobs():
    return [*models(), *tails(), *functions(), *references()]


@pytest.mark.parametrize("language", slow_where(lambda language: language != "python", TOOLS))
def test_exported_code_is_right_to_1e_minus_10_without_a_warning(language):
    require(TOOLS[language])
    missed = [
        (job.label, point, outcome, expected)
        for job, outcomes in zip(all_jobs(), run_jobs(language, all_jobs()), strict=True)
        for point, expected, outcome in zip(job.points, job.expected, outcomes, strict=True)
        if outcome.told or not outcome.error(expected) <= TOLERANCE
    ]
    assert missed == []


@pytest.mark.parametrize("language", TOOLS)
def test_what_floats_cannot_do_is_told(language):
    require(TOOLS[language])
    cases = [
        (sp.erf(a + b) - sp.erf(a), (1, 1e-12), "warning"),
        (sp.exp(a) - 1 - a, (1e-40,), "warning"),
        (sp.erfc(a) * b, (28, 1e200), "warning"),
        (sp.Piecewise((1, sp.erf(a) > sp.erf(b)), (2, True)), (8, 9), "warning"),
        (sp.exp(a), (800,), "error"),
        (sp.sqrt(a - b), (1, 2), "error"),
        (1 / (a - 3 * b), (0.3, 0.1), "error"),
    ]
    jobs = [Job("", sg.Formula(expr), [point], [], []) for expr, point, _ in cases]
    assert [outcome.told for (outcome,) in run_jobs(language, jobs)] == [told for *_, told in cases]


@pytest.mark.parametrize("required", ["", "1"])
def test_a_missing_tool_is_a_failure_only_where_tools_are_required(monkeypatch, required):
    monkeypatch.setenv("STOCHGEO_REQUIRE_TOOLS", required)
    with pytest.raises(pytest.fail.Exception if required else pytest.skip.Exception, match="not installed"):
        require("no-such-tool")
