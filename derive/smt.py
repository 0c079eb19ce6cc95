"""SymPy conditions as questions to z3.

Whatever is not a rational function becomes an unknown with a few true facts about it. So "impossible" is
always right, and "possible" may be only an artefact of what z3 was not told.
"""

import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, lru_cache
from itertools import combinations, count, permutations, product
from typing import Any, NamedTuple

import sympy as sp

from derive import intervals

_TIMEOUT_MS = 5_000
_MAX_DEGREE = 12
_CONNECTIVES = {sp.And: "and", sp.Or: "or", sp.Not: "not", sp.ITE: "ite", sp.Add: "+", sp.Mul: "*"}
_RELATIONS = {"==": "=", "!=": "distinct"}
_lock = threading.Lock()
_serial = count()
_open_questions = 0


class _NoAnswer(Exception):
    """z3 ran out of time or was interrupted. As an exception it passes through the caches, which keep nothing."""


class _Term(NamedTuple):
    text: str
    unknowns: frozenset[sp.Basic] = frozenset()


def possible(conditions: frozenset[sp.Basic]) -> bool:
    """False only where the conditions are proved to contradict each other."""
    try:
        return _possible(conditions)
    except _NoAnswer:
        return True


def open_questions() -> int:
    """How many questions z3 has left open so far. Work during which this grew may succeed another time."""
    return _open_questions


@lru_cache(maxsize=65_536)
def _possible(conditions: frozenset[sp.Basic]) -> bool:
    return not _ask(_script(conditions)).startswith("unsat")


def witness(conditions: frozenset[sp.Basic], symbol: sp.Symbol) -> sp.Rational | None:
    """A rational value that `symbol` takes at some point where the conditions may hold."""
    try:
        answer = _ask(_script(conditions | {sp.Eq(symbol, symbol, evaluate=False)}, symbol))
    except _NoAnswer:
        return None
    if not answer.startswith("sat") or "root-obj" in answer:
        return None
    value = answer.split(_name(symbol))[1]
    numbers = [sp.Rational(number) for number in re.findall(r"[\d.]+", value)]
    return (-1 if "-" in value else 1) * numbers[0] / (numbers[1] if len(numbers) > 1 else 1)


def _script(conditions: frozenset[sp.Basic], wanted: sp.Symbol | None = None) -> str:
    terms = [_translate(condition) for condition in conditions]
    unknowns: set[sp.Basic] = set()
    pending = [unknown for term in terms for unknown in term.unknowns]
    while pending:
        if (unknown := pending.pop()) not in unknowns:
            unknowns.add(unknown)
            terms += _facts(unknown)
            pending += [inner for fact in _facts(unknown) for inner in fact.unknowns]
            # The facts on pairs speak of their arguments.
            if isinstance(unknown, sp.exp | sp.gamma):
                pending += _translate(unknown.args[0]).unknowns
    powers = [unknown for unknown in unknowns if unknown.is_Pow and not unknown.is_number]
    terms += [_order_of_powers(*pair) for pair in permutations(powers, 2) if pair[0].exp == pair[1].exp]
    exponentials = [unknown for unknown in unknowns if isinstance(unknown, sp.exp)]
    terms += [_order_of_exponentials(*pair) for pair in permutations(exponentials, 2)]
    gammas = [unknown for unknown in unknowns if isinstance(unknown, sp.gamma)]
    terms += [
        _reflected(*pair) for pair in combinations(gammas, 2) if sp.expand(pair[0].args[0] + pair[1].args[0]) == 2
    ]
    lines = sorted(f"(declare-const {_name(unknown)} Real)" for unknown in unknowns)
    lines += sorted({f"(assert {term.text})" for term in terms})
    # The incremental solver answers linear questions several times faster, and is weak on the others.
    linear = all(unknown.is_Symbol for unknown in unknowns) and all(map(_is_linear, conditions))
    nonlinear = f"(check-sat-using (try-for (then simplify purify-arith qfnra-nlsat) {_TIMEOUT_MS}))"
    lines.append("(check-sat)" if linear else nonlinear)
    if wanted is not None:
        lines.append(f"(get-value ({_name(wanted)}))")
    return "".join(lines)


@lru_cache(maxsize=65_536)
def _ask(script: str) -> str:
    import z3

    global _open_questions
    # Text in and text out: z3's Python objects are freed from any thread, and its context is not safe there.
    with _lock, _leaving_ctrl_c_to_python():
        try:
            answer = z3.Z3_eval_smtlib2_string(_context().ref(), f"(push){script}(pop)")
        except z3.Z3Exception:
            answer = "unknown"
            _context.cache_clear()
        if not answer.startswith(("sat", "unsat")):
            _open_questions += 1
            raise _NoAnswer
    return answer


@contextmanager
def _leaving_ctrl_c_to_python() -> Iterator[None]:
    """z3 would take the signal for itself. The setting is the whole process's, so the user's comes back."""
    import z3

    if not _has_ctrl_c_setting():
        yield
        return
    before = z3.get_param("ctrl_c")
    try:
        z3.set_param("ctrl_c", False)
        yield
    finally:
        z3.set_param("ctrl_c", before)


@cache
def _has_ctrl_c_setting() -> bool:
    import z3

    return "ctrl_c" in str(z3.ParamDescrsRef(z3.Z3_get_global_param_descrs(_context().ref()), _context()))


@cache
def _context() -> Any:
    import z3

    return z3.Context()


@cache
def _name(unknown: sp.Basic) -> str:
    return f"u{next(_serial):07}"


def _join(head: str, *parts: sp.Basic) -> _Term:
    terms = [_translate(sp.sympify(part, strict=True)) for part in parts]
    text = f"({head} {' '.join(term.text for term in terms)})"
    return _Term(text, frozenset().union(*(term.unknowns for term in terms)))


@lru_cache(maxsize=65_536)
def _translate(expr: sp.Basic) -> _Term:
    if expr in (sp.true, sp.false):
        return _Term(str(expr).lower())
    if expr.is_Rational:
        size = f"(/ {Decimal(abs(expr.p)):f}.0 {Decimal(expr.q):f}.0)"
        return _Term(f"(- {size})" if expr < 0 else size)
    if expr.is_Relational:
        return _join(_RELATIONS.get(expr.rel_op, expr.rel_op), expr.lhs, expr.rhs)
    if expr.func in _CONNECTIVES:
        return _join(_CONNECTIVES[expr.func], *expr.args)
    if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _MAX_DEGREE:
        return _join("*" if expr.exp > 0 else "/", 1, *[expr.base] * abs(expr.exp))
    if expr.is_Pow and not expr.exp.is_Rational:
        # One unknown for a power, its reciprocal, and its place in the power of a product.
        if expr.base.is_Mul and all(factor.is_nonnegative for factor in expr.base.args):
            return _join("*", *(factor**expr.exp for factor in expr.base.args))
        if expr.exp.is_Mul and expr.exp.could_extract_minus_sign():
            return _join("/", 1, expr.base**-expr.exp)
    if isinstance(expr, sp.Min | sp.Max):
        first, rest = expr.args[0], expr.func(*expr.args[1:])
        return _join("ite", (sp.Le if isinstance(expr, sp.Min) else sp.Ge)(first, rest), first, rest)
    if isinstance(expr, sp.Abs):
        return _join("ite", expr.args[0] >= 0, expr.args[0], -expr.args[0])
    return _Term(_name(expr), frozenset({expr}))


@lru_cache(maxsize=65_536)
def _facts(unknown: sp.Basic) -> list[_Term]:
    """What z3 is told about an unknown. It is written as text, or SymPy would reduce it to True."""

    def implies(relation: str, bound: sp.Basic, *given: tuple[str, sp.Basic, int]) -> _Term:
        parts, conclusion = [_join(*part) for part in given], _join(relation, unknown, bound)
        text, unknowns = " ".join(part.text for part in parts), (part.unknowns for part in parts)
        premise = _Term(f"(and {text})", frozenset().union(*unknowns))
        return _Term(f"(=> {premise.text} {conclusion.text})", premise.unknowns | conclusion.unknowns)

    facts = []
    # SymPy judges the sign of an integral or a sum by quadrature and extrapolation, which can be wrong in silence.
    if isinstance(unknown, sp.Integral | sp.Sum):
        return []
    # It judges that of a number by evalf, which takes erf(log 6 − log 2 − log 3) for positive.
    signed = unknown.func if unknown.is_number else unknown
    if signed.is_positive is True or isinstance(unknown, sp.exp | sp.erfc):
        facts.append(_join(">", unknown, 0))
    elif signed.is_nonnegative is True:
        facts.append(_join(">=", unknown, 0))
    if unknown.is_Symbol and unknown.is_integer:
        name = _name(unknown)
        facts.append(_Term(f"(or (<= {name} 0.0) (= {name} 1.0) (>= {name} 2.0))"))
    if unknown.is_number and intervals.is_moderate(bounds := intervals.bounds_of(unknown, _at_corners)({})):
        low, high = intervals.exact_ends(bounds)
        # Short fractions keep z3 fast.
        low, high = (sp.Rational(end.evalf(24)) + side * abs(end) / 10**21 for end, side in ((low, -1), (high, 1)))
        facts.append(_join("<=", low, unknown, high))
    elif unknown.is_Pow:
        base, exponent = unknown.args
        facts += [implies(">", 0, (">", base, 0)), implies("=", 0, ("=", base, 0), (">", exponent, 0))]
        if exponent == sp.S.Half:
            name, radicand = _name(unknown), _translate(base)
            text = f"(=> (>= {radicand.text} 0.0) (= (* {name} {name}) {radicand.text}))"
            facts.append(_Term(text, radicand.unknowns))
    elif isinstance(unknown, sp.exp):
        argument = unknown.args[0]
        facts += [_join(">=", unknown, 1 + argument), implies("<=", 1, ("<=", argument, 0))]
        facts.append(implies("<", 1, ("<", argument, 0)))
    elif isinstance(unknown, sp.log):
        argument = unknown.args[0]
        facts += [implies("<=", argument - 1, (">", argument, 0)), implies(">", 0, (">", argument, 1))]
        facts.append(implies("=", 0, ("=", argument, 1)))
    elif isinstance(unknown, sp.gamma):
        argument = unknown.args[0]
        facts += [implies(">", 0, (">", argument, 0)), implies(">", 1, (">", argument, 0), ("<", argument, 1))]
    elif isinstance(unknown, sp.betainc_regularized) and unknown.args[2] == 0:
        a, b, _, z = unknown.args
        domain = (">", a, 0), (">", b, 0), (">=", z, 0), ("<=", z, 1)
        facts += [implies(">=", 0, *domain), implies("<=", 1, *domain)]
    elif isinstance(unknown, sp.factorial):
        facts.append(implies(">", 0, (">", unknown.args[0], -1)))
    elif isinstance(unknown, sp.beta):
        facts.append(implies(">", 0, *((">", argument, 0) for argument in unknown.args)))
    return facts


def _at_corners(function: type, arguments: Sequence[intervals.Interval]) -> intervals.Interval:
    """Bounds on a special function of numbers. SymPy's evalf misses a cancellation in an argument, so it gets none."""
    # Between two limits other than 0, the incomplete beta function cancels within mpmath.
    cancels = function in (sp.betainc, sp.betainc_regularized) and arguments[2] != intervals.FALSE
    if cancels or not all(map(intervals.is_moderate, arguments)):
        return intervals.WHOLE_LINE
    ends = [intervals.exact_ends(argument) for argument in arguments]
    if any(high - low > abs(low) / 10**25 for low, high in ends):
        return intervals.WHOLE_LINE
    values = [function(*corner, evaluate=False).evalf(50) for corner in product(*map(set, ends))]
    if not all(value.is_Float and value._prec >= 150 and intervals.is_moderate((value._mpf_,) * 2) for value in values):
        return intervals.WHOLE_LINE
    widened = (sp.Rational(value) * (1 + sp.Rational(side, 10**30)) for value in values for side in (-1, 1))
    return intervals.hull(*map(intervals.interval, widened))


def _order_of_powers(first: sp.Pow, second: sp.Pow) -> _Term:
    given = (_join(">=", first.base, 0), _join("<", first.base, second.base), _join(">", first.exp, 0))
    return _Term(f"(=> (and {' '.join(part.text for part in given)}) {_join('<', first, second).text})")


@lru_cache(maxsize=65_536)
def _is_linear(expr: sp.Basic) -> bool:
    if expr.is_Pow or (expr.is_Mul and sum(not factor.is_Rational for factor in expr.args) > 1):
        return False
    return all(map(_is_linear, expr.args))


def _order_of_exponentials(first: sp.exp, second: sp.exp) -> _Term:
    return _Term(f"(= {_join('<=', first.args[0], second.args[0]).text} {_join('<=', first, second).text})")


def _reflected(first: sp.gamma, second: sp.gamma) -> _Term:
    """Γ is log-convex, and 1 half way between these arguments."""
    given = " ".join(_join(">", gamma.args[0], 0).text for gamma in (first, second))
    return _Term(f"(=> (and {given}) (>= {_join('*', first, second).text} 1.0))")
