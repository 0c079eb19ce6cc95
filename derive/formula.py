"""A derived formula, with its assumptions, its derivation and what it measures."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from types import MappingProxyType

import sympy as sp

from derive.errors import Unsupported
from derive.kernels import KernelOperator
from derive.lemmas import Fact, Lemma, Step
from derive.measures import Complement, Measure, Ratio
from derive.nodes import substitute
from derive.parameters import UNDECLARED, Parameter, Rule
from derive.radial_function import PgflArgument
from derive.uncertain import Uncertain, at_midpoints, uncertain_in

EXACT, UPPER_BOUND, LOWER_BOUND, APPROXIMATION = "exact", "upper bound", "lower bound", "approximation"
ASYMPTOTIC = "asymptotic"
_OPPOSITE_BOUND = {UPPER_BOUND: LOWER_BOUND, LOWER_BOUND: UPPER_BOUND}
_SYMBOL_FACTS: dict[str, tuple[Callable[[sp.Symbol], sp.Basic], str]] = {
    "positive": (lambda s: sp.Gt(s, 0, evaluate=False), "be positive"),
    "nonnegative": (lambda s: sp.Ge(s, 0, evaluate=False), "be zero or positive"),
    "negative": (lambda s: sp.Lt(s, 0, evaluate=False), "be negative"),
    "nonpositive": (lambda s: sp.Le(s, 0, evaluate=False), "be zero or negative"),
    "integer": (lambda s: sp.Eq(sp.floor(s, evaluate=False), s, evaluate=False), "be a whole number"),
    "nonzero": (lambda s: sp.Ne(s, 0, evaluate=False), "not be zero"),
    "even": (lambda s: sp.Eq(sp.floor(s / 2, evaluate=False), s / 2, evaluate=False), "be even"),
    "odd": (lambda s: sp.Eq(sp.floor((s + 1) / 2, evaluate=False), (s + 1) / 2, evaluate=False), "be odd"),
}
_STRONGER = {"nonnegative": ("positive",), "nonpositive": ("negative",), "nonzero": ("positive", "negative")}


class Steps(tuple[Step, ...]):
    """A derivation, which a notebook typesets."""

    typeset: Callable[[sp.Basic], str]

    def _repr_markdown_(self) -> str:
        def item(number: int, step: Step) -> str:
            lemmas = f" *({'; '.join(lemma.name for lemma in step.lemmas)})*" if step.lemmas else ""
            return f"**{number}.** {escape(step.text, False)}{lemmas}\n\n$${self.typeset(step.result)}$$"

        return "\n\n".join(item(*pair) for pair in enumerate(self, 1))


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The uncertain constants of a formula that holds their midpoints, and how to derive it with symbols for them."""

    constants: tuple[Uncertain, ...]
    derive: Callable[..., "Formula"]
    arguments: tuple
    only_in_functions: bool = True

    @cached_property
    def formula(self) -> "Formula":
        return self.derive(*self.arguments)


def _uncertainty_of(operation: Callable[..., "Formula"], *operands: "Formula") -> Uncertainty | None:
    if not (found := [each.uncertainty for each in operands if each.uncertainty]):
        return None
    constants = tuple(dict.fromkeys(constant for each in found for constant in each.constants))
    return Uncertainty(constants, _on_symbols, (operation, *operands), all(each.only_in_functions for each in found))


def _on_symbols(operation: Callable[..., "Formula"], *operands: "Formula") -> "Formula":
    return operation(*(each.in_symbols for each in operands))


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """A formula, kept in its general form beside the values that the user gave to the model.

    `general`, `rules`, `derivation` and `measures` are written in stand-in symbols, one for each
    parameter, and `bindings` gives each stand-in its value. So one derivation, one proof and one
    compilation serve every instance of a model.
    """

    general: sp.Expr
    derivation: tuple[Step, ...] = ()
    measures: Measure | None = None
    exactness: str = EXACT
    general_complement: sp.Expr | None = None
    measures_exactly: Measure | None = None
    """Where the formula is not exact, the quantity of a simpler model for which it is."""
    title: str = "formula"
    rules: tuple[Rule, ...] = ()
    declared: Mapping[sp.Symbol, Parameter] = field(default_factory=dict)
    bindings: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    uncertainty: Uncertainty | None = None
    operators: tuple[KernelOperator, ...] = ()
    """The model exists only if their spectra allow it, which no rule can say."""
    pgfl_argument: PgflArgument | None = None
    """A user's function of the distance, at whose features each integral over a distance must be cut."""

    @property
    def uncertain_constants(self) -> tuple[Uncertain, ...]:
        return self.uncertainty.constants if self.uncertainty else ()

    @property
    def at_midpoints(self) -> "Formula":
        return replace(self, uncertainty=None) if self.uncertainty else self

    @property
    def in_symbols(self) -> "Formula":
        """The same formula with an ordinary symbol for each uncertain constant."""
        return self.uncertainty.formula if self.uncertainty else self

    @cached_property
    def expr(self) -> sp.Expr:
        """The formula in the user's own numbers and symbols."""
        return self.bind(self.general)

    @cached_property
    def as_given(self) -> sp.Expr:
        """`expr` with its uncertain constants in place of their midpoints."""
        return self.in_symbols.expr.xreplace({each.ordinary: each for each in self.uncertain_constants})

    @cached_property
    def symbols(self) -> Mapping[str, sp.Symbol]:
        """The symbols that need a value, by name."""
        return self._by_name(self.general.free_symbols | (self.declared.keys() - self.bindings.keys()))

    @cached_property
    def accepted_symbols(self) -> Mapping[str, sp.Symbol]:
        """`symbols`, and those of the model that this formula does not depend on."""
        return self._by_name(self.general.free_symbols | self.declared.keys())

    def _by_name(self, general: set[sp.Symbol]) -> Mapping[str, sp.Symbol]:
        found = set().union(*(self.bindings.get(symbol, symbol).free_symbols for symbol in general))
        return MappingProxyType({symbol.name: symbol for symbol in sorted(found, key=lambda s: s.name)})

    @cached_property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """The conditions on the symbols under which the formula holds."""
        conditions = (self.bind_condition(rule.condition) for rule in self.all_rules())
        needed = set(self.symbols.values())
        return tuple(dict.fromkeys(c for c in conditions if c.free_symbols and c.free_symbols <= needed))

    @cached_property
    def steps(self) -> "Steps":
        """The derivation, in the user's own numbers and symbols."""
        steps = Steps(Step(step.text, self.bind(step.result), step.lemmas) for step in self.derivation)
        steps.typeset = self.typeset
        return steps

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        """The declaration behind each symbol that stands for a whole parameter or variable."""
        values = {self.bindings.get(symbol, symbol): declared for symbol, declared in self.declared.items()}
        return MappingProxyType({value.name: values[value] for value in values if value.is_Symbol})

    def all_rules(self) -> Iterator[Rule]:
        """The model's rules, and what SymPy was told about a symbol and may have used."""
        yield from self.rules
        for name, symbol in self.accepted_symbols.items():
            declared = self.parameters.get(name)
            if declared is not None and symbol == declared.symbol(name):
                continue
            yield from assumed_rules(symbol, symbol)

    def bind(self, general: sp.Basic) -> sp.Basic:
        return substitute(general, self.bindings)

    def bind_condition(self, condition: sp.Basic) -> sp.Basic:
        """`bind`, keeping a relation on the page even where SymPy knows that it is true."""
        if not condition.is_Relational:
            return self.bind(condition)
        if isinstance(condition.lhs, sp.floor):
            value = self.bind(condition.rhs)
            return sp.Eq(sp.floor(value, evaluate=False), value, evaluate=False)
        return condition.func(self.bind(condition.lhs), self.bind(condition.rhs), evaluate=False)

    def complement(self) -> "Formula":
        """1 minus the formula, as accurate in its own tail."""
        general = _one_minus(self.general) if self.general_complement is None else self.general_complement
        # A model that gives a formula its own complement does so by a lemma of the derivation.
        by_lemma = general.has(sp.Integral) and self.general_complement is not None
        facts = () if by_lemma else (Fact("the two sum to 1", general + self.general, "==", sp.S.One),)
        return replace(
            self,
            general=general,
            general_complement=self.general,
            derivation=(*self.derivation, Step("Take the complement.", general, facts=facts)),
            measures=self.measures and Complement(self.measures),
            measures_exactly=self.measures_exactly and Complement(self.measures_exactly),
            exactness=_OPPOSITE_BOUND.get(self.exactness, self.exactness),
            title=f"{self.title}.complement()",
            uncertainty=_uncertainty_of(Formula.complement, self),
        )

    def restated(self, expr: sp.Expr, where: tuple[sp.Basic, ...] = ()) -> "Formula":
        """Another expression for the same quantity, in this formula's symbols, on part of its domain."""
        if constants := uncertain_in(expr):
            in_symbols = expr.xreplace({each: each.ordinary for each in constants})
            uncertainty = Uncertainty(tuple(constants), Formula.restated, (self, in_symbols, where))
            return replace(self.restated(at_midpoints(expr), where), uncertainty=uncertainty)
        rules = [
            Rule(
                rule.name,
                self.bind(rule.subject),
                self.bind_condition(rule.condition),
                rule.text,
                self.bind(rule.bound),
            )
            for rule in self.all_rules()
        ]
        for condition in where:
            symbol = min(condition.free_symbols, key=str)
            rules.append(
                Rule(symbol.name, symbol, condition, f"satisfy {condition}".replace("{", "{{").replace("}", "}}"))
            )
        names = self.symbols.keys() | {symbol.name for symbol in expr.free_symbols}
        return Formula(
            expr,
            title=self.title,
            exactness=self.exactness,
            rules=tuple(rule for rule in rules if rule.condition.free_symbols),
            declared={
                symbol: self.parameters.get(name, UNDECLARED)
                for name, symbol in self.accepted_symbols.items()
                if name in names
            },
            pgfl_argument=self.pgfl_argument and self.pgfl_argument.changed(self.bind),
        )

    def over(self, other: "Formula") -> "Formula":
        """The ratio of two exact formulas whose models agree on the parameters that they share."""
        clash = any(other.bindings.get(symbol, value) != value for symbol, value in self.bindings.items())
        if clash or {self.exactness, other.exactness} != {EXACT}:
            raise Unsupported("a ratio needs two exact formulas that agree on their shared parameters")
        if self.pgfl_argument and other.pgfl_argument not in (None, self.pgfl_argument):
            raise Unsupported("a ratio of two generating functionals needs the same function in both")
        general = self.general / other.general
        return Formula(
            general,
            (*self.derivation, *other.derivation, Step("Divide the first by the second.", general)),
            self.measures and other.measures and Ratio(self.measures, other.measures),
            title=f"{self.title} / {other.title}",
            rules=tuple(dict.fromkeys(self.rules + other.rules)),
            declared={**self.declared, **other.declared},
            bindings={**self.bindings, **other.bindings},
            uncertainty=_uncertainty_of(Formula.over, self, other),
            operators=tuple(dict.fromkeys(self.operators + other.operators)),
            pgfl_argument=self.pgfl_argument or other.pgfl_argument,
        )

    def latex(self) -> str:
        """The formula in LaTeX, in the papers' notation. One that is not exact says so."""
        note = "" if self.exactness == EXACT else rf"\quad\text{{({self.exactness})}}"
        return self.typeset(self.expr) + note

    def typeset(self, expr: sp.Basic) -> str:
        """Any expression in this formula's symbols as LaTeX. A user's own symbols keep their names."""
        notation = {
            value: self.declared[symbol].latex
            for symbol, value in self.bindings.items()
            if value.is_Symbol and value.name == symbol.name.rpartition(".")[2]
        }
        return sp.latex(expr, symbol_names=notation)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __repr__(self) -> str:
        return f"<Formula {self.title} in ({', '.join(self.symbols)}), {self.exactness}>"

    def __reduce__(self) -> tuple:
        # The cached views cannot be pickled, and are rebuilt on demand.
        return Formula, tuple(getattr(self, name) for name in self.__dataclass_fields__)


def assumed_rules(told: sp.Symbol, symbol: sp.Symbol) -> Iterator[Rule]:
    """What SymPy was told about one symbol, as rules on a symbol of the same name."""
    for fact, (condition, text) in _SYMBOL_FACTS.items():
        if told.assumptions0.get(fact) and not any(told.assumptions0.get(each) for each in _STRONGER.get(fact, ())):
            yield Rule(symbol.name, symbol, condition(symbol), text)


def _one_minus(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*[(1 - value, condition) for value, condition in expr.args])
    return 1 - expr


def defined_as(expr: sp.Expr, text: str, declared: Mapping[sp.Symbol, Parameter], *assumed: Lemma) -> Formula:
    """A formula of pure mathematics, for a claim that is about no model."""
    rules = tuple(rule for symbol in declared for rule in declared[symbol].rules(symbol.name, symbol))
    return Formula(expr, (Step(text, expr, assumed),), title=text.rstrip(":."), rules=rules, declared=declared)
