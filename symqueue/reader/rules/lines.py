"""Cutting a rule file into its lines and their parts, which are still text."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from symqueue.errors import DomainError

WORD = re.compile(r"[^\W\d]\w*")
_MAX_RULES = 2000
_FORM = "a rule has the form (n) -> (n + 1) at RATE, or after LAW, or with PROBABILITY, and may end with if CONDITION"


@dataclass(frozen=True)
class RuleLine:
    place: str
    source: list[str]
    target: list[str]
    clauses: dict[str, str]
    """The text after `at`, `after`, `with` and `if`."""


@dataclass
class Lines:
    """`let` and `assume` hold pairs of a place and a text."""

    place: str = ""
    coordinates: list[str] = field(default_factory=list)
    start: list[str] = field(default_factory=list)
    rules: list[RuleLine] = field(default_factory=list)
    let: list[tuple[str, str]] = field(default_factory=list)
    assume: list[tuple[str, str]] = field(default_factory=list)


def outermost(text: str, pattern: str) -> list[str]:
    """The text cut at each match that lies in no bracket, with the matches between the pieces."""
    pieces, depth, start = [], 0, 0
    for found in re.finditer(rf"[(\[{{]|[)\]}}]|({pattern})", text):
        if found[1] is None:
            depth += 1 if found[0] in "([{" else -1
            if depth < 0:
                raise DomainError(f"this {found[0]} closes nothing: {text[: found.end()].strip()}")
        elif not depth:
            pieces += [text[start : found.start()].strip(), found[0].strip()]
            start = found.end()
    if depth:
        raise DomainError(f"a bracket is never closed: {text.strip()}")
    return [*pieces, text[start:].strip()]


def places(text: str) -> list[str]:
    """The places of a state such as (n + 1, busy). One place needs no brackets."""
    text = text.strip()
    inner = text[1:-1] if text[:1] + text[-1:] == "()" and _is_balanced(text[1:-1]) else text
    found = outermost(inner.strip().removesuffix(","), ",")[::2]
    if not all(found):
        raise DomainError(f"the state {text or '()'} has an empty place")
    return found


def _is_balanced(text: str) -> bool:
    try:
        outermost(text, ",")
    except DomainError:
        return False
    return True


def lines_of(text: str, file: str = "") -> Lines:
    if not isinstance(text, str):
        raise DomainError(f"the rules must be text, not {type(text).__name__}; read a file with its read_text()")
    found = Lines()
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff")), 1):
        place = f"{file}, line {number}" if file else f"line {number}"
        try:
            _read(found, " ".join(line.partition("#")[0].replace("\u200b", "").split()), place)
        except DomainError as error:
            raise DomainError(f"{place}: {error}") from None
    if not found.coordinates:
        raise DomainError("the rules need a line such as: states (n, server) from (0, idle)")
    if not found.rules:
        raise DomainError(f"there is no rule; {_FORM}")
    for rule in found.rules:
        for state in (rule.source, rule.target):
            if len(state) != len(found.coordinates):
                raise DomainError(f"{rule.place}: {wrong_length(state, found.coordinates)}")
    return found


def wrong_length(state: list[str], coordinates: list[str]) -> str:
    return f"the state ({', '.join(state)}) does not have a place for each of ({', '.join(coordinates)})"


def definitions_in(text: str) -> list[str]:
    """Several definitions may share a line, as in "lambda = 1, mu = 2"."""
    parts = outermost(text, "[,;]")[::2] if _is_balanced(text) else []
    several = len(parts) > 1 and all(re.match(r"\\?[\w{}]+\s*:?=(?!.*(\.\.|…|dots))", part) for part in parts)
    return parts if several else [text]


def _read(found: Lines, line: str, place: str) -> None:
    keyword, rest = re.match(r"(\w*)\s*(.*)", line).groups()  # type: ignore[union-attr]
    keyword, sides = keyword.lower(), re.split(r"-+>|→|⟶|[−–—]>|\\(?:to|rightarrow)\b", line)
    if len(sides) == 2 and keyword not in ("let", "assume"):
        if len(found.rules) >= _MAX_RULES:
            raise DomainError(f"there are more than {_MAX_RULES} rules")
        found.rules.append(_rule(sides[0], sides[1], place))
    elif keyword in ("let", "assume") and rest:
        if keyword == "let" and "=" not in rest:
            raise DomainError("a definition has the form: let NAME = EXPRESSION")
        getattr(found, keyword).extend((place, one) for one in (definitions_in(rest) if keyword == "let" else [rest]))
    elif keyword == "states":
        _states(found, rest.strip(":; "), place)
    elif line:
        raise DomainError(f"a line is `states`, `let`, `assume` or a rule, and {_FORM}")


def _states(found: Lines, text: str, place: str) -> None:
    if found.coordinates:
        raise DomainError(f"the states were declared before, in {found.place}")
    parts = outermost(text, r"\bfrom\b")
    if len(parts) != 3:
        raise DomainError("the states are declared with one of them, as in: states (n, server) from (0, idle)")
    found.place, found.coordinates, found.start = place, places(parts[0]), places(parts[2])
    for name in found.coordinates:
        if not WORD.fullmatch(name) or name in ("at", "after", "with", "if") or found.coordinates.count(name) > 1:
            raise DomainError(f"each coordinate needs a name of its own, and {name} is none")
    if len(found.start) != len(found.coordinates):
        raise DomainError(wrong_length(found.start, found.coordinates))


def _rule(left: str, right: str, place: str) -> RuleLine:
    target, *rest = outermost(right, r"\b(?:at|after|with|if|when|for)\b")
    rest[::2] = ["if" if word in ("when", "for") else word for word in rest[::2]]
    clauses = {word: text.rstrip(",; ") for word, text in zip(rest[::2], rest[1::2], strict=True)}
    kind = set(clauses) - {"if"}
    if len(clauses) != len(rest) // 2 or kind not in ({"at"}, {"after"}, {"after", "with"}, {"with"}):
        hint = "; a rate times a probability is one rate" if kind == {"at", "with"} else ""
        raise DomainError(_FORM + hint)
    for word, noun in (("at", "rate"), ("with", "probability|prob")):
        if word in clauses:  # "at rate mu" is no product
            clauses[word] = re.sub(rf"^(?:{noun}) (?=[\w(\\.])", "", clauses[word])
    for word, text in clauses.items():
        if not text:
            raise DomainError(f"nothing follows `{word}`")
    return RuleLine(place, places(left), places(target), clauses)
