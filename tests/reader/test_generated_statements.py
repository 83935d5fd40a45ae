"""Typed statements that are generated together with their value, which plain fractions give."""

from dataclasses import dataclass
from fractions import Fraction
from math import prod
from random import Random

import pytest
from typed_questions import status

PARAMETERS = {"a": Fraction(2), "b": Fraction(2), "c": Fraction(3, 2)}
EQUALITIES = ["a = 2", "b = a", "c = 3/2"]
# Boole's rule, which is exact up to degree 5.
WEIGHTS = [Fraction(weight, 90) for weight in (7, 32, 12, 32, 7)]


@dataclass(frozen=True)
class Node:
    """A variable is the number of its binder, counted from the outside, so that any letters can be given to them."""

    kind: str
    parts: tuple = ()


def leaf(random, whole):
    options = [Node("number", (random.randint(0, 3),)), *(Node("variable", (depth,)) for depth in whole)]
    return random.choice(options[-2:])


def tree(random, size, whole, count, calls):
    """`whole` are the binders of whole numbers among the `count` in force. `calls` are the definitions in reach."""
    kind = random.choice(["+", "-", "*", "sum", "sum", "prod", "integral", *calls, *calls]) if size else "leaf"
    if kind == "leaf":
        return random.choice([leaf(random, whole), leaf(random, whole), Node("parameter", (random.choice("abc"),))])
    if kind in calls:
        return Node(kind, (leaf(random, whole),))
    if kind in "+-*":
        return Node(kind, tuple(tree(random, size - 1, whole, count, calls) for _ in "12"))
    ends = leaf(random, whole), leaf(random, whole)
    if kind == "integral":
        body = Node("*", (Node("variable", (count,)), tree(random, size - 1, whole, count + 1, calls)))
    else:
        body = Node("+", (Node("variable", (count,)), tree(random, size - 1, [*whole, count], count + 1, calls)))
    return Node(kind, (*ends, body))


def value(node, bound, definitions):
    def of(part, *more):
        return value(part, [*bound, *more], definitions)

    kind, parts = node.kind, node.parts
    if kind in ("number", "variable", "parameter"):
        return Fraction(parts[0]) if kind == "number" else (bound if kind == "variable" else PARAMETERS)[parts[0]]
    if kind in definitions:
        return value(definitions[kind], [of(parts[0])], definitions)
    left, right = of(parts[0]), of(parts[1])
    if kind in "+-*":
        return {"+": left + right, "-": left - right, "*": left * right}[kind]
    if kind == "integral":
        return (right - left) * sum(w * of(parts[2], left + (right - left) * n / 4) for n, w in enumerate(WEIGHTS))
    return Fraction(
        (sum if kind == "sum" else prod)(of(parts[2], Fraction(k)) for k in range(int(left), int(right) + 1))
    )


def tex(node, letters, depth=0):
    kind, parts = node.kind, node.parts
    if kind in ("number", "variable", "parameter"):
        return letters[parts[0]] if kind == "variable" else str(parts[0])
    first, *others = (tex(part, letters, depth + (n == 2)) for n, part in enumerate(parts))
    if kind in ("h", "p"):
        return f"h({first})" if kind == "h" else f"p_{{{first}}}"
    if kind in "+-*":
        return "(" + first + {"*": r" \cdot "}.get(kind, f" {kind} ") + others[0] + ")"
    if kind == "integral":
        return rf"\left(\int_{{{first}}}^{{{others[0]}}} {others[1]} \, d{letters[depth]}\right)"
    return rf"\left(\{kind}_{{{letters[depth]}={first}}}^{{{others[0]}}} {others[1]}\right)"


def question(seed):
    """A formula, its definitions, which use the formula's own letters for their variables, and its value."""
    random = Random(seed)
    definitions = {"h": tree(random, 2, [0], 1, [])}
    definitions["p"] = tree(random, 1, [0], 1, ["h"])
    formula = Node("sum", (Node("number", (1,)), Node("number", (2,)), tree(random, 2, [0], 1, ["h", "p"])))
    let = [f"h(n) = {tex(definitions['h'], 'nkj', 1)}", f"p_n = {tex(definitions['p'], 'nk', 1)}"]
    result = value(formula, [], definitions)
    return formula, let, rf"\frac{{{result.numerator}}}{{{result.denominator}}}"


@pytest.mark.parametrize("seed", range(12))
def test_the_verdict_is_the_truth_however_the_statement_is_written(seed):
    formula, let, result = question(seed)
    for letters, swapped in (("kjn", False), ("njk", True), ("mil", False)):
        for side, verdict in ((result, "proved"), (result + " + 1", "refuted")):
            sides = [tex(formula, letters), side][:: -1 if swapped else 1]
            assert status(" = ".join(sides), let, EQUALITIES) == verdict, (sides, let)


TRUE = [
    (r"x + x = 2x", ()),
    (r"L = \lambda W", ["L = lambda W", "W = 1/(mu - lambda)"]),
    (r"\frac\rho{1-\rho} = \frac\lambda{\mu-\lambda} \\ \rho = \lambda/\mu", ()),
    (r"E[X]^2 \le E[X^2]", ()),
    (r"x^2 < x, \quad x < 1", ()),
]
FALSE = ["x = 7", r"W = 7/\mu", r"\lambda = 3\mu", "E[Y^2] < E[Y]^2", "x > 2", "1 = 2", "x^2 = x + y"]


@pytest.mark.parametrize(("true", "assume"), TRUE)
def test_a_false_row_leaves_nothing_proved(true, assume):
    assert status(true, assume=assume) == "proved"
    for false in FALSE:
        for text in (rf"{true} \\ {false}", rf"{false} \\ {true}", rf"{false} \text{{ and }} {true}"):
            assert status(text, assume=assume) != "proved", text


@pytest.mark.parametrize(
    "text",
    [
        r"\sum_{k=1}^{4} k^2 \cdot 3 = \frac{180}{2}",
        r"\int_1^3 x^2 \, dx = \left. \frac{x^3}{3} \right|_{1}^{3}",
        r"\frac{d^2}{dx^2} x^5 = 20 x^3 \\ \binom{6}{2} = 15 \text{ and } \sqrt[3]{8} = 2",
        r"\int_0^\infty 4 x^2 \, dB(x) = 4 E[B^2] = \operatorname{Var}(2 B) + 4 E[B]^2",
        r"\begin{pmatrix} 1 & 2 \end{pmatrix} \begin{pmatrix} 3 \\ 4 \end{pmatrix} = 11",
    ],
)
def test_no_digit_is_dropped(text):
    assert status(text) == "proved"
    for n in (n for n, char in enumerate(text) if char in "123456789"):
        changed = text[:n] + str(int(text[n]) % 9 + 1) + text[n + 1 :]
        assert status(changed) != "proved", changed
