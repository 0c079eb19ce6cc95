"""Write a graph as calls to the runtime. Each case, integrand and term becomes a function of its own."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import sympy as sp

from derive.errors import Unsupported
from derive.nodes import substitute
from numeric.export.library import portable_definitions
from numeric.graph import Node, build_graph
from numeric.lowering.avoid_cancellation import avoid_cancellation
from numeric.program import compile_expression

_LONGEST_INLINE = 60
_TERMS_IN_A_LOOP = 32
_PI = Fraction(str(sp.pi.evalf(50)))
_KINDS = {"inversion": "a numerical Laplace inversion", "series": "an infinite sum"}


@dataclass
class Unit:
    """What the functions of one formula share."""

    arguments: Mapping[str, str]
    """The variable of each symbol, by its name."""
    bindings: Mapping[sp.Symbol, sp.Expr]
    functions: dict[str, str] = field(default_factory=dict)
    """The name of each function, by its text."""
    counts: Counter[str] = field(default_factory=Counter)

    def define(self, kind: str, text: str) -> str:
        if text not in self.functions:
            self.counts[kind] += 1
            self.functions[text] = f"{kind}_{self.counts[kind]}"
        return self.functions[text]

    def bound(self, node: Node) -> Node | None:
        """The user's value, if the node is a stand-in."""
        return compile_expression(self.bindings[node.expr]) if node.expr in self.bindings else None

    def is_whole(self, expr: sp.Expr) -> bool:
        return bool(expr.is_integer or (expr.is_rational_function() and substitute(expr, self.bindings).is_integer))

    def is_decimal_product(self, node: Node) -> bool:
        """Whether it has few digits, if the arguments do. A sum may have hidden a small term among many."""
        if node.operation == "symbol":
            return (value := self.bound(node)) is None or self.is_decimal_product(value)
        if node.operation == "rational":
            return all(_significant(whole) < 10**17 for whole in (node.expr.p, node.expr.q))
        if node.operation in ("product", "integer_power"):
            return all(map(self.is_decimal_product, node.inputs))
        return node.operation == "pi" or (node.operation, node.detail) == ("call", "floor")


class Scope:
    """One function. What it takes from the function around it becomes a parameter."""

    def __init__(self, unit: Unit, outer: "Scope | None" = None, own: Mapping[str, str] | None = None) -> None:
        self.unit, self.outer, self.own = unit, outer, own or {}
        self.lines: list[str] = []
        self._taken: dict[str, str] = {}
        self._known: dict[sp.Basic, str] = {}
        self._variables = 0

    def value(self, node: Node) -> str:
        if node.operation == "symbol" and node.detail in self.own:
            return self.own[node.detail]
        if node.expr not in self._known:
            if self.outer and self._comes_from_outside(node):
                text = self._take(self.outer.variable(node))
            else:
                text = self._computed(node)
                if (node.shared and node.inputs) or len(text) > _LONGEST_INLINE:
                    text = self._assign(text)
            self._known[node.expr] = text
        return self._known[node.expr]

    def variable(self, node: Node) -> str:
        self._known[node.expr] = text = self._assign(self.value(node))
        return text

    def truth(self, node: Node) -> str:
        if node.operation == "compare":
            gap = self.value(node.inputs[0])
            if node.detail in ("<", ">="):
                gap = f"negative({gap})"
            test = f"is_zero({gap})" if node.detail in ("==", "!=") else f"is_positive({gap})"
            return test if node.detail in ("<", ">", "==") else f"opposite({test})"
        first, *others = map(self.truth, node.inputs)
        for other in others:
            first = f"{'both' if node.operation == 'and' else 'one_of'}({first}, {other})"
        return f"opposite({first})" if node.operation == "not" else first

    def body(self, result: str) -> str:
        return "".join(f"    {line}\n" for line in (*self.lines, f"return {result}"))

    def _comes_from_outside(self, node: Node) -> bool:
        """An integrand or a term leaves outside all that it can. A case takes only what is there already."""
        if not node.symbols or not node.symbols.isdisjoint(self.own):
            return False
        return bool(self.own) or node.operation == "symbol" or self._is_known_outside(node)

    def _is_known_outside(self, node: Node) -> bool:
        outer = self.outer
        if outer is None or not node.symbols.isdisjoint(self.own):
            return False
        return node.expr in outer._known or outer._is_known_outside(node)

    def _new_variable(self) -> str:
        self._variables += 1
        return f"t{self._variables}"

    def _take(self, outside: str) -> str:
        if outside not in self._taken:
            self._taken[outside] = self._new_variable() if is_temporary(outside) else outside
        return self._taken[outside]

    def _assign(self, text: str) -> str:
        if text.isidentifier():
            return text
        self.lines.append(f"{(name := self._new_variable())} = {text}")
        return name

    def _function(self, kind: str, body: Node, *variables: str) -> tuple[str, str]:
        """Its name, and the list of its inputs."""
        inner = Scope(self.unit, self)
        inner.own = {name: inner._new_variable() for name in variables}
        text = inner.body(inner.value(body))
        parameters = ", ".join([*inner.own.values(), *inner._taken.values()])
        return self.unit.define(kind, f"({parameters}):\n{text}"), f"[{', '.join(inner._taken)}]"

    def _computed(self, node: Node) -> str:
        if (rule := getattr(self, f"_write_{node.operation}", None)) is None:
            name = node.detail[0] if node.operation == "inversion" else node.expr.func.__name__
            raise _refusal(name + (f" ({_KINDS[node.operation]})" if node.operation in _KINDS else ""))
        return rule(node)

    def _write_symbol(self, node: Node) -> str:
        return self.value(value) if (value := self.unit.bound(node)) else self.unit.arguments[node.detail]

    def _write_rational(self, node: Node) -> str:
        return _constant(Fraction(node.expr.p, node.expr.q))

    def _write_pi(self, node: Node) -> str:
        return _constant(_PI)

    def _write_undefined(self, node: Node) -> str:
        return "undefined()"

    def _operands(self, node: Node) -> list[Node]:
        """Those that do not vary here stand as one, which is then computed once for each point."""
        fixed = tuple(operand for operand in node.inputs if operand.symbols.isdisjoint(self.own))
        if not (self.own and 1 < len(fixed) < len(node.inputs)):
            return list(node.inputs)
        symbols = frozenset().union(*(operand.symbols for operand in fixed))
        expr = node.expr.func(*(operand.expr for operand in fixed), evaluate=False)
        return [Node(node.operation, fixed, None, symbols, expr), *(each for each in node.inputs if each not in fixed)]

    def _write_sum(self, node: Node) -> str:
        terms = self._operands(node)
        texts = list(map(self.value, terms))
        may_tie = all(map(self.unit.is_decimal_product, terms)) and not all(term.expr.is_nonnegative for term in terms)
        return f"exact_total([{', '.join(texts)}])" if may_tie and not self.own else _folded("add", "total", texts)

    def _write_product(self, node: Node) -> str:
        above, below, exponents, sign = [], [], [], "{}"
        factors = self._operands(node)
        for top, bottom in _gamma_pairs(factors):
            factors = [factor for factor in factors if factor not in (top, bottom)]
            a, b = top.inputs[0], bottom.inputs[0].inputs[0]
            above.append(f"gamma_ratio_of({', '.join(map(self.value, (a, b, build_graph(a.expr - b.expr))))})")
        for factor in factors:
            stays = not (self.outer and self._comes_from_outside(factor))
            if factor.expr == -1:
                sign = "negative({})"
            elif factor.operation == "integer_power" and factor.detail < 0 and stays:
                below.append(self._raised(factor.inputs[0], -factor.detail))
            elif factor.operation == "call" and factor.detail == "exp" and stays and factor.symbols:
                exponents.append(self.value(factor.inputs[0]))
            else:
                above.append(self.value(factor))
        text = _folded("multiply", "product", above or ["constant(1)"])
        if below:
            text = f"divide({text}, {_folded('multiply', 'product', below)})"
        if exponents:
            exponent = _folded("add", "total", exponents)
            text = f"times_exp({text}, {exponent})" if above or below else f"exp_of({exponent})"
        return sign.format(text)

    def _raised(self, base: Node, exponent: int) -> str:
        return self.value(base) if exponent == 1 else f"integer_power({self.value(base)}, {exponent})"

    def _write_integer_power(self, node: Node) -> str:
        if node.detail == 0:
            return "constant(1)"
        text = self._raised(node.inputs[0], abs(node.detail))
        return text if node.detail > 0 else f"divide(constant(1), {text})"

    def _write_power(self, node: Node) -> str:
        base, exponent = node.inputs[:2]
        name = "whole_power" if self.unit.is_whole(exponent.expr) else "power_of"
        return f"{name}({self.value(base)}, {self._order(exponent)})"

    def _order(self, node: Node) -> str:
        """An argument such as (dim + 1)/2 is exact, which spares a function the search for its effect."""
        exact = node.inputs and self.unit.is_whole(2 * node.expr)
        return f"in_halves({self.value(node)})" if exact else self.value(node)

    def _write_call(self, node: Node) -> str:
        if f"{node.detail}_of" not in portable_definitions():
            raise _refusal(node.detail)
        arguments = [*map(self._order, node.inputs[:-1]), self.value(node.inputs[-1])]
        if node.detail == "betainc":
            arguments.append(self.value(build_graph(avoid_cancellation(1 - node.inputs[2].expr))))
        if node.detail == "floor":
            arguments.append(str(self.unit.is_decimal_product(node.inputs[0])))
        return f"{node.detail}_of({', '.join(arguments)})"

    _write_share_function = _write_call

    def _write_branch(self, node: Node) -> str:
        truth = self._assign(self.truth(node.inputs[0]))
        sides = (", ".join(self._function("case", side)) for side in node.inputs[1:])
        return f"branch({truth}, {', '.join(sides)})"

    def _write_integral(self, node: Node) -> str:
        return "integral_of({}, {})".format(*self._function("integrand", node.inputs[0], *node.detail))

    def _write_sum_up_to(self, node: Node) -> str:
        (index, first), bound = node.detail, node.inputs[1]
        last = f"floor_of({self.value(bound)}, {self.unit.is_decimal_product(bound)})"
        return "sum_of({}, {}, {}, {})".format(*self._function("term", node.inputs[0], index), first, last)

    def _write_log_product(self, node: Node) -> str:
        index, falling = node.detail
        if not falling:
            raise _refusal("LogProduct (a product of eigenvalues that may rise)")
        sequences = (", ".join(self._function("term", body, index)) for body in node.inputs[:2])
        return f"log_product_of({', '.join(sequences)}, {self.value(node.inputs[2])})"

    def _write_total(self, node: Node) -> str:
        (terms,) = node.inputs
        index, first, last = terms.detail
        if last - first < _TERMS_IN_A_LOOP:
            return "sum_of({}, {}, {}, constant({}))".format(
                *self._function("term", terms.inputs[0], index), first, last
            )
        return f"long_sum_of({self._sequences(node)}, {last - first + 1})"

    def _write_on_sequences(self, node: Node) -> str:
        _, first, last = node.inputs[-1].detail
        name = {"BatchCoefficient": "batch_coefficient_of", "BatchExcess": "batch_excess_of"}[node.detail]
        return f"{name}({self._sequences(node)}, {last - first + 1})"

    def _sequences(self, node: Node) -> str:
        parts = [(*self._function("term", each.inputs[0], each.detail[0]), *each.detail[1:]) for each in node.inputs]
        inputs = dict.fromkeys(name for part in parts for name in part[1].strip("[]").split(", ") if name)
        count = self._assign(f"point_count([{', '.join(inputs)}])")
        return ", ".join(self._assign("sequence_of({}, {}, {}, {}, {})".format(*part, count)) for part in parts)


def is_temporary(name: str) -> bool:
    return name[:1] == "t" and name[1:].isdigit()


def _gamma_pairs(factors: list[Node]) -> Iterator[tuple[Node, Node]]:
    """Each Γ(a + b) with its 1/Γ(a), which overflow long before their product does."""
    tops = [factor for factor in factors if isinstance(factor.expr, sp.gamma)]
    for bottom in factors:
        if bottom.operation == "integer_power" and bottom.detail == -1 and isinstance(bottom.expr.base, sp.gamma):
            for top in tops:
                shift = top.expr.args[0] - bottom.expr.base.args[0]
                if bottom.expr.free_symbols - shift.free_symbols:
                    tops.remove(top)
                    yield top, bottom
                    break


def _refusal(name: str) -> Unsupported:
    return Unsupported(f"this formula cannot be exported as code: there is no rule for {name}; latex can show it")


def _folded(pair: str, many: str, texts: list[str]) -> str:
    listed = ", ".join(texts)
    return listed if len(texts) == 1 else f"{pair}({listed})" if len(texts) == 2 else f"{many}([{listed}])"


def _significant(whole: int) -> int:
    while whole and whole % 10 == 0:
        whole //= 10
    return abs(whole)


def _constant(number: Fraction) -> str:
    """The nearest float, and what it leaves over."""
    if number and not 1e-307 < abs(number) < 1e308:
        size = round(math.log10(abs(number.numerator)) - math.log10(number.denominator))
        raise Unsupported(f"this formula cannot be exported as code: a constant near 1e{size} is beyond a float")
    high = float(number)
    if high == number:
        return f"constant({number if number.denominator == 1 and abs(number) < 10**15 else high})"
    return f"rounded_constant({high!r}, {float(number - Fraction(high))!r})"
