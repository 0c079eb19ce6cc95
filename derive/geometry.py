"""Balls, caps and lenses in any dimension. Volumes are in units of the unit ball's volume."""

from functools import lru_cache

import sympy as sp

from derive.lemmas import LENS, SLICES, Fact, Step
from derive.nodes import Integral, regularized_beta


def unit_ball_volume(dim: sp.Expr) -> sp.Expr:
    return sp.pi ** (dim / 2) / sp.gamma(1 + dim / 2)


def radial_integral(function: sp.Expr, distance: sp.Symbol, reach: sp.Expr, dim: sp.Expr) -> sp.Expr:
    """The integral over R^dim of a function of the distance, which vanishes beyond `reach`."""
    return dim * unit_ball_volume(dim) * Integral(function * distance ** (dim - 1), (distance, 0, reach))


def cap_share(depth: sp.Expr, dim: sp.Expr) -> sp.Expr:
    """The share of a ball that lies in a cap whose height is `depth` times the diameter."""
    return regularized_beta((dim + 1) / 2, (dim + 1) / 2, depth)


def cap_depth(own: sp.Expr, other: sp.Expr, distance: sp.Expr) -> sp.Expr:
    """The height, in diameters, of the cap that a second sphere cuts from a ball of radius `own`."""
    if own == other:
        return (2 * own - distance) / (4 * own)
    return (own + other - distance) * (other - own + distance) / (4 * own * distance)


def crossing_lens(first: sp.Expr, second: sp.Expr, distance: sp.Expr, dim: sp.Expr) -> sp.Expr:
    """The volume common to two balls whose spheres cross."""
    pairs = ((first, second), (second, first))
    return sp.Add(*(own**dim * cap_share(cap_depth(own, other, distance), dim) for own, other in pairs))


def lens(r: sp.Expr, radius: sp.Expr, distance: sp.Expr, dim: sp.Expr) -> sp.Expr:
    """The volume common to two balls of radii r and `radius`, with centres `distance` apart."""
    if 0 in (r, radius):
        return sp.S.Zero
    return _by_position(r, radius, distance, r**dim, radius**dim, crossing_lens(r, radius, distance, dim))


def lens_growth(r: sp.Symbol, radius: sp.Expr, distance: sp.Expr, dim: sp.Expr) -> sp.Expr:
    """The derivative of `lens` in r."""
    if radius == 0:
        return sp.S.Zero
    crossing = _crossing_growth(r, radius, distance, dim)
    return _by_position(r, radius, distance, dim * r ** (dim - 1), sp.S.Zero, crossing)


@lru_cache(maxsize=256)
def _crossing_growth(r: sp.Symbol, radius: sp.Expr, distance: sp.Expr, dim: sp.Expr) -> sp.Expr:
    volume = crossing_lens(r, radius, distance, dim)
    if volume.is_rational_function():
        return sp.factor(volume.diff(r))
    # The raw derivative cancels badly. It equals the area of a spherical cap, as `growth_step` has proved.
    share = regularized_beta((dim - 1) / 2, (dim - 1) / 2, cap_depth(r, radius, distance))
    return sp.Piecewise((sp.S.Half, sp.Eq(dim, 1)), (dim * r ** (dim - 1) * share, True))


def _by_position(
    r: sp.Expr, radius: sp.Expr, distance: sp.Expr, within: sp.Expr, around: sp.Expr, crossing: sp.Expr
) -> sp.Expr:
    return sp.Piecewise(
        (around, r >= radius + distance), (0, r <= distance - radius), (within, r < radius - distance), (crossing, True)
    )


def lens_steps(dim: sp.Expr) -> tuple[Step, ...]:
    """How `lens` follows from the volume of a ball one dimension lower."""
    z, a, b, c = sp.symbols("z a b c", positive=True)
    # At depth z the unit ball's section is a ball of radius 2√(z(1 − z)), and the height is 2z.
    section = unit_ball_volume(dim - 1) * (4 * z * (1 - z)) ** ((dim - 1) / 2)
    slope = cap_share(z, dim).diff(z) * unit_ball_volume(dim)
    planes = [own * (1 - 2 * cap_depth(own, other, c)) for own, other in ((a, b), (b, a))]
    return (
        Step(
            "The share of a ball in a cap of height z diameters is the integral of its sections.",
            cap_share(z, dim),
            (SLICES,),
            (
                Fact("a cap grows by its section", slope, "==", 2 * section, (z < 1,)),
                Fact("a cap of no height is empty", cap_share(sp.S.Zero, dim), "==", sp.S.Zero),
            ),
        ),
        Step(
            "Balls of radii a and b, with centres c apart, meet in two caps. In unit balls, their volume is:",
            crossing_lens(a, b, c, dim),
            (LENS,),
            (
                Fact("the caps share their plane", sp.Add(*planes), "==", c),
                Fact("the caps share their rim", a**2 - planes[0] ** 2, "==", b**2 - planes[1] ** 2),
                Fact("equal balls meet half way", 2 * a * (1 - 2 * cap_depth(a, a, c)), "==", c),
            ),
        ),
    )


def growth_step(dim: sp.Expr) -> Step:
    """Why `lens_growth` is the derivative of `lens`."""
    a, b, c = sp.symbols("a b c", positive=True)
    volume, growth = crossing_lens(a, b, c, dim), _crossing_growth(a, b, c, dim)
    crossing = (a < b + c, b < a + c, c < a + b)
    return Step(
        "Differentiate that volume in a. It is continuous where the spheres touch, so there is no atom.",
        growth,
        facts=(
            Fact("the growth is the derivative", volume.diff(a), "==", growth, crossing),
            Fact("no jump as the balls meet", crossing_lens(a, b, a + b, dim), "==", sp.S.Zero),
            Fact("no jump as one leaves the other", crossing_lens(a, a + c, c, dim), "==", a**dim),
        ),
    )
