"""The textbook results that a proof may assume, and the record of one step of a derivation."""

from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class Lemma:
    name: str
    statement: str


@dataclass(frozen=True)
class Fact:
    """A statement for the prover: `left relation right` wherever the conditions in `where` hold."""

    text: str
    left: sp.Expr
    relation: str
    right: sp.Expr
    where: tuple[sp.Basic, ...] = ()
    hints: "Hints" = field(default_factory=lambda: Hints())


@dataclass(frozen=True)
class Hints:
    """Help for the prover, which checks all of it."""

    first: tuple[Fact, ...] = ()
    """Facts to prove first, and then to assume."""
    antiderivatives: tuple[sp.Lambda, ...] = ()
    squeeze: tuple[sp.Expr, sp.Expr, sp.Expr] | None = None
    """For a limit: a lower bound, the value beyond which both bounds hold, and an upper bound."""
    substitution: tuple[sp.Symbol, sp.Expr] | None = None
    """A variable of integration over (0, ∞) on the left side, and the power of it to put in its place."""


@dataclass(frozen=True)
class Step:
    """One step of a derivation: the lemmas that it assumes, its result, and the facts that it needs proved."""

    text: str
    result: sp.Expr
    lemmas: tuple[Lemma, ...] = ()
    facts: tuple[Fact, ...] = ()


SLICES = Lemma(
    "volume by slices",
    "A volume is the integral of its parallel sections. The unit ball of R^d has volume π^(d/2)/Γ(1 + d/2).",
)
LENS = Lemma(
    "two caps", "Two balls are disjoint, or nested, or meet in two caps that share the plane where the spheres cross."
)
POLAR = Lemma(
    "polar coordinates",
    "A radial function f integrates over R^d to d·v_d·∫ f(x) x^(d−1) dx, where v_d is the unit ball's volume.",
)
POISSON_PGFL = Lemma(
    "Poisson generating functional",
    "For a Poisson process of intensity measure Λ, E ∏ f(x) = exp(−∫ (1 − f) dΛ). "
    "So a set of mean count m is empty with probability exp(−m).",
)
MARKING = Lemma("independent marking", "Independent marks, or independent thinning, leave a Poisson process Poisson.")
SLIVNYAK = Lemma(
    "Slivnyak's theorem", "Seen from its typical point, the rest of a Poisson process is the same Poisson process."
)
CAMPBELL = Lemma(
    "Campbell's theorem", "The mean sum of a function over the points is its integral against the intensity."
)
COMPOUND_POISSON = Lemma(
    "compound Poisson law",
    "If batches of j arrive in independent Poisson numbers of mean a_j, the total has the generating function "
    "exp(Σ a_j (θ^j − 1)). Its two tails sum to 1.",
)
COUPLING = Lemma("coupling", "Removing points lowers every count, and raises every product of factors from 0 to 1.")
NORMAL_VECTORS = Lemma(
    "normal vectors",
    "The length of a shifted standard normal vector has the noncentral chi law. Independent normal vectors add, "
    "and so do their variances.",
)
EXPONENTIAL_SERIES = Lemma("the exponential series", "Σ x^n/n! = e^x.")
SQUEEZE = Lemma("the squeeze theorem", "A function between two that have the same limit has that limit.")
FUBINI = Lemma("Fubini's theorem", "Integrals and expectations of a non-negative function commute.")
INCLUSION_EXCLUSION = Lemma(
    "inclusion and exclusion",
    "The chance that all of some events occur is the sum over their subsets of (−1)^size·P(none in the subset does).",
)
MONOTONE_CONVERGENCE = Lemma(
    "monotone convergence",
    "The integral of a non-negative function over a growing range tends to that over the whole range.",
)
LEVY_LAW = Lemma(
    "Lévy's law", "A variable with Laplace transform exp(−k√s) has the distribution function erfc(k/(2√x))."
)
EULER_INTEGRALS = Lemma(
    "Euler's integrals",
    "Over t > 0, t^(a−1)·e^(−t) integrates to Γ(a), and t^(a−1)/(1 + t)^(a+b) to Γ(a)Γ(b)/Γ(a + b).",
)
GAMMA_FUNCTION = Lemma(
    "the Gamma function",
    "Γ(z + 1) = zΓ(z); Γ(2z) = 2^(2z−1)Γ(z)Γ(z + ½)/√π; "
    "Γ is positive for z > 0, above 1 for 0 < z < 1, and log-convex.",
)
STABLE_LAW = Lemma(
    "the stable law",
    "A variable with Laplace transform exp(−k·s^δ) is below x with probability Σ (−z)^n/(n!·Γ(1 − nδ)), "
    "where z = k·x^−δ. This falls from 1 to 0 as z grows, faster than any power.",
)
LAPLACE_INVERSION = Lemma(
    "Laplace inversion",
    "A measure on the positive numbers is determined by its transform, through Bromwich's integral.",
)
INCOMPLETE_GAMMA = Lemma(
    "the incomplete Gamma function",
    "P(a, x) rises from 0 to 1, with the slope x^(a−1)·e^(−x)/Γ(a). So P(a + 1, x) = P(a, x) − x^a·e^(−x)/Γ(a + 1).",
)
STEINER = Lemma(
    "Steiner's formula",
    "Within R of a convex set lies the volume Σ v_(d−j)·V_j·R^(d−j). The intrinsic volumes V_j of a box are the "
    "symmetric polynomials of its sides, and those of the unit p-ball are C(p, j)·v_p/v_(p−j).",
)
VORONOI = Lemma("Voronoi cells", "A place lies within R of a finite set if it lies within R of the nearest point.")
MARKED_VOIDS = Lemma(
    "independent marks",
    "Given the germs, independently marked points all avoid a set with the product of their chances of doing so.",
)
HITTING = Lemma("open balls", "An open ball meets a compact set if its radius exceeds its centre's distance from it.")
INDEPENDENT_POINTS = Lemma(
    "independence", "The mean of a product of independent factors is the product of their means."
)
MARKOV = Lemma("Markov's inequality", "A count is positive with at most the probability of its mean.")
FREDHOLM = Lemma(
    "the Fredholm form",
    "An α-determinantal process of kernel K has E ∏ f(x) = Det(Id + α·√(1 − f)·K·√(1 − f))^(−1/α) (Shirai and "
    "Takahashi, 2003). A determinant is the product over the eigenvalues, and the trace is their sum.",
)
GINIBRE_MODES = Lemma(
    "the Ginibre modes",
    "The Ginibre process is stationary. Its kernel is Σ φ_k(x)·φ_k(y)*, with φ_k = √λ·z^k·exp(−|z|²/2)/√k! at "
    "z = √(πλ)·x, and these are orthogonal on every circle about the origin.",
)
MECKE = Lemma(
    "Mecke's formula",
    "The mean sum over n-tuples of distinct Poisson points is the integral over n points added to the process.",
)
FACTORIAL_MOMENTS = Lemma(
    "factorial moments",
    "A bounded count has P(N = n) = Σ (−1)^k·M_(n+k)/(n!·k!), and P(N ≥ k) = Σ (−1)^(n−k)·C(n − 1, k − 1)·M_n/n!.",
)
TAYLOR = Lemma("Taylor's theorem", "A function with h derivatives at 0 is its polynomial of degree h, up to o(u^h).")
