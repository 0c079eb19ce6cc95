"""How names are typeset, and what the special functions' signs mean."""

import re

import sympy as sp

from derive import counts, inversion, operators, shares, special, stable
from numeric.export.names import plain_text

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi"
    "|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega|ell"
)
_ESCAPES = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}
_STABLE = r"\text{ where } S \text{ has the Laplace transform } e^{-s^\delta} \text{ and } Y = S^{-\delta}"
_BATCHES = r"N = \textstyle\sum_j j N_j \text{ for independent Poisson counts } N_j \text{ of means } a_j"

DEFINITIONS: dict[type, str] = {
    sp.gamma: r"\Gamma(a) = \int_0^\infty t^{a-1} e^{-t}\,dt",
    sp.erf: r"\operatorname{erf}(x) = \frac{2}{\sqrt{\pi}} \int_0^x e^{-t^2}\,dt",
    sp.erfc: r"\operatorname{erfc}(x) = \frac{2}{\sqrt{\pi}} \int_x^\infty e^{-t^2}\,dt",
    sp.sinc: r"\operatorname{sinc}(x) = \frac{\sin x}{x}",
    sp.betainc_regularized: r"I(z; a, b) = \frac{\int_0^z t^{a-1} (1-t)^{b-1}\,dt}{\int_0^1 t^{a-1} (1-t)^{b-1}\,dt}",
    special.poisson_pmf: r"\operatorname{Poisson}_{n}(x) = \frac{x^n e^{-x}}{n!}",
    special.gamma_p: r"P_{a}(x) = \frac{\int_0^x t^{a-1} e^{-t}\,dt}{\int_0^\infty t^{a-1} e^{-t}\,dt}",
    special.gamma_q: r"Q_{a}(x) = \frac{\int_x^\infty t^{a-1} e^{-t}\,dt}{\int_0^\infty t^{a-1} e^{-t}\,dt}",
    special.tail_gamma: r"\tilde{E}_{a}(x) = x \int_1^\infty t^{-a} e^{-xt}\,dt",
    special.decay_mean: r"D_{k}(x) = \int_0^1 t^k e^{-xt}\,dt",
    special.sphere_mean: r"\Lambda_{d}(x) = e^{-x}\,{}_0F_1\left(; \tfrac{d}{2}; \tfrac{x^2}{4}\right)",
    special.marcum_p: r"\mathcal{P}_{d}(a, b) = \mathbb{P}(\|Z + a e_1\| \le b)"
    r"\text{ for a standard normal } Z \text{ in } \mathbb{R}^d",
    special.marcum_q: r"\mathcal{Q}_{d}(a, b) = \mathbb{P}(\|Z + a e_1\| > b)"
    r"\text{ for a standard normal } Z \text{ in } \mathbb{R}^d",
    stable.stable_q: r"\mathcal{F}_{\delta}(z) = \mathbb{P}(Y > z)," + _STABLE,
    stable.stable_p: r"\mathcal{G}_{\delta}(m, z) = \mathbb{E}\left[(Y/z)^m; Y \le z\right]," + _STABLE,
    stable.stable_density: r"\mathcal{M}_{\delta}(z) = \frac{d}{dz} \mathbb{P}(Y \le z)," + _STABLE,
    shares.share_convolution: r"\mathcal{Q}_{\delta}(n, x) = f^{*n}(x), \text{ the convolution power of }"
    r" f(t) = \frac{t^\delta \mathbf{1}_{t > 0}}{(1 + t) \Gamma(1 + \delta)}",
    shares.stretched_mean: r"\mathcal{I}_{\delta}(n, x) = \frac{1}{\Gamma(n)}"
    r" \int_0^\infty t^{n-1} e^{-t - x t^{1/\delta}}\,dt",
    counts.BatchCoefficient: r"\operatorname{BatchCoefficient}\left((a_j)_{j=1}^{n}, (s_j)_{j=0}^{n}\right)"
    r" = [\theta^n] \exp\left(\sum_j a_j \theta^j\right) \sum_j s_j \theta^j",
    counts.BatchExcess: r"\operatorname{BatchExcess}\left((a_j)_{j=1}^{k-1}, a_k, (s_j)_{j=0}^{k-1}\right)"
    r" = \sum_{j=0}^{k-1} s_j \mathbb{P}(N \ge k - j), \\ & \quad " + _BATCHES,
    inversion.FromTransform: r"\mathcal{L}^{-1}_{s}[T](x) = f(x),"
    r" \text{ where } T = \int_0^\infty e^{-sx} f(x)\,dx",
    inversion.rough_size: r"\operatorname{size}(s) = |s|",
    operators.OverSpace: r"[w]_{t = d(x, A), W} = w \text{ at the distance } t \text{ of } x \text{ from } A,"
    r" \text{ and } 0 \text{ outside } W",
    operators.LogDeterminant: r"\operatorname{Det}(\mathrm{Id} + \alpha [w] (K)) = \text{the Fredholm determinant"
    r" with the kernel } \alpha \sqrt{w(x)}\,K(x, y) \sqrt{w(y)}",
}


def escaped(text: str) -> str:
    """For use inside \\text."""
    return "".join(_ESCAPES.get(letter, letter) for letter in plain_text(text))


def typeset_name(name: str) -> str:
    """A letter, with or without a short index, is set as mathematics. Any other name is set as a word."""
    name = plain_text(name)
    if parts := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|(\d+)|\[(\d+)\])?", name):
        letter, index = parts[1], parts[2] or parts[3] or parts[4]
        if len(letter) == 1 or _GREEK.fullmatch(letter):
            return _letter(letter) + (f"_{{{_letter(index)}}}" if index else "")
    return rf"\textit{{{escaped(name)}}}"


def _letter(word: str) -> str:
    if _GREEK.fullmatch(word):
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"
