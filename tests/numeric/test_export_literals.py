"""Decimals in exported code, and those that its caller types, keep their meaning in R and Octave."""

import random
import re
from importlib.resources import files

import pytest
import sympy as sp

import stochgeo as sg
from benchmarks.export import TOOLS, run_script
from numeric.export.targets.r import with_exact_literals
from tests.support import require

MISREAD_BY_R = "0.002877"


def decimals(count, digits, exponents):
    rng = random.Random(0)
    return [f"{rng.randrange(1, 10 ** rng.randint(1, digits))}e{rng.randint(*exponents)}" for _ in range(count)]


def printed(language, sources, expression):
    require(TOOLS[language])
    script = {"r": 'cat(sprintf("%.17g\\n", {}))', "matlab": 'printf("%.17g\\n", {});'}[language]
    return [float(word) for word in run_script(language, sources, script.format(expression)).split()]


@pytest.mark.parametrize("language", ["r", "matlab"])
def test_a_constant_and_an_argument_meet_at_their_breakpoint(language):
    r, corner = sp.Symbol("r", positive=True), sp.Rational(MISREAD_BY_R)
    ramp = sg.Formula(sp.Piecewise((r - corner, r > corner), (0, True)))
    step = sg.Formula(sp.Piecewise((1, r > corner), (2, r < corner), (3, True)))
    sources = {name: sg.export(each, language, name) for name, each in (("ramp", ramp), ("jump", step))}
    calls = f"ramp(0.0028770000001), ramp({MISREAD_BY_R}), jump({MISREAD_BY_R}), jump(2877 / 1e6)"
    found = printed(language, sources, f"c({calls})" if language == "r" else f"[{calls}]")
    assert found == [pytest.approx(1e-13, rel=1e-12, abs=0), 0, 3, 3]


@pytest.mark.parametrize("radius", [MISREAD_BY_R, "radius"])
def test_a_model_is_right_beside_a_breakpoint_that_r_misreads(radius):
    source = sg.export(f"MaternCluster(1, 1, {radius}, dim=1).offspring_distance_cdf()", "r", "f")
    given = f", radius = {MISREAD_BY_R}" * (radius == "radius")
    # On the line, the ball around the origin reaches 1e-13 into a cluster of length 2·radius.
    found = printed("r", {"f": source}, f"f(r = 0.0010000000001, x = 0.003877{given})")
    assert found == [pytest.approx(1e-13 / (2 * 0.002877), rel=1e-11, abs=0)]


def test_r_reads_each_literal_as_the_float_that_was_meant():
    edges = [5e-324, 1e-320, 2.2e-308, 2.3e-308, 1.7976931348623157e308, 2.0**-118, 2.0**53, 0.0625, 1e15, 1e22, 1e23]
    numbers = edges + [float(text) for text in decimals(3000, 17, (-323, 290)) + decimals(3000, 6, (-8, 2))]
    lines = "\n".join(with_exact_literals(f"{number!r},") for number in numbers)
    assert printed("r", {"numbers": f"numbers <- c({lines}\nNULL)"}, "numbers") == numbers


def test_r_recovers_the_nearest_float_of_what_its_caller_typed():
    typed = [MISREAD_BY_R, f"-{MISREAD_BY_R}", "0", *decimals(20_000, 15, (-250, -1)), *decimals(20_000, 6, (-9, 2))]
    primitives = files("numeric.export.targets").joinpath("primitives.R").read_text(encoding="utf-8")
    sources = {"primitives": primitives, "typed": "typed <- c({})".format(",\n".join(typed))}
    assert printed("r", sources, "as_typed(c(typed, 0.1 + 0.2, 1 / 3))") == [*map(float, typed), 0.1 + 0.2, 1 / 3]


def test_octave_needs_no_such_help():
    typed = [MISREAD_BY_R, "1e-323", *decimals(5000, 17, (-323, 290)), *decimals(5000, 6, (-9, 2))]
    assert printed("matlab", {}, f"[{', '.join(typed)}]") == list(map(float, typed))


def test_hexadecimals_are_explained_and_text_is_left_alone():
    line = 'f(x1e5, 0.1, 2, 0.5, "is 0.1")'
    assert with_exact_literals(line) == 'f(x1e5, 0x1.999999999999ap-4, 2, 0.5, "is 0.1")  # 0.1'
    source = sg.export(f"ThomasCluster(1, 1, {MISREAD_BY_R}).contact_cdf()", "r")
    assert re.search(rf"0x1\.791819d2391d5p-9.*# {MISREAD_BY_R}", source)
