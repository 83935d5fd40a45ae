"""Whether a name is a law or a number, and which law it is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.calculus.operators import carry_out
from symqueue.errors import DomainError
from symqueue.laws import Law, from_lst, from_pgf
from symqueue.laws.base import TimeLaw
from symqueue.reader.meaning.definitions import defined
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.scope import Definition
from symqueue.reader.meaning.sequences import resolved
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced
from symqueue.reader.tex.syntax import Factor, enclosed
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import Source

_TRANSFORMS = ("#^*", r"\tilde{#}", r"\hat{#}")


class Random(sp.Dummy):
    """Stands for a law's value inside an expectation."""


def _is_bound(m: Reading, name: str) -> bool:
    return name in m.bound and not isinstance(m.bound[name], Random)


def _alias(m: Reading, name: str) -> Head | None:
    """The other name, if `name` is defined as just that."""
    formula = formula_of(m, name)
    return bare_name(formula) if formula is not None else None


def formula_of(m: Reading, name: str) -> Factor | None:
    """The formula that a plain name is defined as, in brackets."""
    definition = m.scope.definitions.get(name)
    if definition is None or isinstance(definition.body, Source) or definition.parameters or definition.root > 1:
        return None
    return enclosed(definition.body, definition.at)


def bare_heads(factor: Factor) -> Iterator[Head]:
    """The plain names in a factor that stand neither under an accent nor inside a mean or a probability."""
    factor = unbraced(factor)
    head = head_of(factor)
    if head is not None and head.key == head.name and head.key not in ("E", "Var", "Pr"):
        yield head
    rows = [term.factors for item in factor.items for side in item.sides for term in side]
    groups = [mark.group for mark in factor.marks if mark.group is not None]
    for row in [*rows, groups, factor.parts if factor.token.text not in ("bar", "tilde", "hat") else ()]:
        for n, part in enumerate(row):
            averaged = n and part.join is None and row[n - 1].is_name("E", "Var", "Pr")
            called = n + 1 < len(row) and part.is_name("P") and row[n + 1].is_bracket
            event = n and row[n - 1].is_name("P") and any(item.relations for item in part.items)
            yield from () if averaged or called or event or part.token.text == r"\langle" else bare_heads(part)


def is_capital(head: Head) -> bool:
    return len(head.base) == 1 and head.base.isupper()


def _family(m: Reading, name: str) -> tuple[str, Definition] | None:
    """A definition such as S_i = Exponential(mu_i), if the name is S with an index."""
    base, _, index = name.partition("_")
    terms = m.scope.terms.get(base, ()) if re.fullmatch(r"\d+|[i-nKNc]|\{.*\}", index) else ()
    return next(((key, one) for key, one in terms if one.is_general and isinstance(one.body, Source)), None)


def _describing(m: Reading, name: str, forms: Iterable[str]) -> str | None:
    """The form, such as #^*, in which a function of one argument is defined that describes the law of this name."""
    for form in forms if name not in m.scope.fixed or name not in m.scope.laws else ():
        definition = m.scope.definitions.get(key := form.replace("#", name))
        if definition is not None and len(definition.parameters) == 1 and key not in m.opened:
            return form
    return None


def _described(m: Reading, head: Head, form: str) -> Law:
    """The law whose transform, generating function or distribution function is defined."""
    key = form.replace("#", head.name)
    (parameter,) = m.scope.definitions[key].parameters
    x, point = sp.Dummy("x", positive=True), sp.Dummy("s", positive=True)
    body = defined(m, key, head.token, arguments={parameter: x})
    if ("law", key) not in m.values:
        if form == "#":
            body, x = point * sp.Integral(sp.exp(-point * x) * body, (x, 0, sp.oo)), point
        given = [c for c in m.given if isinstance(c, sp.Rel) and not (c.has(sp.Dummy, s, z) or c.is_Equality)]
        body, needed = carry_out(body, given)
        counts = parameter == "z" and form != "#^*"
        try:
            law = (from_pgf if counts else from_lst)(body, x, [*given, *(c for c in needed if not c.has(x))])
        except DomainError as error:
            raise head.token.error(f"{key} does not describe a law: {error}") from None
        m.values["law", key] = law
    m.conditions |= dict.fromkeys(m.values["law", key].conditions)
    return m.values["law", key]


def is_law(m: Reading, name: str, seen: tuple[str, ...] = ()) -> bool:
    """Whether the name is already known to be a law."""
    if _is_bound(m, name) or name in seen:
        return False
    if (formula := formula_of(m, name)) is not None:
        return len(seen) < 8 and any(is_law(m, other.name, (*seen, name)) for other in bare_heads(formula))
    definition = m.scope.definitions.get(name)
    if definition is None and (_family(m, name) or _describing(m, name, _TRANSFORMS)):
        return True
    if definition is not None and isinstance(definition.body, Source) and name not in m.opened:
        return isinstance(defined(m, name, definition.at, law=True), Law)
    return definition is None and name in m.scope.laws


def is_constant(m: Reading, name: str) -> bool:
    """Whether the name is already known to be a number."""
    scope = m.scope
    if name in scope.definitions and not _is_bound(m, name):
        if scope.definitions[name].parameters and name in scope.uses.averaged:
            return False  # a distribution function
        other = _alias(m, name)
        return not is_law(m, name) and (other is None or other.name in (*scope.parameters, *scope.values))
    return _is_bound(m, name) or name in scope.parameters or name in scope.values


def law_named(m: Reading, head: Head, discrete: bool = False, seen: tuple[str, ...] = ()) -> Law:
    if head.subscript is not None:
        head = head._replace(subscript=resolved(m, head.base, head.subscript))
    name = head.name
    indexed = (
        [t for t in head.subscript.inner if t.text in m.bound and m.bound[t.text].is_integer] if head.subscript else []
    )
    if (indexed or name not in m.scope.definitions) and (family := _family(m, name)) and head.subscript is not None:
        key, definition = family
        index = {key.partition("_")[2]: m.expression(lowered(head.subscript, m.style))}
        return defined(m, key, head.token, law=True, arguments=index, definition=definition)
    for token in indexed:
        raise token.error(
            f"{name} is a law for each {token.text}: this needs a short range of numbers, or a definition"
        )
    plain = m.scope.definitions.get(name)
    if not _is_bound(m, name) and (form := _describing(m, name, _TRANSFORMS if plain is None else ("#",))):
        return _described(m, head, form)
    if name not in seen and not _is_bound(m, name) and _alias(m, name) is None and (formula := formula_of(m, name)):
        return _combined(m, head, formula, discrete, (*seen, name))
    if is_constant(m, name) or name in seen:
        raise head.token.error(f"{name} is a number here, but this needs a law")
    if (other := _alias(m, name)) is not None:
        return law_named(m, other, discrete, (*seen, name))
    return defined(m, name, head.token, law=True) if name in m.scope.definitions else m.scope.law(name, discrete)


def _combined(m: Reading, head: Head, formula: Factor, discrete: bool, seen: tuple[str, ...]) -> Law:
    """The law of a name that is defined as a sum of independent laws, such as T = W + S or T = 2 S + d."""
    random = {one.name: one for one in bare_heads(formula) if is_law(m, one.name, seen)}
    random |= {one.name: one for one in bare_heads(formula) if is_capital(one) and not is_constant(m, one.name)}
    if not random:
        raise head.token.error(f"{head.name} is a number here, but this needs a law")
    stand_ins = {name: Random(name, positive=True) for name in random}
    outer, m.bound = m.bound, dict(stand_ins)
    try:
        body = m.inside(formula)
    finally:
        m.bound = outer
    scales = {name: body.diff(x) for name, x in stand_ins.items()}
    shift = body.xreplace(dict.fromkeys(stand_ins.values(), sp.S.Zero))
    nested = any(formula_of(m, name) is not None for name in random) and len(random) > 1
    if nested or not all(value.is_nonnegative and not value.has(Random) for value in (shift, *scales.values())):
        raise head.token.error(f"only a sum of independent laws has a transform here; write E[e^{{-s {head.name}}}]")
    laws = {name: law_named(m, one, discrete, seen) for name, one in random.items()}
    if len(laws) > 1:
        m.notes[f"{' and '.join(laws)} are taken to be independent"] = None
    if shift == 0 and {*scales.values()} == {1}:
        first, *others = laws.values()
        return sum(others, first)
    conditions = [condition for law in laws.values() for condition in law.conditions]
    return TimeLaw(lambda x: sp.exp(-shift * x) * sp.Mul(*(laws[n].lst(scales[n] * x) for n in laws)), conditions)
