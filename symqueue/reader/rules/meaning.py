"""From the lines of a rule file to its rules."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.exact import exact
from symqueue.chains.ranges import gaps
from symqueue.chains.rules import Batch, Coordinate, Label, Rule, Rules, free_parameters, put
from symqueue.chains.state_space import validated
from symqueue.errors import DomainError, OutOfTime, SymqueueError
from symqueue.laws import Law
from symqueue.laws.base import require_law
from symqueue.reader.rules.lines import WORD, Lines, RuleLine, definitions_in, outermost, places, wrong_length
from symqueue.reader.rules.names import Names, canonical, defined_name, words


@contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except OutOfTime:
        raise
    except SymqueueError as error:
        raise DomainError(f"{place}: {error}") from None


def names_of(lines: Lines, let: Any) -> Names:
    """A definition from outside replaces the file's."""
    if not isinstance(let, str | list | tuple | Mapping):
        raise DomainError(f"let must be a list of definitions such as 'mu = 3', not {let!r}")
    values: dict[str, Any] = {}
    if isinstance(let, Mapping):
        given = {canonical(str(name)): value for name, value in let.items() if not isinstance(value, str)}
        values = {
            k: value if isinstance(value, Law) else exact(value, f"the value of {k}") for k, value in given.items()
        }
        let = [f"{name} = {value}" for name, value in let.items() if isinstance(value, str)]
    definitions: dict[str, str] = {}
    for place, text in lines.let:
        if definitions.setdefault(defined_name(text), text) != text:
            raise DomainError(f"{place}: {defined_name(text)} was defined before, by {definitions[defined_name(text)]}")
    for text in [let] if isinstance(let, str) else let:
        if not isinstance(text, str) or "=" not in text:
            raise DomainError(f"a definition has the form NAME = EXPRESSION, such as mu = 3, but this is {text!r}")
        definitions |= {defined_name(one): one for one in definitions_in(text)}
    names = Names(lines.coordinates, {name: text for name, text in definitions.items() if name not in values}, values)
    _find_labels(lines, names)
    return names


def _find_labels(lines: Lines, names: Names) -> None:
    """A word in a place is a label, unless that coordinate counts and the word is a number or a bound."""
    formulas = [text for rule in lines.rules for key, text in rule.clauses.items() if key in ("at", "with")]
    formulas += [text for rule in lines.rules for text in rule.target if not WORD.fullmatch(text)]
    formulas += [text for _, text in lines.assume]
    tests = [one for rule in lines.rules for one in outermost(rule.clauses.get("if", ""), r",|\band\b|\bor\b")[::2]]
    formulas += [test for test in tests if not re.fullmatch(r"\w+\s*(==?|!=|≠)\s*\w+", test)]
    computed = words(" ".join(formulas))
    for k, name in enumerate(names.coordinates):
        left = [rule.source[k] for rule in lines.rules]
        right = [lines.start[k], *(rule.target[k] for rule in lines.rules)]
        counts = name in computed or any(not re.fullmatch(r"\w+", text) for text in right)
        for word in (text for text in (*right, *left) if WORD.fullmatch(text)):
            key = canonical(word)
            number = names.is_defined(key) and not names.is_law(key)
            if key not in names.coordinates and not (counts and (number or key in computed or word not in left)):
                names.labels[name][word] = Label(word)


def state_of(text: Any, names: Names) -> tuple[sp.Expr, ...]:
    """A state such as (1, busy), as text or as a tuple."""
    parts = [str(part) for part in text] if isinstance(text, tuple | list) else places(str(text))
    if len(parts) != len(names.coordinates):
        raise DomainError(wrong_length(parts, list(names.coordinates)))
    state = tuple(
        names.labels[name].get(part) or names.formula(part) for name, part in zip(names.coordinates, parts, strict=True)
    )
    for (name, labels), value in zip(names.labels.items(), state, strict=True):
        if labels and value.is_Symbol and not isinstance(value, Label):
            raise DomainError(f"{name} is never {value}: its labels are {', '.join(labels)}")
        if value.has(Coordinate) or (value.is_number and not (value.is_Integer and value >= 0)):
            raise DomainError(f"a state has labels and whole numbers from 0 on, but {name} is {value}")
    return state


def require_sense(rules: Rules, f: sp.Expr, event: Boolean) -> None:
    """A question must not compute with a label, nor compare a coordinate with a value that it never has."""
    tests = f.atoms(sp.Rel) | event.atoms(sp.Rel)
    computed = f.xreplace(dict.fromkeys(tests, sp.Dummy()))
    for k, x in enumerate(rules.coordinates):
        places = {rules.start[k], *(rule.target[k] for rule in rules.rules)}
        if any(place in rules.coordinates for place in places - {x}):
            continue
        labels = sorted((place for place in places if isinstance(place, Label)), key=str)
        only = places <= {x, *labels}
        if only and computed.has(x):
            raise DomainError(f"{x} is a label and no number: ask for the probability of {x} = {labels[0]}")
        for test in (test for test in tests if x in test.args):
            other = test.rhs if test.lhs == x else test.lhs
            if other not in (*labels, *rules.coordinates) and (only or other.has(Label)):
                known = f"its labels are {', '.join(map(str, labels))}" if labels else "it is a count"
                raise DomainError(f"{x} is never {other}: {known}")


def rules_of(lines: Lines, names: Names) -> Rules:
    laws: dict[str, Law] = {}
    with at(lines.place):
        start = state_of(lines.start, names)
    rules, discrete = [], set(lines.rules[0].clauses) <= {"with", "if"}
    for line in lines.rules:
        with at(line.place):
            if discrete != (set(line.clauses) <= {"with", "if"}):
                raise DomainError("`with` alone is a step in discrete time, and cannot be mixed with `at` or `after`")
            _require_own_names(line, lines, names)
            rules.append(_rule(line, names, laws))
    names.whole = {x: sp.Symbol(x.name, positive=True, integer=True) for x in _bounds(start, rules)}
    found = Rules(tuple(names.coordinates.values()), start, tuple(rules), laws, (), discrete).put(names.whole)
    if clash := {"s", "z"} & {str(x) for x in found.parameters}:
        raise DomainError(f"{min(clash)} is the variable of transforms, so a parameter needs another name")
    found = replace(found, assume=tuple(c for law in found.laws.values() for c in law.conditions))
    moments = [(lines.place, text) for name, text in names.definitions.items() if re.match(r"(E|Var)\s*[\[(]", name)]
    for place, text in (*lines.assume, *((place, text) for place, text in moments if words(text) & set(laws))):
        with at(place):
            found = _assuming(found, names, text)
    return validated(found, [line.place for line in lines.rules if _may_vanish(line, found, names)])


def _require_own_names(line: RuleLine, lines: Lines, names: Names) -> None:
    """In (k) -> (k - 1), a letter that nothing else mentions is meant as any value, and is no bound."""

    def texts(rule: RuleLine) -> list[str]:
        return [*rule.source, *rule.target, *rule.clauses.values()]

    for name, word, target in zip(names.coordinates, line.source, line.target, strict=True):
        known = word in names.coordinates or word in names.labels[name] or names.is_defined(word)
        if re.fullmatch("[a-z]", word) and not known and word != target and word in words(target):
            others = [text for rule in lines.rules if word not in rule.source for text in texts(rule)]
            if word not in words(" ".join([*others, *lines.start, *(text for _, text in lines.assume)])):
                raise DomainError(f"left of ->, any value of {name} is written {name}, and not {word}")


def _require_fixed(name: str, text: str, names: Names, hint: str) -> None:
    law = names.law(text)
    transform = law.pgf(z) if law.discrete else law.lst(s)
    if used := sorted({x.name for x in transform.free_symbols - {s, z}} & names.coordinates.keys()):
        raise DomainError(f"the law of {name} cannot depend on the coordinate {used[0]}: {hint}")


def _may_vanish(line: RuleLine, rules: Rules, names: Names) -> bool:
    """Whether a value given for a name may have switched the rule off."""
    tested = words(" ".join([*line.source, line.clauses.get("if", "")]))
    weight = next(rule.weight for rule in rules.rules if rule.place == line.place)
    if weight == 0 or weight.has(Coordinate):
        tested |= (
            words(line.clauses.get("at") or line.clauses.get("with", ""))
            if weight == 0 or weight.atoms(sp.Add)
            else set()
        )
    return any(map(names.is_defined, tested))


def _assuming(rules: Rules, names: Names, text: str) -> Rules:
    """An equation among parameters is used to eliminate one of them."""
    if re.fullmatch(r"[\w, ]+ (integer|real)", text):
        return rules
    for condition in sp.And.make_args(names.condition(text)):
        if condition is sp.false or condition.has(Coordinate):
            raise DomainError(
                "this assumption is false"
                if condition is sp.false
                else "an assumption is about parameters; a rule's condition follows `if`"
            )
        gap = condition.lhs - condition.rhs if isinstance(condition, sp.Eq) else sp.S.Zero
        linear = [x for x in free_parameters(gap) if gap.diff(x).is_number and gap.is_polynomial(x)]
        if linear:
            x = condition.lhs if condition.lhs in linear else linear[-1]
            value = sp.expand(x - gap / gap.diff(x))
            rules, condition = rules.put({x: value}), sp.And(sp.Gt(value, 0), condition)
        rules = replace(rules, assume=(*rules.assume, *(c for c in sp.And.make_args(condition) if c is not sp.true)))
    return rules


def _rule(line: RuleLine, names: Names, laws: dict[str, Law]) -> Rule:
    tests: list[Boolean] = []
    for (name, x), text in zip(names.coordinates.items(), line.source, strict=True):
        if canonical(text) != name if WORD.fullmatch(text) else True:
            value = names.labels[name].get(text) or names.formula(text)
            if value.has(Coordinate):
                raise DomainError(f"left of ->, this place takes {name}, a whole number or a label, and not {text}")
            tests.append(sp.Eq(x, value))
    counts = [word for word in words(" ".join(line.target)) if names.is_law(word)]
    counts = [word for word in counts if not any(word in labels for labels in names.labels.values())]
    for word in counts:
        _require_fixed(f"the batch {word}", word, names, "write a rule for each value")
    laws |= {word: require_law(names.law(word), f"{word}, as a term of a state,", discrete=True) for word in counts}
    batches = {word: Batch(word) for word in counts}
    target = [
        names.labels[name].get(text) or names.formula(text, batches)
        for name, text in zip(names.coordinates, line.target, strict=True)
    ]
    if "if" in line.clauses:
        tests.append(names.condition(line.clauses["if"], batches))
    clock = line.clauses.get("after")
    if clock is not None:
        clock = canonical(clock) if WORD.fullmatch(clock) else clock
        if clock in names.coordinates or not isinstance(law := names.law(clock), Law):
            raise DomainError(f"`after` takes a law, such as S or Deterministic({line.clauses['after']})")
        _require_fixed("a clock", clock, names, "write `at RATE` for an exponential time, or a rule for each value")
        laws[clock] = require_law(law, f"the clock {clock}", discrete=False)
    weight = names.formula(line.clauses.get("at") or line.clauses.get("with") or "1")
    if weight.has(s, z) and weight.free_symbols & {s, z}:
        raise DomainError("s and z are the variables of transforms, so a parameter needs another name")
    for x in free_parameters(weight):
        base, _, index = x.name.partition("_")
        if index := min(words(index) & names.coordinates.keys(), default=""):
            raise DomainError(
                f"{x} would be one number for every value of {index}: define it, as in let {x} = {index}*{base},"
                " or write a rule for each value; a constant needs another subscript"
            )
    return Rule(put(sp.And(*tests), {}), tuple(target), weight, clock, line.place)


def bounds_in(parts: list[sp.Basic], rates: list[sp.Expr] | None = None) -> set[sp.Symbol]:
    """The parameters that are compared with a coordinate, or taken from one in a rate."""
    found = [gap for part in parts for gap in gaps(part)]
    for total in (one for rate in rates or () for one in rate.atoms(sp.Add) if one.has(Coordinate)):
        top = sp.expand(sp.numer(sp.together(total)))
        if len({bool(term.as_coeff_Mul()[0] > 0) for term in sp.Add.make_args(top)}) == 2:
            found.append(top)
    linear = [gap for gap in found if gap.has(Coordinate) and _is_whole(gap)]
    return set(free_parameters(*linear))


def _is_whole(expr: sp.Expr) -> bool:
    plain = sp.expand(expr.replace(sp.Min, sp.Add).replace(sp.Max, sp.Add))
    return all(k.is_Integer and (x.is_Symbol or x == 1) for x, k in plain.as_coefficients_dict().items())


def _bounds(start: tuple[sp.Expr, ...], rules: list[Rule]) -> set[sp.Symbol]:
    parts = [part for rule in rules for part in rule.parts]
    places = [*start, *(part for rule in rules for part in rule.target)]
    return bounds_in(parts, [rule.weight for rule in rules]) | set(free_parameters(*filter(_is_whole, places)))
