"""Names for the steps of exported source, made from what they compute: rho, mu_plus_s, exp_lambda_T."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symqueue.numeric.codegen.functions import BINDERS, Solution
from symqueue.numeric.codegen.identifiers import identifiers
from symqueue.numeric.codegen.program import ELEMENTARY, NAME, SPECIAL, Program, every_step
from symqueue.numeric.codegen.removal import Form

_LONGEST = 20
_BODIES = {"root": "equation", "integral": "integrand", "product_over": "factor"}


def with_load(form: Form) -> Form:
    """`form` with rho for the product x in its "1 - x", if that is an arrival rate times a time."""
    symbols = form.expr.free_symbols
    loads = {
        1 - part
        for part in form.expr.atoms(sp.Add)
        if (1 - part).is_Mul and not (1 - part).could_extract_minus_sign() and part.free_symbols <= symbols
    }
    loads = {x for x in loads if _is_load(x) and x.free_symbols.isdisjoint(form.steps)}
    if len(loads) != 1 or any(x.name == "rho" for x in symbols):
        return form
    (load,), rho = loads, sp.Dummy("rho", positive=True)
    powers = load.as_coeff_Mul()[1].as_powers_dict()

    def holds_load(part: sp.Basic) -> bool:
        mine = part.as_powers_dict() if part.is_Mul else {}
        return all(x in mine and (mine[x] / n).is_Integer and mine[x] / n > 0 for x, n in powers.items())

    def shortened(part: sp.Expr) -> sp.Expr:
        times = min(part.as_powers_dict()[x] / n for x, n in powers.items())
        return part / load**times * rho**times

    return replace(form, expr=form.expr.replace(holds_load, shortened), steps={rho: load, **form.steps})


def _is_load(product: sp.Expr) -> bool:
    top, bottom = sp.fraction(product)
    names = [[x.name for x in part.free_symbols] for part in (top, bottom)]
    arrivals = [name for name in names[0] if name.startswith(("lam", "λ"))]
    plain = all(factor.as_base_exp()[0].is_Atom for factor in product.args) and not product.atoms(sp.Function)
    return (
        plain and len(arrivals) == 1 and not {"s", "z", "t"} & {*names[0], *names[1]} and len(product.free_symbols) > 1
    )


def _words(expr: sp.Basic) -> str | None:
    """The expression in words, if it is simple enough."""
    if expr.is_Symbol or expr.is_Integer:
        return expr.name if expr.is_Symbol else "one" if abs(expr) == 1 else str(abs(expr))
    if isinstance(expr, BINDERS):
        return (
            expr.args[0].variables[0].name
            if isinstance(expr, Solution)
            else "total"
            if isinstance(expr, sp.Sum)
            else expr.func.__name__.lower()
        )
    if expr.is_Pow and expr.exp == -1:
        parts = ["over", _words(expr.base)]
    elif expr.is_Add and len(expr.args) == 2:
        a, b = sorted(expr.args, key=lambda term: term.could_extract_minus_sign())
        parts = [_words(a), "minus" if b.could_extract_minus_sign() else "plus", _words(b)]
    elif expr.is_Mul:
        factors = sorted((x for x in expr.args if x != -1), key=lambda x: x.is_Pow and x.exp == -1)
        parts = [None if factor.has(sp.Add) else _words(factor) for factor in factors]
    elif kind := (ELEMENTARY | SPECIAL).get(expr.func):
        parts = [kind, _words(expr.args[-1])]
    else:
        return None
    return None if None in parts or len(words := "_".join(parts)) > _LONGEST else words  # type: ignore[arg-type]


def renamed(code: str, program: Program, arguments: Sequence[str], language: str, taken: Sequence[str] = ()) -> str:
    """`code` with the user's identifiers for the arguments, and a telling name for each step."""
    names = dict(zip(program.arguments, arguments, strict=True))
    steps = {step.name: step for step in every_step(program.steps)}
    bodies = {
        body.name: "ratio" if n else _BODIES.get(step.kind, "term")
        for step in steps.values()
        for n, body in enumerate(step.bodies)
    }
    last = steps.get(program.result)
    ends = {last.opposed[0]: "denominator"} if last and last.kind == "product" and len(last.opposed) == 1 else {}
    ends |= {last.operands[0]: "numerator"} if ends and last and len(last.operands) == 1 else {}
    roots = {program.meanings[step.bodies[0].variable] for step in steps.values() if step.kind == "root"}
    counts = {"part": 0, "e": 0, "check": 0}
    for token in (token for token in dict.fromkeys(NAME.findall(code)) if token not in names):
        name = {"b": bodies.get(token, "bound"), "c": "check", "e": "e"}.get(token[0])
        if name is None:
            meaning, step = program.meanings[token], steps.get(token)
            name = (
                "x" if meaning in roots else "value" if token == program.result else _words(meaning) or ends.get(token)
            )
            if name and name != "value" and step and step.kind == "product" and meaning.could_extract_minus_sign():
                name = f"minus_{name}"
            if not name or name[0].isdigit():
                name = step.kind if step and step.kind in (*ELEMENTARY.values(), *SPECIAL.values()) else "part"
                name = name if name == "part" else f"{name}_term"
        if name in counts:
            counts[name] += 1
            name += f"{'_' * (name != 'e')}{counts[name]}"
        (names[token],) = identifiers([name], language, [*names.values(), *taken])
    return NAME.sub(lambda token: names[token[0]], code)
