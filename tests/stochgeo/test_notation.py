"""Text is read as its writer meant it, or refused with its position."""

import zlib

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import E, Piecewise, Rational, acos, erfc, exp, gamma, log, oo, pi, sin, sqrt

from derive.errors import DomainError
from derive.nodes import Max, Min
from derive.special import gamma_p
from stochgeo.notation.reader import Reader

NAMES = ("r", "x", "a", "b", "d", "p", "lambda", "lambda_p", "m_bar", "r_d", "mean_points", "beta", "gamma_prime")
SYMBOLS = {name: sp.Symbol(name, positive=True) for name in NAMES}
r, x, a, b, d, p, lam, lam_p, m_bar, r_d, mean_points, beta, gamma_prime = SYMBOLS.values()
t, u, n = sp.symbols("t u n")


def read(text, **where):
    """With SymPy's own nodes and plain bound variables, so that it can be compared."""
    found = Reader(SYMBOLS, where).expression(text)
    return plainly(found)


def plainly(expr):
    if isinstance(expr, sp.Dummy):
        return sp.Symbol(expr.name)
    head = {Min: sp.Min, Max: sp.Max}.get(expr.func, sp.Integral if isinstance(expr, sp.Integral) else expr.func)
    return head(*map(plainly, expr.args)) if expr.args else expr


READINGS = {
    "1 - np.exp(-6e-4*np.pi*r**2)": 1 - exp(-Rational(6, 10_000) * pi * r**2),
    "-a**-b**2 + 0.1": -(a ** -(b**2)) + Rational(1, 10),
    "lambda*(1 - p)/a/b": lam * (1 - p) / (a * b),
    "scipy.special.gammainc(a, x)": gamma_p(a, x),
    "gammainc(x.^2, a)": gamma_p(a, x**2),
    "np.sinc(x)": sp.sinc(pi * x),
    "a if 0 < r <= x else b": Piecewise((a, r <= x), (b, True)),
    "np.where((r < a) | (r > b), x, 0)": Piecewise((x, (r < a) | (r > b)), (0, True)),
    "lambda r, x: Integral(t**a, (t, 0, r))  # a note": sp.Integral(t**a, (t, 0, r)),
    "F = @(r) 1./(1 + 2.^-r.*x) ...\n .* (r < a); % a note": Piecewise((1, r < a), (0, True)) / (1 + 2**-r * x),
    "integral(@(t) exp(-t.^2), 0, Inf)": sp.Integral(exp(-(t**2)), (t, 0, oo)),
    "1 − exp(−2πλₚ m̄ r²)": 1 - exp(-2 * pi * lam_p * m_bar * r**2),
    "λ_p·Γ(1 + 2/β)×√(x)÷r⁻¹ + ½|a − b|": lam_p * gamma(1 + 2 / beta) * sqrt(x) * r + abs(a - b) / 2,
    "e^(-r) mean_points": exp(-r) * mean_points,
    r"$\frac{\pi}{2} e^{-\lambda_p r^2}$": pi / 2 * exp(-lam_p * r**2),
    r"\[ F_{R_{\rm C}}(r|x) = \lambda(1-p) \Gamma\left(1+\tfrac2\beta\right), \quad (3) \]": lam
    * (1 - p)
    * gamma(1 + 2 / beta),
    r"\operatorname{erfc}(a) + \bar{m} \bar m \overline{m}\, \mathrm{e}^{x}. \tag{4}": erfc(a) + m_bar**3 * exp(x),
    r"\frac{2r}{\pi r^2_{\rm d}} \cos^{-1}\left(\frac{x}{2rb}\right)": 2 * r / (pi * r_d**2) * acos(x / (2 * r * b)),
    r"\frac12 x^2r - \sqrt[3]{x} \sin^2 a \cos b + \log_2(x)": x**2 * r / 2
    - sp.cbrt(x) * sin(a) ** 2 * sp.cos(b)
    + log(x) / log(2),
    r"\min\{a, b\} + (a - b)^+ + \exp\left\{-x\right\} \gamma'": sp.Min(a, b)
    + sp.Max(a - b, 0)
    + exp(-x) * gamma_prime,
    r"d \int_0^{\infty} t^{d-1} e^{-t} \, \mathrm{d}t": d * sp.Integral(t ** (d - 1) * exp(-t), (t, 0, oo)),
    r"\int_0^r \int_a^t ut\,du\,dt \cdot 2": 2 * sp.Integral(sp.Integral(u * t, (u, a, t)), (t, 0, r)),
    r"x \int^b_a \frac{dt}{1+t}": x * sp.Integral(1 / (1 + t), (t, a, b)),
    r"1 + \sum_{n=1}^{\infty} \frac{x^n}{n!} \cdot a - b": 1 + sp.Sum(a * x**n / sp.factorial(n), (n, 1, oo)) - b,
    r"\begin{cases} a, & \text{if } r < x, \\ b; & x \le r \leq 2x \\ 0 & \text{otherwise.} \end{cases}": Piecewise(
        (a, r < x), (b, (x <= r) & (r <= 2 * x)), (0, True)
    ),
    r"\mathbf{1}_{\{r < x\}} \left| a - b \right|": Piecewise((1, r < x), (0, True)) * abs(a - b),
    r"I_{x}(a, b) + \gamma(a, x) + \Gamma(a, x)": sp.betainc_regularized(a, b, 0, x)
    + sp.lowergamma(a, x)
    + sp.uppergamma(a, x),
    r"{}_2F_1(1, a; b; -x)": sp.hyper((1, a), (b,), -x),
    r"\begin{aligned} f &= \mathrm{mean\_points} \\ &\quad + mean_points \times 10^{-3} \end{aligned}": mean_points
    * Rational(1001, 1000),
}


@pytest.mark.parametrize("text", READINGS)
def test_a_text_reads_as_it_was_meant(text):
    assert read(text) == READINGS[text]


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("1/2r", 4, "above or below"),
        (r"a/2\pi", 4, "above or below"),
        ("a^b^2", 2, "MATLAB"),
        ("e^2x", 4, "exponent"),
        (r"e^-x \pi", 6, "exponent"),
        (r"$x^23$", 4, "first digit"),
        (r"2\frac{1}{2}", 2, "mixed number"),
        (r"\sin 2x", 7, "inside the function"),
        (r"\ln x/2", 7, "inside the function"),
        ("√x²", 3, "inside the function"),
        ("1 000", 3, "digit"),
        (r"6e-4\pi", 1, "Euler"),
        (r"\Gamma^{-1}(x)", 7, "inverse"),
        ("sinc(x)", 1, "sinc"),
        ("gammainc(a, x)", 1, "MATLAB"),
        ("beta(1 - p)", 1, "both a symbol and a function"),
        ("(0 < r < a).*x", 8, "chain"),
        (r"\int_0^1 d r\, dx", 16, "differential"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_position(text, position, cause):
    with pytest.raises(DomainError, match=f"at character {position}: this is ambiguous.*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 + zeta", "character 5: unknown symbol 'zeta'.*known ones are: r, x, a"),
        ("(1 + x]", "character 7: this bracket closes none"),
        (r"\int_0^1 x", "lacks its differential"),
        (r"\int x\,dx", "both of its limits"),
        (r"\mathbb{E}[x] \oplus 1", r"\\oplus is not understood"),
        ("(0,5)*x", "decimal mark"),
        ("a/b < 1.", "character 5: give one side only"),
        ("x/0", "no real value"),
        ("9**9**9", "too large"),
        ("(10**9)!", "limits"),
        ("Sum(n, (n, 1, 10**9))", "at most 100,000 apart"),
        ("(" * 60 + "x" + ")" * 60, "nested too deeply"),
        ("-" * 5000 + "x", "nested too deeply"),
        ("x" * 20_000, "the limit is 10,000"),
        ("__import__('os').getcwd()", "not understood"),
        (" ", "no formula"),
    ],
    ids=lambda each: each[:24],
)
def test_bad_text_names_its_cause(text, cause):
    with pytest.raises(DomainError, match=cause):
        read(text)


def test_where_defines_symbols_and_functions():
    where = {r"\bar{n}": "mean_points", "R_0": 2 * sp.Symbol("r"), "e": 0.1, "c": "R_0 + 1", r"\chi^{(1)}(z, y)": "z/y"}
    assert (
        read(r"\bar n R_0 + e + \chi^{(1)}(c, x)", **where) == 2 * r * mean_points + Rational(1, 10) + (2 * r + 1) / x
    )
    assert read("a/b + m̄", a="b", b="a", mbar="r") == b / a + m_bar
    assert read("n̄", nbar="r") == r
    with pytest.raises(DomainError, match="leads back to itself"):
        read("f", f="g", g="f")


def _calls(parts):
    one = st.sampled_from([exp, log, sqrt, sin, sp.atan, erfc, gamma, lambda each: -each])
    two = st.sampled_from([sp.Add, sp.Mul, sp.Pow, sp.Min, lambda top, bottom: top / bottom])
    return st.one_of(
        st.builds(lambda function, inner: function(inner + r), one, parts),
        st.builds(lambda function, first, second: function(first + x, second + a), two, parts, parts),
        st.builds(lambda first, second: Piecewise((first, (r < x) & (a >= b)), (second, True)), parts, parts),
        st.builds(lambda inner: sp.Integral(exp(-t * inner**2 - t), (t, 0, oo)), parts),
    )


ATOMS = st.sampled_from([r, x, a, b, lam_p, beta, r_d, pi, E]) | st.builds(
    Rational, st.integers(1, 30), st.integers(1, 4)
)
PRINTERS = {"SymPy": str, "LaTeX": sp.latex, "MATLAB": sp.octave_code}


@pytest.mark.parametrize("notation", PRINTERS)
@settings(max_examples=150)
@given(expr=st.recursive(ATOMS, _calls, max_leaves=6))
def test_a_printed_expression_reads_back_as_itself(notation, expr):
    assume(not expr.has(sp.nan, sp.zoo, sp.I) and (notation != "MATLAB" or not expr.has(sp.Integral, Piecewise)))
    found = read(PRINTERS[notation](expr))
    # SymPy spreads a number over a sum as it builds a product, so the two may differ in form.
    assert found == expr or fingerprint(found) == pytest.approx(fingerprint(expr), rel=1e-9, nan_ok=True)


@np.errstate(all="ignore")
def fingerprint(expr):
    """Its value at one point, with a tame function of its own in the place of each that is not arithmetic."""
    if expr.is_Atom:
        return np.float64(0.5 + zlib.crc32(str(expr).encode()) / 2**32 if not expr.is_number or expr == oo else expr)
    parts = [fingerprint(each) for each in expr.args]
    operation = {sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.power}.get(expr.func)
    if operation or expr.func == exp:
        return operation.reduce(parts) if operation else np.exp(parts[0])
    weights = 1 if expr.func in (sp.Min, sp.And) else np.arange(1, len(parts) + 1)
    return 2 + np.arctan(np.sum(weights * np.array(parts)) + len(expr.func.__name__))


PIECES = [piece for text in READINGS for piece in text.replace("\\", " \\").split()]
PIECES += [*"()[]{}|^_!,;&=<'\"$.019edI-+*/@²ₚ√\\", "\\\\", "exit(", "open(", "1e999", "oo", "**9999", "\u0304", "\0"]


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_no_text_gives_a_traceback(text):
    try:
        assert isinstance(Reader(SYMBOLS).expression(text), sp.Expr)
    except DomainError as error:
        assert "too involved" not in str(error)


@settings(max_examples=1000)
@given(st.sampled_from(list(READINGS)), st.integers(0, 200), st.integers(0, 4), st.sampled_from(["", *PIECES]))
def test_no_damaged_formula_gives_a_traceback(text, place, length, piece):
    place %= len(text)
    test_no_text_gives_a_traceback.hypothesis.inner_test(text[:place] + piece + text[place + length :])


def test_no_text_is_executed(tmp_path):
    target = tmp_path / "made"
    for text in (
        f"open('{target}', 'w')",
        f"x + __import__('pathlib').Path('{target}').touch()",
        f"eval(\"open('{target}', 'w')\")",
    ):
        with pytest.raises(DomainError):
            read(text)
        with pytest.raises(DomainError):
            read("x", y=text)
    assert not target.exists()
