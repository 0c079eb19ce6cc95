"""Each call is read as the library itself evaluates it."""

import math
import subprocess

import mpmath
import numpy as np
import pytest
import scipy.special
import scipy.stats
import sympy

from derive.formula import Formula
from derive.region import Region
from numeric.evaluator import Evaluator
from stochgeo.notation.reader import Reader
from stochgeo.notation.rewriting import computable
from tests.support import require

X, AT = sympy.Symbol("x", positive=True), 0.7
PYTHON = {
    "scipy.special": "gammainc(2.5,x) gammaincc(2.5,x) betainc(2,3.5,x) betaincc(2,3.5,x) beta(x,3) sinc(x) erfcx(x) "
    "iv(1,x) ive(1,x) i0(x) i1e(x) kv(0.3,x) kve(2,x) kn(2,x) k0e(x) k1(x) j0(x) jv(2,x) expn(2,x) exp1(x) expi(-x) "
    "hyp2f1(1,-0.4,0.6,-x) hyp1f1(1,2.5,-x) gammaln(x) poch(x,3) binom(4.5,x) ndtr(x) factorial(3)",
    "scipy.stats": "norm.cdf(x,1,2) norm.sf(x,scale=3) norm.pdf(x,1,2) gamma.cdf(x,2,0.1,3) gamma.sf(x,a=2,scale=3) "
    "expon.cdf(x,0.2,3) chi2.sf(x,3) rayleigh.cdf(x,scale=2) poisson.cdf(2.5,x) poisson.sf(2,x) poisson.pmf(2,x) "
    "rice.cdf(x,1.5,scale=2) nakagami.sf(x,1.5,0.1,2) ncx2.cdf(x,3,1.5) weibull_min.sf(x,1.5,scale=2)",
    "mpmath": "gammainc(2.5,x) gammainc(2.5,0,x) gammainc(2.5,x,2) gammainc(2.5,b=x,regularized=True) gammainc(x) "
    "betainc(2,3,x) betainc(2,3,0.1,x,True) sinc(x) sincpi(x) log(x,3) e1(x) ei(-x) expint(2,x) ncdf(x,1,2) fac(x) "
    "besselk(1,x) besseli(1,x) hyper([1,0.5],[1.5],-x) acot(x) rf(x,2)",
    "np": "sinc(x) heaviside(x-1,0) clip(x,0,0.5) arcsinh(x) arctanh(x) mod(x,0.3) hypot(x,2) fmax(x,1) log2(x)",
    "sympy": "sinc(x) log(x,3) uppergamma(2,x) lowergamma(2,x) betainc(2,3,0,x) expint(2,x)",
    "math": "log(x,3) lgamma(x) pow(x,3) acosh(1+x)",
}
MATLAB = (
    "gammainc(x,2.5) gammainc(x,2.5,'upper') betainc(x,2,3.5) betainc(x,2,3.5,'upper') sinc(x) expint(x) erfcx(x) "
    "besselk(1.5,x) besselk(1,x,1) besseli(1,x,1) besselj(1,x) real(acos(1+x)) real(sqrt(x-1)) real((x-1)^0.3) "
    "real(log(x-1)) mod(-x,0.3) gammaln(x) nchoosek(5,2) sum(x.^(0:3)) prod(x+(1:3)) -x^2 2^-x"
)
R = (
    "pgamma(x,2.5,3) pgamma(x,2.5,scale=3,lower.tail=FALSE) pnorm(x,1,2,FALSE) dnorm(x,sd=2) pexp(x,3) pchisq(x,3) "
    "ppois(2.5,x) ppois(2,lambda=x,lower.tail=F) dpois(2,x) pbeta(x,2,3.5) besselK(x,1.5) besselK(x,1,TRUE) "
    "besselI(x,1,expon.scaled=TRUE) besselJ(x,1) log(x,3) log(x,base=2) choose(5,2) lgamma(x) sum(x^(0:3)) "
    "pweibull(x,1.5,2) pchisq(x,3,1.5) pchisq(x,df=4,ncp=2,lower.tail=F)"
)


def as_read(text):
    expr = computable(Reader({"x": X}).expression(text), Region.of([X > 0]))
    return float(Evaluator(Formula(expr)).floats({"x": AT} if expr.free_symbols else {}, 1e-11))


@pytest.mark.parametrize("call", [f"{module}.{call}" for module, calls in PYTHON.items() for call in calls.split()])
def test_a_python_call(call):
    names = {"scipy": scipy, "mpmath": mpmath, "np": np, "sympy": sympy, "math": math, "x": AT}
    assert as_read(call) == pytest.approx(float(eval(call, names)), rel=1e-9)


@pytest.mark.parametrize(
    ("command", "calls", "printing", "function"),
    [
        (["octave", "--no-gui", "-q", "--eval"], MATLAB, "printf('%.15g\\n', {});", "f = @(x) {}"),
        (["Rscript", "-e"], R, "print({}, digits=15);", "f <- function(x) {}"),
    ],
    ids=["Octave", "R"],
)
def test_the_calls_of_another_language(command, calls, printing, function):
    require(command[0])
    program = f"x = {AT};" + "".join(map(printing.format, calls.split()))
    output = subprocess.run([*command, program], capture_output=True, text=True, timeout=120, check=True).stdout
    expected = dict(zip(calls.split(), (float(line.split()[-1]) for line in output.splitlines()), strict=True))
    assert {call: as_read(function.format(call)) for call in expected} == pytest.approx(expected, rel=1e-9)
