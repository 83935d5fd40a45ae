"""The words that may stand between formulas, and the part that each plays."""

import re


def _each(words: str, role: str) -> dict[str, str]:
    return dict.fromkeys(words.split(), role)


ROLES = {
    **_each("for if when whenever provided assuming given while as at", "for"),
    **_each("where with", "where"),
    **_each("and but also", "and"),
    **_each("unless except", "unless"),
    **_each("so hence thus therefore then whence ie", "so"),
    **_each("implies", "implies"),
    **_each("iff", "iff"),
    **_each("otherwise else elsewhere", "otherwise"),
    **_each("or", "or"),
}
FILLERS = frozenset(
    {"all", "any", "every", "each", "that", "is", "are", "an", "we", "have", "get", "number", "numbers"}
)
KINDS = {
    **{word: word for word in ("integer", "whole", "real", "even", "odd", "positive", "nonnegative", "negative")},
    **{"integers": "integer", "natural": "integer"},
}
"""What a name can be said to be."""
BARE = frozenset({"for", "all", "if", "where", "with", "and", "when", "whenever", "provided", "that", "assuming"})
"""The words that are never a product of letters, even without spaces round them."""

_PHRASES = (
    (r"if and only if", "iff"), (r"i\.\s*e\.|that is", "ie"), (r"such that|as long as|subject to", "for"),
    (r"except (?:for|when|if|at)", "unless"), (r"o\.\s*w\.|o/w", "otherwise"), (r"non-negative", "nonnegative"),
    (r"\ba (?=positive|nonnegative|whole|real|natural)", ""), (r"(?:which|this) implies", "implies"),
    (r"or,? equivalently|equivalently", "iff"), (r"(?:positive |nonnegative )?values of", ""),
)  # fmt: skip
_QUALIFYING = re.compile(
    r"\b(for|if|when(ever)?|where|with|provided|assuming|given|unless|except|under|only|in the|as|at|case)\b", re.I
)
_ATTRIBUTION = re.compile(
    r"\d|[A-Z][a-z]|\b(by|see|from|using|law|formula|theorem|lemma|equations?|identity|rule|definition|series|mean"
    r"|time|seconds?|minutes?|hours?|days?|customers?|jobs?)\b"
)
_DENYING = re.compile(r"\b(not|never|false|fails?|wrong|some|exists?|no)\b|n't", re.I)


def known_words(text: str) -> list[str] | None:
    """The words of a text, if each is a known word, a single letter or a sign; else None."""
    for phrase, word in _PHRASES:
        text = re.sub(phrase, word, text, flags=re.I)
    parts = [part.lower() if len(part) > 1 else part for part in re.findall(r"[A-Za-z]+|\S", text)]
    words = [part for part in parts if len(part) > 1]
    if all(word in ROLES or word in FILLERS or word in KINDS for word in words) and (
        words or all(part in ",;.:()" for part in parts)
    ):
        return parts
    return None


def may_qualify(prose: str) -> bool:
    """Whether the words may restrict a formula, as "if the queue is stable" does. A name or a source does not."""
    attributed = _ATTRIBUTION.search(prose) and not any(word in KINDS for word in prose.split())
    return bool(_QUALIFYING.search(prose)) or not attributed


def denies(prose: str) -> bool:
    """Whether the words may say that a formula does not always hold."""
    return bool(_DENYING.search(prose))
