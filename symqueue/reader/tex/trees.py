"""Walking and rewriting a syntax tree."""

from collections.abc import Callable, Iterator, Sequence

from symqueue.reader.tex.syntax import Chain, Factor, Sum


def rows_in(factor: Factor) -> Iterator[Sequence[Factor]]:
    """Every product inside a factor, at any depth: in its brackets, its parts and its exponents."""
    for row in (term.factors for item in factor.items for side in item.sides for term in side):
        yield row
        for inner in row:
            yield from rows_in(inner)
    for part in (*factor.parts, *(mark.group for mark in factor.marks if mark.group is not None)):
        yield from [(part,)] if part.token.kind != "OPEN" else ()
        yield from rows_in(part)


def factors_in(*factors: Factor) -> Iterator[Factor]:
    """The factors, and all those inside them."""
    for factor in factors:
        yield factor
        for row in rows_in(factor):
            yield from row


def letters_in(*factors: Factor) -> set[str]:
    """The names in the factors, and the letters in their subscripts."""
    return {one.token.text for one in factors_in(*factors) if one.is_name()} | lowered_letters(*factors)


def lowered_letters(*factors: Factor) -> set[str]:
    """The letters in the subscripts of the factors, at any depth."""
    marks = (mark.token for one in factors_in(*factors) for mark in one.marks if mark.token.kind == "SUB")
    return {token.text.lstrip("\\") for mark in marks for token in mark.inner if token.text.lstrip("\\").isalpha()}


def rewritten(factor: Factor, change: Callable[[Sequence[Factor]], Sequence[Factor]]) -> Factor:
    """The factor with `change` applied to every product inside it, from the innermost outwards."""

    def side(terms: Sum) -> Sum:
        return tuple(t._replace(factors=tuple(change([rewritten(f, change) for f in t.factors]))) for t in terms)

    return factor._replace(
        items=tuple(Chain(tuple(map(side, item.sides)), item.relations) for item in factor.items),
        parts=tuple(rewritten(part, change) for part in factor.parts),
        marks=tuple(m._replace(group=rewritten(m.group, change)) if m.group else m for m in factor.marks),
    )
