"""When a chain with an unbounded count has a steady state."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import parameters_in
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import factored, tidy
from symqueue.chains.flows import Flows
from symqueue.chains.forms import null_vector
from symqueue.chains.local import Local, NoTaylorSeries
from symqueue.chains.rules import shown
from symqueue.chains.solution import Unstable
from symqueue.chains.state_space import closed_classes
from symqueue.errors import UnsupportedError


def negative(field: Field, drift: Fraction) -> Boolean:
    """drift < 0, without the factors of known sign, and with what pushes up to the left of what pulls down."""
    signs = field.signs(drift)
    if signs is not None and (signs == {-1} or -1 not in signs):
        return sp.S(signs == {-1})
    constant, factors = drift.factors()
    rest = field.one if constant > 0 else -field.one
    for factor, n in factors.items():
        value = field.ring.ratio(factor.poly)
        known = set(field.signs(value) or (-1, 0, 1)) - ({0} if n < 0 else set())
        rest *= min(known) ** (n % 2) if len(known) == 1 else value**n
    if rest.bottom:
        return sp.Lt(tidy(field, rest), 0)
    terms = [field.term(exponents, coefficient) for exponents, coefficient in rest.top.terms()]
    parts = [[term for term in terms if term.as_coeff_Mul()[0] > 0]]
    parts += [[term for term in terms if term.as_independent(x, as_Add=False)[1] == x] for x in parameters_in(*terms)]
    sides = [(sp.Add(*part), sp.Add(*part) - sp.Add(*terms)) for part in parts]
    sides = [pair for k, pair in enumerate(sides) if not k or all(field.signs(field(side)) == {1} for side in pair)]
    written = [sp.Lt(*[factored(side, field.assumptions) for side in pair]) for pair in sides]
    return min(written, key=sp.count_ops)


def stability(local: Local, flows: Flows) -> Boolean:
    """The count must drift downwards in each set of phases that the chain stays in at high levels (Foster).

    At high levels a phase with rates that grow with the count moves by those rates alone.
    """
    field, tails = local.field, flows.levels.tails
    rows = {tail: flows.slopes.get(tail) or {k: v for k, v in flows.net[tail].items() if k in tails} for tail in tails}
    graph = {tail: [*rows[tail], *(() if tail in flows.slopes else flows.returns[tail])] for tail in tails}
    classes = [nodes for nodes in closed_classes(graph) if nodes[0] in rows]
    conditions = []
    for nodes in classes:
        try:
            series = {node: local.expanded(rows[node], 1, 2, {}) for node in nodes}
        except NoTaylorSeries:
            raise Unstable("the queue is unstable: a clock or a batch has an infinite mean") from None
        columns = [{node: value for node in nodes if (value := series[node].get(0, {}).get(other))} for other in nodes]
        shares = null_vector(field, columns, nodes)
        if shares is None:
            raise UnsupportedError("the phases have no single long-run law")
        pairs = [
            (shares[node] / shares[nodes[0]], -field.ring.total(series[node].get(1, {}).values())) for node in nodes
        ]
        condition = negative(field, field.ring.dot(pairs))
        fast = not flows.slopes.keys().isdisjoint(nodes)
        slow_ways_out = any(set(flows.net[node]) - set(nodes) or flows.returns[node] for node in nodes)
        if fast and (not field.ring.dot(pairs) or (slow_ways_out and condition is not sp.true)):
            raise UnsupportedError("the drift at high levels does not decide whether this queue is stable")
        if condition is sp.false:
            phases = f" in {', '.join(map(shown, nodes))}" if len(flows.levels.rules.coordinates) > 1 else ""
            raise Unstable(
                f"the queue is unstable: for large {flows.levels.count} the mean drift{phases} is not downwards"
            )
        conditions.append(condition)
    return sp.And(*conditions)
