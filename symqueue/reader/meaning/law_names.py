"""Whether a name is a law or a number, and which law it is."""

from __future__ import annotations

import sympy as sp

from symqueue.laws import Law
from symqueue.reader.meaning.definitions import defined
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex.decorated_names import Head, bare_name
from symqueue.reader.tex.syntax import enclosed
from symqueue.reader.tex.tokens import Source


class Random(sp.Dummy):
    """Stands for a law's value inside an expectation."""


def _is_bound(m: Reading, name: str) -> bool:
    return name in m.bound and not isinstance(m.bound[name], Random)


def _alias(m: Reading, name: str) -> Head | None:
    """The other name, if `name` is defined as just that."""
    definition = m.scope.definitions.get(name)
    if definition is None or isinstance(definition.body, Source) or definition.parameters or definition.root > 1:
        return None
    return bare_name(enclosed(definition.body, definition.at))


def is_law(m: Reading, name: str, seen: tuple[str, ...] = ()) -> bool:
    """Whether the name is already known to be a law."""
    if _is_bound(m, name) or name in seen:
        return False
    if (other := _alias(m, name)) is not None:
        return is_law(m, other.name, (*seen, name))
    definition = m.scope.definitions.get(name)
    if definition is not None and isinstance(definition.body, Source) and name not in m.opened:
        return isinstance(defined(m, name, definition.at, law=True), Law)
    return definition is None and name in m.scope.laws


def is_constant(m: Reading, name: str) -> bool:
    """Whether the name is already known to be a number."""
    scope = m.scope
    if name in scope.definitions and not _is_bound(m, name):
        other = _alias(m, name)
        return not is_law(m, name) and (other is None or other.name in (*scope.parameters, *scope.values))
    return _is_bound(m, name) or name in scope.parameters or name in scope.values


def law_named(m: Reading, head: Head, discrete: bool = False, seen: tuple[str, ...] = ()) -> Law:
    name = head.name
    if is_constant(m, name) or name in seen:
        raise head.token.error(f"{name} is a number here, but this needs a law")
    if (other := _alias(m, name)) is not None:
        return law_named(m, other, discrete, (*seen, name))
    return defined(m, name, head.token, law=True) if name in m.scope.definitions else m.scope.law(name, discrete)
