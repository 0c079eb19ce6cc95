"""A parameter is declared once. The declaration feeds validation, the manual, and the choice of test points."""

from collections.abc import Callable, Iterator
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self

import sympy as sp

from derive.errors import DomainError, excerpt, require_known
from derive.exact import as_given, show
from derive.limits import MAX_DIMENSION
from derive.nodes import substitute
from derive.printing import html_table, says_whole
from derive.subclasses import as_parent, is_honoured, parent_of
from derive.uncertain import at_midpoints


@dataclass(frozen=True)
class Rule:
    """A condition on `subject`. `text` finishes the sentence "it must ...", with {} for `bound`."""

    name: str
    subject: sp.Expr
    condition: sp.Basic
    text: str
    bound: sp.Expr = sp.S.Zero

    def check(self, values: dict[sp.Symbol, sp.Expr]) -> None:
        """Raise if the rule is already seen to be broken, with some or all of its symbols given."""
        sides = [at_midpoints(substitute(side, values)) for side in self.condition.args]
        whole = isinstance(self.condition, sp.Eq) and isinstance(self.condition.lhs, sp.floor)
        if sides[1].is_integer is False if whole else self.condition.func(*sides) == sp.false:
            raise self.violation(values)

    def __reduce__(self) -> tuple:
        # Unpickling would evaluate the condition, which is simply true to a symbol that was declared positive.
        if not self.condition.is_Relational:
            return Rule, (self.name, self.subject, self.condition, self.text, self.bound)
        left, right = self.condition.args
        return _rule, (
            self.name,
            self.subject,
            self.condition.func,
            None if says_whole(self.condition) else left,
            right,
            self.text,
            self.bound,
        )

    def violation(self, values: dict[sp.Symbol, sp.Expr]) -> DomainError:
        subject, bound = (at_midpoints(substitute(part, values)) for part in (self.subject, self.bound))
        subject, bound = show(subject), show(bound.evalf(6) if bound.is_number and not bound.is_Rational else bound)
        return DomainError(f"{self.name} = {subject} is not allowed: it must {self.text.format(bound)}")


def _rule(name: str, subject: sp.Expr, relation: type, left: sp.Expr | None, right: sp.Expr, *rest: Any) -> Rule:
    return Rule(
        name, subject, relation(sp.floor(right, evaluate=False) if left is None else left, right, evaluate=False), *rest
    )


@dataclass(frozen=True)
class Parameter:
    """Meaning, notation, legal range and typical range. The legal range is positive unless it says more."""

    meaning: str
    latex: str
    typical: tuple[str, str]
    zero_allowed: bool = False
    integer: bool = False
    maximum: int | None = None
    signed: bool = False

    def symbol(self, name: str) -> sp.Symbol:
        facts = {"real" if self.signed else "nonnegative" if self.zero_allowed else "positive": True}
        return sp.Symbol(name, **facts, **({"integer": True} if self.integer else {}))

    @property
    def legal(self) -> str:
        if self.signed:
            return "any real number"
        if self.integer:
            return f"a whole number from {0 if self.zero_allowed else 1} to {self.maximum}"
        sign = "zero or positive" if self.zero_allowed else "positive"
        return sign if self.maximum is None else f"{sign} and at most {self.maximum}"

    def rules(self, name: str, value: sp.Expr) -> Iterator[Rule]:
        # Unevaluated, since a symbol declared positive would make the condition vanish.
        conditions = [] if self.signed else [(sp.Ge if self.zero_allowed else sp.Gt)(value, 0, evaluate=False)]
        if self.maximum is not None:
            conditions.append(sp.Le(value, self.maximum, evaluate=False))
        if self.integer:
            conditions.append(sp.Eq(sp.floor(value, evaluate=False), value, evaluate=False))
        for condition in conditions:
            yield Rule(name, value, condition, f"be {self.legal}")


UNDECLARED = Parameter("", "", ("0.5", "2"))
DIMENSION = Parameter("dimension of the space", "d", ("1", "4"), integer=True, maximum=MAX_DIMENSION)


def declare(parameter: Parameter, default: Any = ..., *, laws: tuple[type, ...] = (), shapes: bool = False) -> Any:
    """A numeric field of a model. Left out, it becomes a symbol of its own name, unless it has a default.

    It may also hold one of `laws`. A field that `shapes` the formula is put in before the derivation
    where it is a number; and so is a zero, which removes terms.
    """
    return field(default=default, metadata={"parameter": parameter, "parts": laws, "shapes": shapes})


def part(*kinds: type, default: Any = ...) -> Any:
    """A field of a model that holds another model or a part of one."""
    return field(default=default, metadata={"parts": kinds})


def choice(*options: str | None) -> Any:
    """A field that holds one of a few words. The first is the default."""
    return field(default=options[0], metadata={"options": options})


Change = Callable[[str, Any, sp.Expr], Any]
"""change(path, field's metadata, value) gives what stands in place of a numeric value."""


class Part:
    """Anything in a model that holds numeric values."""

    def rules(self, prefix: str = "") -> Iterator[Rule]:
        yield from ()

    def map_parameters(self, change: Change, prefix: str = "") -> Self:
        """A copy with each numeric value changed."""
        raise NotImplementedError

    def parts(self) -> Iterator["Part"]:
        """Itself, and every part within it."""
        yield self
        for value in vars(self).values():
            yield from value.parts() if isinstance(value, Part) else ()

    def unchecked_copy(self, **changes: Any) -> Self:
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, **changes)
        return copy


@dataclass(frozen=True, repr=False)
class Parametrised(Part):
    """An immutable model, or a part of one, whose fields come from `declare`, `part` and `choice`."""

    def __new__(cls, *values: Any, **named: Any) -> Self:
        require_known(named, (item.name for item in fields(cls)), "parameter", cls.__name__)
        return super().__new__(cls)

    def _fields(self) -> tuple[Field, ...]:
        """A subclass that gives a field a new default loses its declaration, which the parent still has."""
        return fields(self if is_honoured(self) else parent_of(type(self)))

    def __post_init__(self) -> None:
        for item in self._fields():
            value, parameter = getattr(self, item.name), item.metadata.get("parameter")
            kinds, options = item.metadata.get("parts", ()), item.metadata.get("options")
            if options and not (isinstance(value, str | None) and value in options):
                allowed = " or ".join(map(repr, options))
                raise DomainError(f"{item.name} = {excerpt(value)} is not allowed: it must be {allowed}")
            if isinstance(value, Part):
                as_parent(value)
            if isinstance(value, kinds) or options or (value is None and item.default is None):
                continue
            if parameter is None or isinstance(value, Part):
                allowed = " or ".join(["a number"] * (parameter is not None) + [kind.__name__ for kind in kinds])
                given = "is missing" if value is ... else f"= {excerpt(value)} is not allowed"
                raise DomainError(f"{item.name} {given}: it must be {allowed}")
            number = parameter.symbol(item.name) if value is ... else as_given(value, item.name)
            object.__setattr__(self, item.name, number)
        for rule in self.rules():
            rule.check({})

    def __repr__(self) -> str:
        given = [(item, getattr(self, item.name)) for item in self._fields()]
        shown = [
            f"{item.name}={show(value) if isinstance(value, sp.Expr) else repr(value)}"
            for item, value in given
            if (value != item.default or item.name == "dim") and getattr(value, "name", None) != item.name
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_html_(self) -> str:
        given = ((item, getattr(self, item.name)) for item in self._fields())
        rows = [
            (
                item.name,
                show(value) if isinstance(value, sp.Expr) else repr(value),
                getattr(item.metadata.get("parameter"), "meaning", ""),
            )
            for item, value in given
            if value is not None
        ]
        return html_table(type(self).__name__, ("parameter", "value", "meaning"), rows)

    def joint_rules(self) -> Iterator[Rule]:
        """The rules that tie one parameter to another."""
        yield from ()

    def rules(self, prefix: str = "") -> Iterator[Rule]:
        """Every rule of this model and of its parts."""
        for item in self._fields():
            value = getattr(self, item.name)
            if isinstance(value, Part):
                yield from value.rules(f"{prefix}{item.name}.")
            elif isinstance(value, sp.Expr):
                yield from item.metadata["parameter"].rules(prefix + item.name, value)
        yield from self.joint_rules()

    def map_parameters(self, change: Change, prefix: str = "") -> Self:
        changed = {}
        for item in self._fields():
            value = getattr(self, item.name)
            if isinstance(value, Part):
                changed[item.name] = as_parent(value).map_parameters(change, f"{prefix}{item.name}.")
            elif isinstance(value, sp.Expr):
                changed[item.name] = change(prefix + item.name, item.metadata, value)
        return self.unchecked_copy(**changed)

    def shaping_paths(self) -> tuple[str, ...]:
        """Further parameters whose value, in this instance, decides the form of the formulas."""
        return ()
