"""Exported LaTeX compiles, and says what its signs mean."""

import subprocess

import pytest
import sympy as sp

import stochgeo as sg
from benchmarks.export import catalogue
from derive.special import Special
from numeric.export.latex_notation import DEFINITIONS
from tests.numeric.test_export_interface import AWKWARD, HOSTILE
from tests.support import require


def assert_compiles(folder, blocks):
    require("pdflatex")
    body = "\n\n".join(blocks)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}"
    (folder / "all.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n", encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-draftmode", "all.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "mktexpk" not in done.stderr


@pytest.mark.slow
def test_every_formula_compiles(tmp_path):
    assert_compiles(tmp_path, [sg.export(formula, "latex") for _, formula in catalogue()])


def test_users_text_stays_text_in_every_mode(tmp_path):
    names = [*AWKWARD, HOSTILE, r"\input{absent}", "x_1_2", "x^2^3", "xhat", "a<b|c", "e", "F"]
    symbols = [sp.Symbol(name, positive=True) for name in names]
    expr = sum(symbol**2 / (1 + symbol) ** symbol for symbol in symbols) + sp.Function(HOSTILE)(symbols[0]) ** 2
    source = sg.export(sg.Formula(expr, title=HOSTILE), "latex", name=HOSTILE + "}")
    assert r"\input" not in "".join(line for line in source.splitlines() if not line.startswith("%"))
    assert_compiles(tmp_path, [source, f"\\[\n{source}\n\\]", f"${source}$"])


def test_the_papers_notation_assumptions_and_definitions():
    source = sg.export(sg.ThomasCluster().contact_cdf(), "latex", name="F_c")
    for part in (r"F_{c} = ", r"\lambda_p > 0", r"r \geq 0", r"\mathcal{P}_{d}(a, b) = "):
        assert part in source


def test_two_symbols_never_share_a_sign():
    source = sg.export(sg.MaternCluster(mean_points=sp.Symbol("R")).contact_cdf(), "latex")
    assert "{R'} is radius" in source
    assert r"R > 0,\ {R'} > 0" in source


def test_every_special_function_has_a_definition():
    def kinds(parent):
        return [kind for child in parent.__subclasses__() for kind in (child, *kinds(child))]

    assert [kind for kind in kinds(Special) if kind.notation and kind not in DEFINITIONS] == []
