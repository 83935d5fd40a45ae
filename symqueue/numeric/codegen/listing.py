"""What the writers of Python and of C both start from: one function's names, heading and programs."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import sympy as sp

from symqueue.algebra.roots import roots_in
from symqueue.errors import UnsupportedError
from symqueue.notation import text
from symqueue.numeric.codegen import direct
from symqueue.numeric.codegen.functions import ReciprocalGamma
from symqueue.numeric.codegen.identifiers import comment_lines, identifiers
from symqueue.numeric.codegen.naming import with_load
from symqueue.numeric.codegen.program import Program, Step, every_step
from symqueue.numeric.codegen.removal import Form, forms
from symqueue.numeric.codegen.request import Request
from symqueue.numeric.codegen.rewriting import prepared, with_huge
from symqueue.numeric.codegen.ties import may_tie

_MOST_STEPS, _MOST_FORMS, _LONGEST_HEADING = 200, 4, 1500
"""A further form is written only if it has no more steps than this."""

_STABLE = "Accuracy: no step can cancel, so the relative error is below 1e-12 for finite arguments{}."
_PLAIN = (
    "Plain style, with no error bound. The accuracy is about 15 digits{}, less as many as its sums cancel: about "
    "log10(1/(1 - load)) in heavy traffic. Nothing guards against overflow or underflow."
)
_SAFE = (
    "The relative error is below 1e-12. Each form bounds its own rounding error, in roundings, and the first that is "
    "accurate gives the value. If none is, more digits are used. Where the formula is 0/0 the result is its limit, at "
    "a pole infinite, and otherwise nan."
)
_QUADRATURE = " The error of an integral is estimated, not bounded: a very narrow peak could be missed."


@dataclass(frozen=True)
class Listing:
    """`parameters` are in the user's order, and `arguments` in that of the programs.

    Without `exact`, the one form is the whole function; if `scaled`, its products must not underflow on the way. With
    it, the forms have error bounds, and `exact` is for the long arithmetic. `guard` is the function for the condition.
    """

    name: str
    parameters: list[str]
    arguments: list[str]
    kinds: str
    heading: list[str]
    forms: list[tuple[str, Program]]
    exact: Program | None = None
    scaled: bool = False
    guard: "Listing | None" = None


def listing(request: Request, name: str, language: str, plain: bool) -> Listing:
    """`name` is an identifier already."""
    names = dict(zip(request.symbols, identifiers([x.name for x in request.symbols], language, [name]), strict=True))
    try:
        made = Listing(name, [names[x] for x in request.arguments], [*names.values()], request.kinds, [], [])
        made, accuracy = _with_programs(request, made, plain)
        made = made if request.condition is sp.true else _with_guard(request, made, plain)
    except UnsupportedError as error:
        raise UnsupportedError(f"{error}; lambdify can evaluate more than export can write") from None
    huge = any(max(abs(x.p), x.q).bit_length() > 10_000 for x in request.formula.expr.atoms(sp.Rational))
    formula = "(too long to show)" if huge or request.formula.steps else text(request.formula.expr)
    formula = formula if len(formula) <= _LONGEST_HEADING else f"{formula[:_LONGEST_HEADING]} ..."
    first, *more = comment_lines(f"{name}({', '.join(made.parameters)}) = {formula}", "  ")
    notes = [f"{new} is {text(symbol)}" for symbol, new in names.items() if new.rstrip("_") != symbol.name]
    notes += [
        f"{root.name} in {text(root.between)} solves {text(root.gap_at(sp.Symbol(root.name)))} = 0"
        for root in roots_in(request.formula.expr)
        if root.name
    ]
    lines = [f"Here {'; '.join(notes)}."] * bool(notes)
    lines += [f"The result is nan unless {text(request.condition)}."] * bool(made.guard)
    lines.append(accuracy + _QUADRATURE * ("integral" in made.forms[0][1].kinds))
    return replace(made, heading=[first.strip(), *more, *(part for line in lines for part in comment_lines(line))])


def _with_guard(request: Request, made: Listing, plain: bool) -> Listing:
    """The condition is tested as it stands where that is safe enough, and else is a function with its own bound."""
    sides = [side for relation in request.condition.atoms(sp.Rel) for side in relation.args]
    if plain or made.exact is None or all(map(direct.is_exact, sides)):
        test = Program(Form(prepared(request.condition)), request.symbols)
        return replace(made, guard=replace(made, forms=[("", test)], exact=None))
    holds = Request(request.arguments, request.symbols, Form(sp.Piecewise((1, request.condition), (0, True))))
    return replace(made, guard=_with_programs(holds, made, False)[0])


def _with_programs(request: Request, base: Listing, plain: bool) -> tuple[Listing, str]:
    """The listing, and what its heading is to say of its accuracy."""
    symbols, main, given = request.symbols, request.main, request.prepared
    inverted = given.expr.replace(
        lambda part: part.is_Pow and isinstance(part.base, sp.gamma) and part.exp.is_Integer and part.exp < 0,
        lambda part: ReciprocalGamma(*part.base.args) ** -part.exp,
    )
    exact = Program(request.guarded(replace(given, expr=with_huge(inverted))), symbols, ratios=True)
    if not given.steps and direct.is_stable(given.expr) and direct.is_decidable(request.condition):
        program = Program(Form(direct.with_positive_poles(given.expr)), symbols)
        differences = all(
            len(part.args) == 2 and all(map(direct.is_exact, part.args)) for part in given.expr.atoms(sp.Add)
        )
        accuracy = _STABLE.format("" if differences else " of the declared signs")
        if not plain or not any(map(must_scale, program.steps)):
            return replace(base, forms=[("", program)], scaled=True), accuracy
        return replace(base, forms=[("", program)]), f"{accuracy} Nothing guards against overflow or underflow."
    found = forms(given, main, [x for x in symbols if x not in main])
    first = next(form for form in found if not (plain and _is_at_a_pole(form)))
    if plain:
        form = with_load(replace(first, expr=direct.in_logarithms(direct.for_all_bases(first.expr, given.expr))))
        removed = f", also at and near {_points(first)}" * bool(first.removed)
        return replace(base, forms=[("", Program(form, symbols))]), _PLAIN.format(removed)
    programs: list[tuple[str, Program]] = []
    for form in [first, *islice(found, 2 * _MOST_FORMS)]:
        program = Program(with_load(form), symbols, main[:1])
        if not programs or not form.removed or (len(program.steps) <= _MOST_STEPS and len(programs) < _MOST_FORMS):
            about = f"With the cancellation at {_points(form)} removed." if form.removed else "The formula as given."
            programs.append((" ".join(comment_lines(about)), program))
    return replace(base, forms=programs, exact=exact, scaled=False), _SAFE


def _is_at_a_pole(form: Form) -> bool:
    """Whether the form still divides by the distance to its point, as one for the edge of stability does."""
    powers = form.expr.as_powers_dict()
    return bool(form.removed) and any(sp.S(powers.get(h, 0)).is_negative for h in form.steps)


def _points(form: Form) -> str:
    return " and ".join(f"{text(x)} = {text(point)}" for x, point in form.removed)


def must_scale(step: Step) -> bool:
    """Whether a product has several operations, so that one could underflow or overflow before the last."""
    return step.kind == "product" and sum(x[0].isalpha() for x in step.operands + step.opposed) > 2


def long_operands(step: Step) -> list[str]:
    """What a comparison or a floor takes in long arithmetic beside its operands: the signs that make it true (1 for
    negative, 2 for zero, 4 for positive), and whether it may be a tie."""
    signs = {"<": 1, "==": 2, "<=": 3, ">": 4, "!=": 5, ">=": 6}
    if step.kind not in (*signs, "floor", "ceil"):
        return []
    return [*([str(signs[step.kind])] if step.kind in signs else []), str(int(may_tie(step.expr)))]


def kept(program: Program) -> frozenset[str]:
    """The steps that have a name of their own, such as rho."""
    return frozenset(
        step.name for step in every_step(program.steps) if program.meanings[step.name].is_Symbol or step.kind == "root"
    )


def needed_helpers(definitions: Mapping[str, str], users: Iterable[str]) -> list[str]:
    """The names of the definitions that the users mention, directly or not, in their own order."""
    found: set[str] = set()
    waiting = list(users)
    while waiting:
        new = (set(re.findall(r"(?<![.\w])\w+", waiting.pop())) & definitions.keys()) - found
        found |= new
        waiting += [definitions[name] for name in new]
    return [name for name in definitions if name in found]
