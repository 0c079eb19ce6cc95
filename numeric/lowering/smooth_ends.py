"""Write an integrand in √s and √(1 − s), in which its half-integer powers at the ends are analytic."""

import sympy as sp


class cap_from_roots(sp.Function):
    """cap_from_roots(a, u, v) is I_z(a, a) at z = u², where v² = 1 − z. Analytic at both ends if 2a is whole."""


def root_symbols(s: sp.Symbol, c: sp.Symbol) -> tuple[sp.Symbol, sp.Symbol]:
    return sp.Symbol(f"{s.name}.root", positive=True), sp.Symbol(f"{c.name}.root", positive=True)


def smooth_ends(body: sp.Expr, s: sp.Symbol, c: sp.Symbol) -> sp.Expr:
    root_s, root_c = root_symbols(s, c)

    def root(radicand: sp.Expr) -> sp.Expr:
        outside, inside = sp.S.One, []
        for factor in sp.Mul.make_args(sp.factor(radicand.xreplace({c: 1 - s}))):
            base, exponent = factor.as_base_exp()
            if base in (s, s - 1, 1 - s):
                outside *= (root_s if base == s else root_c) ** exponent
                inside.append((-1 if base == s - 1 else 1) ** exponent)
            else:
                inside.append(factor)
        return outside * sp.sqrt(sp.Mul(*inside))

    def smooth(node: sp.Basic) -> sp.Basic:
        if not node.has(s, c):
            return node
        if isinstance(node, sp.betainc_regularized) and node.args[0] == node.args[1]:
            if (z := node.args[3]).is_rational_function():
                return cap_from_roots(node.args[0], root(z), root(1 - z))
        if hasattr(node, "bound_symbols") or not node.args:
            return node
        return node.func(*map(smooth, node.args))

    return smooth(body).xreplace({s: root_s**2, c: root_c**2})
