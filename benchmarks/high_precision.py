"""The planar contact distribution at many digits, against mpmath.quad with gmpy2. Each radius is new."""

import time
from collections.abc import Callable, Iterator

import mpmath
from mpmath import acos, expm1, mpf, pi, sqrt

import stochgeo as sg
from benchmarks.harness import Result


def by_mpmath(r: str, digits: int) -> mpf:
    with mpmath.workdps(digits):
        a, b, mean = mpf(r), mpf(40), 30 / (pi * 1600)

        def crossing(x: mpf) -> mpf:
            sectors = a * a * acos((x * x + a * a - b * b) / (2 * x * a)) + b * b * acos(
                (x * x + b * b - a * a) / (2 * x * b)
            )
            return -expm1(-mean * (sectors - sqrt((a + b - x) * (x + a - b) * (x - a + b) * (x + a + b)) / 2)) * x

        nested = -expm1(-mean * pi * min(a, b) ** 2)
        mass = mpmath.quad(lambda x: nested * x, [0, abs(a - b)]) + mpmath.quad(crossing, [abs(a - b), a + b]).real
        return -expm1(-2 * pi * mpf("2e-5") * mass)


def _total_times(*rivals: Callable[[str], object], rounds: int) -> list[float]:
    """The sum over ten radii from 10 to 190 of each rival's best time, with the radii shifted in every round."""
    best = [[float("inf")] * 10 for _ in rivals]
    for turn in range(rounds + 1):
        for place in range(10):
            for times, rival in zip(best, rivals, strict=True):
                start = time.perf_counter()
                rival(f"{10 + 20 * place}.{turn + 1}3")
                if turn:  # The first round only warms up.
                    times[place] = min(times[place], time.perf_counter() - start)
    return [sum(times) for times in best]


def run() -> Iterator[Result]:
    assert mpmath.libmp.BACKEND == "gmpy"
    formula = sg.MaternCluster(2e-5, 30, 40).contact_cdf()
    assert abs(mpmath.fsub(sg.evaluate(formula, 50, r=25), by_mpmath("25", 50), exact=True)) < 1e-48
    for digits, rounds in ((50, 4), (200, 2)):
        rivals = [lambda r, n=digits: by_mpmath(r, n), lambda r, n=digits: sg.evaluate(formula, n, r=r)]
        rivals += [lambda r: sg.enclose(formula, 50, r=r)] * (digits == 50)
        theirs, ours, *enclosed = _total_times(*rivals, rounds=rounds)
        detail = f"{ours * 100:.1f} ms against {theirs * 100:.0f} ms"
        yield Result(f"{digits} digits", theirs / ours, "times faster than mpmath.quad", detail, at_least=6)
        for seconds in enclosed:
            yield Result(
                "enclosure at 50 digits", seconds / theirs, "times mpmath.quad", f"{seconds * 100:.0f} ms", at_most=2
            )
    start = time.perf_counter()
    value, middle = sg.evaluate(formula, 1000, r=25), time.perf_counter()
    ball = sg.enclose(formula, 1000, r=25)
    detail = f"{middle - start:.1f} s to evaluate and {time.perf_counter() - middle:.1f} s to enclose"
    mantissa, exponent = map(int, ball.mid().man_exp())
    with mpmath.workdps(1100):
        agreed = -mpmath.log10(abs(mpmath.ldexp(mantissa, exponent) / value - 1))
    yield Result("1,000 digits, value against enclosure", float(agreed), "digits agree", detail, at_least=1000)
