"""Finitely many independent points, each of which may be absent."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import sympy as sp

from derive.errors import DomainError, excerpt
from derive.exact import as_given, show
from derive.geometry import unit_ball_volume
from derive.lemmas import INDEPENDENT_POINTS, Step
from derive.limits import MAX_COUNT
from derive.models.germs import Derived, Spared, WindowedGerms
from derive.nodes import Separately
from derive.parameters import DIMENSION, Change, Parameter, Part, Rule, declare, part
from derive.position import PositionFunction, is_function
from derive.radial_function import DISTANCE
from derive.scene import scene_of, space_integral
from derive.shapes import Ball, Box, Shape, difference, is_sequence
from derive.strikes import ORIGIN, Factor, Strike

_PRESENT = Parameter("chance that a point is present", "p", ("0.2", "0.9"), zero_allowed=True, maximum=1)
_EMPTY = Parameter("chance that there is no point", "p", ("0.1", "0.7"), zero_allowed=True, maximum=1)
_MAX_DISTINCT = 200


class Chances(tuple, Part):
    """A chance for each point. Equal ones share a stand-in."""

    def rules(self, prefix: str = "") -> Iterator[Rule]:
        return (rule for chance in dict.fromkeys(self) for rule in _PRESENT.rules(prefix.rstrip("."), chance))

    def map_parameters(self, change: Change, prefix: str = "") -> Self:
        metadata = {"parameter": _PRESENT, "shapes": False}
        changed = {each: change(f"{prefix}{n}", metadata, each) for n, each in enumerate(dict.fromkeys(self))}
        return type(self)(changed[chance] for chance in self)

    def __repr__(self) -> str:
        return f"[{', '.join(map(show, self))}]"


@dataclass(frozen=True, repr=False)
class IndependentPoints(WindowedGerms):
    """Each point is uniform in the window, or has a density in proportion to a function of position."""

    def __post_init__(self) -> None:
        window, density = self._window, self.__dict__["density"]
        if self._dim is None:
            told = (window.space or getattr(window, "dim", None)) if isinstance(window, Shape) else None
            object.__setattr__(self, "dim", told or 2)
        if is_function(density):
            object.__setattr__(self, "density", PositionFunction.read(density, "density", self._dim))
        elif density is not None:
            raise DomainError(f"density = {excerpt(density)} is not allowed: it must be a function of position")
        elif window is None:
            raise DomainError(f"window is missing: {type(self).__name__} needs a Ball or a Box, or a density")
        super().__post_init__()

    def joint_rules(self) -> Iterator[Rule]:
        yield from super().joint_rules()
        for side in self._sides:
            yield Rule("the size of the window", side, sp.Gt(side, 0, evaluate=False), "be positive")

    @property
    def chances(self) -> tuple[sp.Expr, ...]:
        """That each point is present."""
        raise NotImplementedError

    @property
    def _sides(self) -> tuple[sp.Expr, ...]:
        window = self._window
        return (
            ()
            if window is None
            else (window.radius,)
            if isinstance(window, Ball)
            else difference(*window.anchors[::-1])
        )

    def _one_strikes(self, strike: Strike) -> Derived:
        window, density = self._window, self.__dict__["density"]
        if density is not None:
            inside = Ball(0, window.anchors[0] or None) if window else ORIGIN
            everywhere = Factor(inside, sp.Lambda(DISTANCE, sp.S.Zero))
            whole = space_integral(scene_of(everywhere, window, self._dim), sp.S.One, density)
        elif isinstance(window, Ball):
            whole = unit_ball_volume(self._dim) * window.radius**self._dim
        else:
            whole = sp.Mul(*self._sides)
        share = self._against(strike, 1 / whole, density)
        step = Step("A point that is present strikes with probability:", share.value, share.steps[-1].lemmas)
        return Derived(share.value, (*share.steps[:-1], step), share.rules)

    def striking(self, strike: Strike) -> Derived:
        share = self._one_strikes(strike)
        mean = sp.Add(*self.chances) * share.value
        return Derived(mean, (*share.steps, Step("Add up over the points.", mean)), share.rules)

    def spared(self, strike: Strike) -> Spared:
        one, groups = self._one_strikes(strike), Counter(self.chances)
        share = one.value if len(groups) < 4 else Separately(one.value)
        none = sp.Mul(*((1 - chance * share) ** count for chance, count in groups.items()))
        step = Step("The points are independent, so none strikes with probability:", none, (INDEPENDENT_POINTS,))
        return Spared(none, 1 - none, (*one.steps, step), one.rules)


@dataclass(frozen=True, repr=False)
class Bernoulli(IndependentPoints):
    """No point or one: uniform in the window, or with a density in proportion to a function of position."""

    empty_probability: sp.Expr = declare(_EMPTY)
    window: Ball | Box | None = part(Ball, Box, default=None)
    density: PositionFunction | None = part(PositionFunction, default=None)
    dim: Any = declare(DIMENSION, None, shapes=True)

    @property
    def chances(self) -> tuple[sp.Expr, ...]:
        return (1 - self.empty_probability,)


@dataclass(frozen=True, repr=False)
class Binomial(IndependentPoints):
    """Independent points as in Bernoulli, one for each of the probabilities, with which it is present."""

    probabilities: Any = part(Chances)
    window: Ball | Box | None = part(Ball, Box, default=None)
    density: PositionFunction | None = part(PositionFunction, default=None)
    dim: Any = declare(DIMENSION, None, shapes=True)

    def __post_init__(self) -> None:
        given: Any = self.probabilities
        if not (is_sequence(given) and 1 <= len(given) <= MAX_COUNT):
            shown = "is missing" if given is ... else f"= {excerpt(given)} is not allowed"
            raise DomainError(f"probabilities {shown}: it must be a list of 1 to {MAX_COUNT:,} numbers")
        object.__setattr__(self, "probabilities", Chances(as_given(each, "probabilities") for each in given))
        if len(set(self.probabilities)) > _MAX_DISTINCT:
            raise DomainError(f"probabilities is not allowed: it may hold at most {_MAX_DISTINCT} different values")
        super().__post_init__()

    @property
    def chances(self) -> tuple[sp.Expr, ...]:
        return self.probabilities
