"""A model-written corpus in the styles of papers and scripts. Each meaning is computed by mpmath, not by the reader."""

import re
from functools import cache

import mpmath as mp
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import DomainError
from derive.formula import Formula
from derive.region import Region
from numeric.evaluator import Evaluator
from stochgeo.notation.reader import Reader
from stochgeo.notation.rewriting import computable

SYMBOLS = {name: sp.Symbol(name, positive=True) for name in ("r", "intensity", "T", "alpha")}
SYMBOLS["n"] = sp.Symbol("n", positive=True, integer=True)
WHERE = {"lambda": "intensity", "lam": "intensity"}
POINTS = [
    {"r": "0.7", "intensity": "0.3", "T": "1.9", "alpha": "3.5", "n": "3"},
    {"r": "2.3", "intensity": "0.11", "T": "0.4", "alpha": "2.7", "n": "1"},
]


@cache
def meanings(r, intensity, T, alpha, n):
    mean, delta = mp.pi * intensity * r**2, 2 / alpha
    rho = 2 * T / (alpha - 2) * mp.hyp2f1(1, 1 - delta, 2 - delta, -T)
    return {
        "contact": -mp.expm1(-mean),
        "zero": 0,
        "void": mp.exp(-mean),
        "doubled": -mp.expm1(-4 * mean),
        "less": -mp.expm1(-mean) - r / 10,
        "cut": 0 if r < 1 else -mp.expm1(-mean),
        "clipped": min(1, r**-alpha),
        "nth": 1 - sum(mean**k / mp.factorial(k) for k in range(int(n))) * mp.exp(-mean),
        "coverage": 1 / (1 + rho),
        "bipolar": mp.exp(-mean * T**delta * mp.pi * delta / mp.sin(mp.pi * delta)),
        "rising": mp.rf(T, n),
        "tail": mp.ncdf(-r / T),
        "bessel": mp.besselk(alpha, r),
        "product": 2 * r * mp.besselk(1, 2 * r),
        "arc": mp.acos(min(r, 1)),
        "upper": mp.gammainc(alpha, r),
        "gamma": mp.gammainc(alpha, 0, r / T, regularized=True),
        "beta": mp.betainc(alpha, T, 0, intensity, regularized=True),
        "log": mp.log(1 + T) / mp.log(2),
        "sinc": mp.sin(r) / r,
        "rice": mp.quad(lambda t: t * mp.exp(-(t**2 + T**2) / 2) * mp.besseli(0, t * T), [0, r]),
        "triangle": r**5 / 10,
        "kummer": mp.hyp1f1(-delta, 1 - delta, -T),
    }


READ = {
    "contact": [
        r"F(r) = 1 - e^{-\lambda\pi r^2}, \quad r \ge 0",
        r"F(r) = 1 - e^{-\lambda\pi r^2}, \quad \delta = 2/\alpha",
        r"F(r) = 1 - e^{-\lambda\pi r^2} (3)",
        r"\boxed{F_R(r) = 1 - \exp(-\Lambda)} \quad \text{where } \Lambda = \lambda \pi r^2. \qquad (2.14)",
        r"\newcommand{\ee}[1]{\mathrm{e}^{#1}} \def\dens{\lambda} 1 - \ee{-\dens\pi r^2}",
        r"\begin{IEEEeqnarray}{rCl} F(r) & = & 1 - \mathbb{P}(\Phi(B(0,r)) = 0) \IEEEnonumber \\ "
        r"& \overset{(a)}{=} & 1 - e^{-\lambda |B(0,r)|} \\ & \stackrel{(b)}{=} & 1 - e^{-\lambda\pi r^2}. "
        r"\end{IEEEeqnarray}",
        r"\begin{align} F(r) &= \int_0^r 2\pi\lambda t e^{-\lambda\pi t^2} dt && \text{(polar coordinates)} \\ "
        r"&= 1 - e^{-\pi\lambda r^2} \end{align}",
        r"$$F(r) = 1 - e^{-c r^2}$$ where $c = \pi\lambda$ and $r > 0$.",
        r"c = \pi\lambda, \qquad F(r) = 1 - e^{-c r^2} \text{ for all } r \in [0, \infty)",
        r"{F_R}\left( r \right) = 1 - {{\rm{e}}^{ - \underbrace{\lambda \pi {r^2}}_{\text{mean count}}}}",
        r"1 - e^{-\lambda\pi r^2} \quad (r \geq 0)",
        "F(r) = 1 − exp(−m), where m = λπr²   (7)",
        r"Hence $\forall r > 0, \quad F = 1 - e^{-\lambda\pi r^2}$.",
        ">> F = 1 - exp(-pi*lambda*r.^2)",
        "F = exp(-pi*lam*r^2)\n(exp(pi*lam*r^2) - 1)",
        "F = 1 - exp(-m)\nm = pi*lam*r^2",
        "F = 1-exp(-pi*lambda*r.^2);\nF(r<0) = 0;",
        "clear; clc\nlambda = 1e-3; % the density \\lambda\nr = 0:0.5:100;\nF = 1 - exp(-pi*lambda* ...\n r.^2);\n"
        "plot(r, F, 'b-'); xlabel('r')",
        "function F = contact(r, lambda)\n  F = 1 - exp(-lambda*area(r));\nend\n"
        "function a = area(x)\n a = pi*x.^2;\nend",
        "f = @(t) 2*pi*lambda*t.*exp(-pi*lambda*t.^2);\nF = integral(f, 0, r, 'RelTol', 1e-10, 'ArrayValued', true);",
        "c = pi; g = @(x) exp(-c*x); c = 2; F = 1 - g(lambda*r.^2);",
        "for i = 1:length(r)\n  m = pi*lambda*r(i)^2;\n  F(i) = 1 - exp(-m);\nend",
        "syms t\nf = 2*pi*lambda*t*exp(-pi*lambda*t^2);\nF = int(f, t, 0, r)",
        'import numpy as np\n\ndef contact(r, lam=1.0):\n    """The CDF of \\Phi."""\n    m = np.pi * lam * r**2\n'
        "    return -np.expm1(-m)  # stable",
        "from scipy.integrate import quad\nfrom math import exp, pi\n"
        "def pdf(t, c): return 2*c*t*exp(-c*t**2)\nval, err = quad(pdf, 0, r, args=(pi*lam,), epsabs=1e-12)",
        "c = 2\ng = lambda x: np.exp(-c*x)\nc = np.pi\nF = 1 - g(lam*r**2)",
        "F = np.exp(-np.pi*lam*r**2)\nF *= -1\nF += 1\nprint(F)",
        "1 - mpmath.gammainc(1, pi*lam*r**2)",
        "mp.quad(lambda t: 2*mp.pi*lam*t*mp.exp(-mp.pi*lam*t**2), [0, r])",
        "F <- function(r, lambda) {\n  mean.count <- lambda * pi * r^2\n  -expm1(-mean.count)\n}",
        "f <- function(t, k) 2*k*t*exp(-k*t^2)\nF <- integrate(f, lower = 0, upper = r, k = pi*lambda)$value",
        "pexp(r^2, rate = pi*lambda)",
        "pweibull(r, shape = 2, scale = 1/sqrt(pi*lambda))",
        r"\Gamma(\lambda, r) = 1 - Q(r) = K_1(r) = 1 - e^{-\lambda\pi r^2}",
        "rng(1); load data; F = 1 - exp(-pi*lambda*r.^2);",
        "F = 1 - exp(-pi*lam*r**2) % F is the CDF",
        "for k = 1:length(r_dB)\n r = 10^(r_dB(k)/10);\n F(k) = 1 - exp(-pi*lambda*r^2);\nend",
        "F = []\nfor x in range(-10, 21):\n    r = 10**(x/10)\n    F.append(1 - np.exp(-np.pi*lam*r**2))",
        "F = zeros(size(r));\nfor i = 1:length(r)\n for j = 1:length(lambda)\n"
        "  F(i,j) = 1 - exp(-pi*lambda(j)*r(i)^2);\n end\nend",
        "wblcdf(r, 1/sqrt(pi*lambda), 2)",
        "stats.weibull_min.cdf(r*np.sqrt(np.pi*lam), 2)",
        "F = []\nfor x in r:\n    F.append(1 - np.exp(-np.pi*lam*x**2))",
        "for i, x in enumerate(r):\n    F[i] = 1 - np.exp(-np.pi*lam*x**2)\nfig, ax = plt.subplots()",
        "for (i in 1:length(r)) { F[i] <- 1 - exp(-pi*lambda*r[i]^2) }",
        "N = numel(r);\nfor i = 1:N\n F(i) = 1 - exp(-pi*lambda*r(i)^2);\nend",
        "for lambda = [1 2]\n F = 1 - exp(-pi*lambda*r.^2);\n plot(r, F);\nend",
        "r_dB = -10:20; r = 10.^(r_dB/10); F = 1 - exp(-pi*lambda*r.^2);",
        "@np.vectorize\ndef F(r, lam):\n    return 1 - np.exp(-np.pi*lam*r**2)\np = F(25, 0.1)",
        "function F = cdf(r, lambda)\nif nargin == 1, lambda = pi; end\nF = 1 - exp(-pi*lambda*r.^2);\nend",
    ],
    "zero": ["m = 2; F = m*r; F = 0"],
    "void": ["mpmath.gammainc(1, pi*intensity*r**2)", "from mpmath import *\ngammainc(1, pi*lam*r**2)"],
    "doubled": [
        "r = 2*r; F = 1-exp(-pi*intensity*r.^2);",
        "r = 2*r, F = 1-exp(-pi*intensity*r^2)",
        "a = r; r = 4; F = 1 - exp(-pi*lambda*r*a^2)",
        "r <- 2*r\n1 - exp(-pi*lambda*r^2)",
    ],
    "less": ["F = 1 - np.exp(-np.pi*lam*r**2)\nF -= r/20 + r/20"],
    "cut": [
        "F = 1-exp(-pi*lambda*r.^2); F(r<1) = 0;",
        "F <- 1 - exp(-pi*lambda*r^2)\nF[r < 1] <- 0",
        "F = np.zeros_like(r)\nfar = r >= 1\nF[far] = 1 - np.exp(-np.pi*lam*r[far]**2)",
        "F = zeros(size(r));\nF(r>=1) = 1 - exp(-pi*lambda*r(r>=1).^2);",
        "((r >= 1) & (T > 0.1))*(1 - exp(-pi*lam*r^2))",
        r"(1 - e^{-\pi\lambda r^2}) \mathbf{1}_{[1, \infty)}(r)",
        r"(1 - e^{-\pi\lambda r^2}) \, 1_{\{r \ge 1\}} \mathbb{I}(T > 0.1)",
        r"\begin{cases} 0, & r \in (-\infty, 1) \\ 1 - e^{-\pi\lambda r^2}, & \text{otherwise} \end{cases}",
        "np.piecewise(r, [r > 0.1, r < 1], [lambda x: 1 - np.exp(-np.pi*lam*x**2), 0])",
        "ifelse(r < 1, 0, 1 - exp(-pi*lambda*r^2))",
    ],
    "clipped": [
        "def gain(r):\n    if r < 1:\n        return 1\n    return r**-alpha",
        "if r < 0.5\n g = 1;\nelseif r < 1\n g = 1;\nelse\n g = r^(-alpha);\nend",
        "gain <- function(r) {\n if (r < 1) {\n return(1)\n }\n r^-alpha\n}",
        r"\left\{\begin{matrix} 1, & r < 1 \\ r^{-\alpha}, & r \ge 1 \end{matrix}\right.",
        "gain <- function(r) if (r < 1) 1 else r^-alpha",
        r"\ell(r) = \begin{cases} 1 & \text{for } r < 1 \\ r^{-\alpha} & \text{for } r \ge 1 \end{cases}",
    ],
    "nth": [
        r"1 - \sum_{k=0}^{n-1} \frac{(\lambda\pi r^2)^k}{k!} e^{-\lambda\pi r^2}, \quad n = 1, 2, \ldots",
        r"\sum_{k=n}^{\infty} \frac{m^k}{k!} e^{-m}, \quad m \triangleq \lambda\pi r^2",
        "m = pi*lambda*r^2; k = 0:n-1; F = 1 - exp(-m)*sum(m.^k./factorial(k));",
        "m = pi*lambda*r^2; s = 0;\nfor k = 0:n-1\n s = s + m^k/factorial(k);\nend\nF = 1 - s*exp(-m);",
        "m = math.pi*lam*r**2\nF = 1 - sum(m**k/math.factorial(k) for k in range(n))*math.exp(-m)",
        "1 - gammainc(pi*lambda*r.^2, n, 'upper')",
        "scipy.special.gammainc(n, np.pi*lam*r**2)",
        "mp.gammainc(n, 0, mp.pi*lam*r**2, regularized=True)",
        "stats.poisson.sf(n - 1, np.pi*lam*r**2)",
        "ppois(n - 1, pi*lambda*r^2, lower.tail = FALSE)",
        "1 - poisscdf(n - 1, pi*lambda*r^2)",
    ],
    "coverage": [
        r"p_c = \frac{1}{1 + \rho(T,\alpha)}, \quad \text{where} \quad "
        r"\rho(T,\alpha) = T^{2/\alpha} \int_{T^{-2/\alpha}}^\infty \frac{du}{1 + u^{\alpha/2}}",
        r"\frac{1}{{}_2F_1(1, -\delta; 1-\delta; -T)}, \quad \delta = 2/\alpha",
        r"\frac{1}{1 + \beta(T,\alpha)}, \; \beta(x,y) = \frac{2x}{y-2} \, {}_2F_1(1, 1-2/y; 2-2/y; -x)",
        r"{}_2\mathrm{F}_1(1, -2/\alpha; 1 - 2/\alpha; -T)^{-1}",
        "1/hypergeom([1 -2/alpha], 1 - 2/alpha, -T)",
        "d = 2/alpha; pc = 1./hypergeom([1, -d], 1 - d, -T);",
        "from scipy.special import hyp2f1\nd = 2/alpha\npc = 1/(1 + T*d/(1 - d)*hyp2f1(1, 1 - d, 2 - d, -T))",
        "1/(1 + T**(2/alpha)*quad(lambda u: 1/(1 + u**(alpha/2)), T**(-2/alpha), np.inf)[0])",
        "rho = @(T, a) T.^(2/a).*quadgk(@(u) 1./(1 + u.^(a/2)), T.^(-2/a), Inf);\npc = 1./(1 + rho(T, alpha));",
    ],
    "bipolar": [
        r"\exp(-\lambda\pi r^2 T^\delta \Gamma(1+\delta)\Gamma(1-\delta)), \text{ with } \delta = 2/\alpha.",
        r"\exp(-\frac{2\pi}{\alpha} \lambda r^2 T^{2/\alpha} B(2/\alpha, 1 - 2/\alpha))",
        "delta = 2/alpha\nps = np.exp(-lam*np.pi*r**2*T**delta/np.sinc(delta))",
        "ps = exp(-lambda*pi*r.^2.*T.^(2/alpha)./sinc(2/alpha))",
    ],
    "rising": [
        r"\prod_{k=0}^{n-1} (T + k)",
        "p = 1\nfor k in range(n):\n    p *= T + k",
        "prod(T + (0:n-1))",
        "p = 1\nfor k in range(n):\n    r = k\n    p *= T + r",
    ],
    "tail": [r"Q\left(\frac{r}{T}\right)", "qfunc(r./T)", "pnorm(r, sd = T, lower.tail = F)", "norm.sf(r, 0, T)"],
    "bessel": [r"K_\alpha(r)", "besselk(alpha, r)", "besselK(r, alpha)", "special.kve(alpha, r)*np.exp(-r)"],
    "product": [r"2r K_1(2r)", "2*r*scipy.special.k1(2*r)"],
    "arc": ["real(acos(r))", "real(acos(r) + sqrt(T - 2))"],
    "upper": ["mp.gammainc(alpha, r)", "igamma(alpha, r)", r"\Gamma(\alpha) - \gamma(\alpha, r)"],
    "gamma": [
        "nakagami.cdf(np.sqrt(r), alpha, scale=np.sqrt(alpha*T))",
        "pgamma(r, alpha, 1/T)",
        "gamcdf(r, alpha, T)",
        "stats.gamma.cdf(r, alpha, scale=T)",
    ],
    "beta": ["betainc(lambda.^1, alpha, T)", "mp.betainc(alpha, T, 0, lam)/beta(alpha, T)", "pbeta(lam, alpha, T)"],
    "log": ["y <- log(1 + T, base = 2)", "math.log(1 + T, 2)"],
    "sinc": ["mp.sinc(r)", "sympy.sinc(r)", "scipy.special.sinc(r/pi)"],
    "rice": ["stats.rice.cdf(r, T)", "1 - ncx2.sf(r**2, 2, T**2)", "ncx2cdf(r^2, 2, T^2)", "pchisq(r^2, 2, ncp = T^2)"],
    "triangle": [
        "dblquad(lambda y, x: x**2*y, 0, r, 0, lambda x: x)[0]",
        "integral2(@(x, y) x.^2.*y, 0, r, 0, @(x) x)",
    ],
    "kummer": [r"{}_1F_1(-2/\alpha; 1 - 2/\alpha; -T)"],
}
REFUSED = {
    r"1 - \mathbb{E}[e^{-\lambda \pi r^2}]": "expectation",
    r"1 - E[e^{-\lambda \pi r^2}]": "expectation",
    r"1 - \mathrm{E}\{r\}": "expectation",
    r"1 - e^{-\lambda |B(0,r)|}": "ball",
    r"\frac{1}{1 + \beta(T,\alpha)}": "define",
    "1 - exp(-pi*lambda(2)*r.^2)": "indexes",
    "1 - exp(-pi*lambda(2)*r^2)": "indexes",
    "1 - np.exp(-np.pi*lam[0]*r**2)": "indexes",
    "F = 1 - exp(-r); F(1) = 0;": "one element",
    "F = 1 - np.exp(-r)\nnp.clip(F, 0, 0.5, out=F)": "clip takes",
    "F = 1 - exp(-r)\nwhile F > 0\n F = F - 1;\nend": "while",
    "F = r**2\nG = F\nG -= 1\nF": "does this change F",
    r"F = r, \ r < 1 \\ F = 1, \ r \ge 1": "cases",
    "k <- 1:3\nsum(max(k, r))": "pmax",
    "from scipy.special import gammainc\nfrom mpmath import *\ngammainc(2, r)": "ambiguous",
    "for i = 1:length(r)\n F = r(i);\nend": "round to round",
    "r**2 % 2": "remainder",
    "F = exp(-r) %*% T": "remainder",
    "c = 2\nF = np.exp(-r) % c": "remainder",
    "F = []\nfor x in r:\n    F.append(x)\n    F.append(2*x)": "only once",
    "s = 0\nfor lam in [1, 2]:\n    s = s + lam*r": "round to round",
    "s = 0\nfor k in range(5):\n    if k == 2:\n        continue\n    s += r**k": "loop with continue",
    "N = length(r);\nF = r./N;": "length of a grid",
    "np.multiply(r, 2, out=r)\nF = np.exp(-r)": "multiply",
    "F = np.exp(-r) % np.pi": "remainder",
    "1 - Exp[-r]": "Mathematica",
    "1 - r + r^2 ... + r^5": "dots",
    r"F(r) \approx \lambda \pi r^2": "one side",
    r"F = 1, \quad r < 1; \quad 0, \quad r \ge 1": "cases",
    r"\prod_{k=1}^{n} (T + k) e^{-r}": "inside the product",
    "np.max(r, 1)": "axis",
    "max(r)": "whole array",
    "2*quad(lambda t: t, 0, r)": r"\[0\]",
    "quad(lambda t: t, 0, r)[1]": "only the value",
    "quad(lambda t: t, 0, r, weight='cos', wvar=1)[0]": "weight",
    "x <- sum(0:n-1)": "brackets",
    "import mpmath\ngammainc(1, r)": "ambiguous",
    "pgamma(r, 2, log.p = TRUE)": "not the arguments",
    "s = 0;\nfor i = 1:length(r)\n s = s + r(i);\n F(i) = s;\nend": "round to round",
    "a = 2;\nF = 1\n - exp(-a*r.^2)": "go on",
    r"\def\a{\a\a} \a": "leads back",
}
CORPUS = [(meaning, text) for meaning, texts in READ.items() for text in texts]


def read(text):
    reader = Reader(SYMBOLS, WHERE)
    return reader.reading(text), reader.notes


@pytest.mark.parametrize(("meaning", "text"), CORPUS)
def test_every_side_that_is_read_has_the_value_that_was_meant(meaning, text):
    reading, notes = read(text)
    assert reading.parts[-1].value is not None
    assert not notes.doubts
    for part in (each for each in reading.parts if each.value is not None):
        expr = computable(part.value, Region.of([SYMBOLS["alpha"] > 2, *(each > 0 for each in SYMBOLS.values())]))
        for point in POINTS:
            own = {symbol.name: point[symbol.name] for symbol in expr.free_symbols}
            expected = meanings(**{name: mp.mpf(value) for name, value in point.items()})[meaning]
            assert float(Evaluator(Formula(expr)).floats(own, 1e-11)) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize(("text", "hint"), REFUSED.items())
def test_what_cannot_be_read_is_refused_with_a_hint(text, hint):
    with pytest.raises(DomainError, match=hint):
        Reader(SYMBOLS, WHERE).expression(text)


def summary(text):
    reading, notes = read(text)
    return re.sub(r"_\d+", "", str(([part.value for part in reading.parts], reading.conditions, notes.skipped)))


# Comments, options of accuracy, array sizes, labels and a default that a symbol overrides change no meaning.
INERT = re.compile(r"import .*|[%#].*|1e-\d+|lam=1\.0|\[1\]\{|r < 0\.5|nargin == 1")


@pytest.mark.slow
@settings(max_examples=200)
@given(st.sampled_from([text for _, text in CORPUS]), st.data())
def test_no_number_is_dropped_in_silence(text, data):
    inert = {place for found in INERT.finditer(text) for place in range(*found.span())}
    digits = [found.start() for found in re.finditer(r"\d", text) if found.start() not in inert] or [None]
    if (place := data.draw(st.sampled_from(digits))) is None:
        return
    try:
        changed = summary(f"{text[:place]}7{int(text[place]) % 7}{text[place + 1 :]}")
    except DomainError:
        return
    assert changed != summary(text)


PIECES = sorted(
    {piece for text in (*REFUSED, *(text for _, text in CORPUS)) for piece in re.findall(r"\\?\w+|\W", text)}
)


@pytest.mark.slow
@settings(max_examples=400)
@given(st.sampled_from([text for _, text in CORPUS]), st.data())
def test_no_damaged_text_gives_a_traceback(text, data):
    pieces = re.findall(r"\\?\w+|\W", text)
    place = data.draw(st.integers(0, len(pieces) - 1))
    pieces[place : place + data.draw(st.integers(0, 3))] = data.draw(st.lists(st.sampled_from(PIECES), max_size=2))
    try:
        assert any(isinstance(part.value, sp.Expr) for part in read("".join(pieces))[0].parts)
    except DomainError as error:
        assert "too involved" not in str(error)
