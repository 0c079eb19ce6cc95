"""How an exported function is named, called and documented, and the command that writes it."""

import ast
import inspect
import re

import numpy as np
import pytest
import sympy as sp

import stochgeo as sg
from benchmarks.export import TOOLS, Job, defined, run_jobs, run_script
from numeric.export.library import portable_definitions
from numeric.export.targets.matlab import Matlab
from numeric.export.targets.r import R
from tests.support import require

HOLES = sg.MaternCluster(1, 1, hole_radius=0.3, dim=3).offspring_distance_cdf()
CONSTANT = sg.Formula(sp.pi / 3)
AWKWARD = ["lambda", "function", "end", "gamma", "np", "c", "λ", "len", "list", "pi", "true", "result", "formula"]
AWKWARD += ["t1", "_given", "abs", "evaluate_at", "a-b", "a_b", "2x"]
HOSTILE = 'x\'"""\n%{\r\\\u2028 $& #}{ ^^M'


def test_python_broadcasts_and_takes_keywords():
    function = defined(sg.export(HOLES, "python"), "offspring_distance_cdf")
    assert list(inspect.signature(function).parameters) == ["r", "radius", "x"]
    r, x = np.linspace(0, 3, 7)[:, None], [0, 0.5, 2]
    np.testing.assert_allclose(function(r, 1, x=x), sg.evaluate(HOLES, r=r, radius=1, x=x), rtol=1e-10)
    assert isinstance(function(1, 1, 1), float)
    assert function(np.float32(0.7), 1, 1) == function(0.7, 1, 1)
    assert function([9, 10], 1, 1).tolist() == [1, 1]
    assert function(np.empty((0, 3)), 1, x).shape == (0, 3)
    assert defined(sg.export(CONSTANT, "python", name="third"), "third")() == pytest.approx(np.pi / 3, rel=1e-15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2], 1, 1), "r = -2 is not allowed: it must be zero or positive"),
        ((1, 0.3, 1), "hole_radius = 0.3 is not allowed: it must be less than"),
        ((1, 1, np.nan), "x is not allowed: it must be a finite real number"),
        ((1j, 1, 1), "r is not allowed"),
        (("1", 1, 1), "r is not allowed"),
        (([1, 2], 1, [1, 2, 3]), "broadcast"),
    ],
)
def test_python_names_the_rule_that_input_breaks(arguments, message):
    with pytest.raises(ValueError, match=message):
        defined(sg.export(HOLES, "python", name="f"), "f")(*arguments)


SCRIPTS = {
    "matlab": r"""
warning('error', 'Octave:language-extension');
grid = f([0; 0.7; 9], 1, [0.5, 2]); one = g(); none = f(zeros(0, 3), 1, 1);
warning('off', 'Octave:language-extension');
printf('%.15g\n', size(grid), grid, size(none), one, f(int32(1), 1, 1));
for bad = {{[1, -2], 1, 1}, {1, 0.3, 1}, {1, 1, NaN}, {1i, 1, 1}}
  try, f(bad{1}{:}); catch problem, disp(problem.message); end
end
""",
    "r": r"""
grid <- f(c(0, 0.7, 9), 1, x = matrix(c(0.5, 2), 1))
cat(sprintf("%.15g\n", c(dim(grid), grid, dim(f(matrix(0, 0, 3), 1, 1)), g(), f(1L, 1, 1))), sep = "")
for (bad in list(list(c(1, -2), 1, 1), list(1, 0.3, 1), list(1, 1, NA), list(1i, 1, 1))) {
  tryCatch(do.call(f, bad), error = function(e) cat(conditionMessage(e), "\n"))
}
""",
}


@pytest.mark.parametrize("language", SCRIPTS)
def test_octave_and_r_broadcast_and_name_the_rule_that_input_breaks(language):
    require(TOOLS[language])
    sources = {"f": sg.export(HOLES, language, name="f"), "g": sg.export(CONSTANT, language, name="g")}
    *numbers, negative, hole, missing, imaginary = run_script(language, sources, SCRIPTS[language]).splitlines()
    grid = sg.evaluate(HOLES, r=[0, 0.7, 9], radius=1, x=[[0.5], [2]]).ravel()
    expected = [3, 2, *grid, 0, 3, np.pi / 3, sg.evaluate(HOLES, r=1, radius=1, x=1)]
    np.testing.assert_allclose(list(map(float, numbers)), expected, rtol=1e-10)
    assert "r = -2 is not allowed: it must be zero or positive" in negative
    assert "hole_radius = 0.3 is not allowed" in hole
    assert "x is not allowed" in missing
    assert "r is not allowed" in imaginary


def test_matlab_has_none_of_octaves_own_syntax():
    source = "\n".join(Matlab(list(portable_definitions().values())).definitions.values())
    code = re.sub(r"(?<![\w).])'[^'\n]*'|%.*", "", source)
    assert re.findall(r"""[!#"]|[-+*/^]=|\+\+|\*\*|\bend(?:if|for|while|function)\b|\)[({]|\)\.[a-z]""", code) == []


def test_the_whole_runtime_is_portable():
    for target in (Matlab, R):
        assert target(list(portable_definitions().values())).definitions.keys() >= portable_definitions().keys()


@pytest.mark.parametrize("language", TOOLS)
def test_any_symbol_and_title_are_harmless(language):
    require(TOOLS[language])
    symbols = [sp.Symbol(name, positive=True) for name in sorted([*AWKWARD, HOSTILE, "y" * 80])]
    formula = sg.Formula(sp.gamma(sum(place * symbol for place, symbol in enumerate(symbols, 1)) / 1000), title=HOSTILE)
    point = tuple(map(float, range(1, len(symbols) + 1)))
    ((outcome,),) = run_jobs(language, [Job(HOSTILE, formula, [point], [], [])])
    assert outcome.value == pytest.approx(sg.evaluate(formula, **dict(zip(formula.symbols, point, strict=True))))


def test_a_python_file_holds_one_function():
    (statement,) = ast.parse(sg.export(sg.Poisson(sp.Symbol(HOSTILE)).contact_cdf(), "python")).body
    assert statement.name == "contact_cdf"


@pytest.mark.parametrize("language", TOOLS)
@pytest.mark.parametrize("name", ["while", "abs", "two words", "f(x)", "", "λ", "f\n", "x" * 64, 3])
def test_a_name_that_cannot_work_is_refused(language, name):
    with pytest.raises(sg.DomainError, match=r"name = .* is not allowed"):
        sg.export(CONSTANT, language, name=name)


def test_matlab_takes_the_name_of_a_helper_or_an_argument():
    require("octave")
    formula = sg.Poisson().contact_cdf()
    names = ("formula", "evaluate_at", "intensity", "values")
    sources = {name: sg.export(formula, "matlab", name=name) for name in names}
    output = run_script("matlab", sources, "".join(f"printf('%.15g\\n', {name}(1, 0.5));" for name in names))
    assert list(map(float, output.split())) == pytest.approx([sg.evaluate(formula, intensity=1, r=0.5)] * len(names))


def test_the_header_has_the_source_the_assumptions_and_true_check_values():
    (claim,) = sg.claims("cluster-holes/section-3-bound")
    function = defined(sg.export(claim.id, "python", name="f"), "f")
    header = " ".join(function.__doc__.split())
    assert claim.paper.citation[:30] in header
    assert f"Exactness: {claim.about.exactness}." in header
    assert all(str(condition) in header for condition in claim.about.assumptions)
    checks = re.findall(r"f(\(.*\)) = (\S+)", function.__doc__)
    assert len(checks) == 3
    for arguments, value in checks:
        assert function(*ast.literal_eval(arguments)) == pytest.approx(float(value), rel=1e-10)


@pytest.mark.parametrize(
    ("formula", "node"),
    [
        ("ShotNoise(1, Exponential(1), ClippedPowerLaw(4, 1)).cdf()", "CdfFrom"),
        ("germ-grain/proposition-4", "LogDeterminant"),
        ("sinr-coverage/proposition-5.5", "share_convolution"),
        ("additive-matern/remark-9", "L_G"),
    ],
)
def test_a_node_without_a_rule_is_refused_by_name(formula, node):
    with pytest.raises(sg.Unsupported, match=node):
        sg.export(formula, "r")


def test_the_command_prints_or_writes(cli, tmp_path):
    text, path = "Poisson().contact_cdf()", tmp_path / "reach.m"
    assert cli("export", text, "--to", "R", "--name", "f")[:2] == (0, sg.export(text, "r", name="f"))
    assert cli("export", text, "--to", "latex", "--json")[1]["source"] == sg.export(text, "latex")
    assert cli("export", text, "--to", "matlab", "--output", str(path))[:2] == (0, "")
    assert path.read_text().startswith("function result = reach(intensity, r)")


def test_a_refusal_leaves_the_file_as_it_was(cli, tmp_path):
    path = tmp_path / "two words.m"
    path.write_text("before")
    for options, message in ((("--to", "mathlab"), "Did you mean 'matlab'"), (("--to", "matlab"), "name of its file")):
        status, _, errors = cli("export", "Poisson().contact_cdf()", *options, "--output", str(path))
        assert (status, path.read_text()) == (2, "before")
        assert message in errors


def test_an_exported_probability_never_exceeds_one():
    names = {}
    exec(sg.export(sg.ThomasCluster(0.174, 0.00156, 1).contact_cdf(20).complement(), "python", name="fewer"), names)
    values = names["fewer"](np.linspace(0.001, 0.2, 200))
    assert values.max() == 1 > values.min() - 1e-12 > 0.999
