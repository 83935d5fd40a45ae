"""From typed text to tokens that are ready to parse."""

import re
from collections.abc import Iterable, Set

from symqueue.errors import DomainError
from symqueue.reader.tex.brackets import paired, require_braces
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.lexer import lex
from symqueue.reader.tex.limits import MAX_CHARACTERS, MAX_NESTING, beyond
from symqueue.reader.tex.macros import Macros, expand, without_definitions
from symqueue.reader.tex.syntax import Chain, parsed
from symqueue.reader.tex.tokens import Source, Token, scan

_COMMENT = re.compile(r"\\.|(%[^\n]*)", re.DOTALL)


def without_comments(text: str) -> str:
    """`text` with TeX's comments blanked out, so that places stay as they are."""
    return _COMMENT.sub(lambda found: " " * len(found[0]) if found[1] else found[0], text)


def start_of(source: Source) -> Token:
    return Token("char", "", source, 0)


def tokens_of(source: Source, macros: Macros, known: Set[str], tex: bool = False) -> tuple[list[Token], Style]:
    """The terminals of the grammar, and how the text is written. With `tex`, it is known to be LaTeX."""
    if not isinstance(source.text, str):
        raise DomainError(f"a formula must be text, not {source.text!r}")
    if len(source.text) > MAX_CHARACTERS:
        raise beyond(start_of(source), "this text is", MAX_CHARACTERS, "characters")
    if "\\" not in source.text and (percent := re.search(r"(?<=\d)%", source.text)):
        raise Token("char", "%", source, percent.start()).error("% starts a comment: write 5% as 0.05")
    macros = dict(macros)
    raw = expand(scan(source, without_definitions(source, without_comments(source.text), macros)), macros)
    require_braces(raw)
    style = Style.of(without_comments(source.text), known)
    style = style._replace(tex=True, juxtaposed=True) if tex else style
    try:
        return paired(lex(raw, style)), style
    except RecursionError:
        raise beyond(start_of(source), "the nesting is", MAX_NESTING, "levels") from None


def chain_of(tokens: Iterable[Token], near: Token) -> Chain:
    """The tokens as one expression or chain of relations."""
    tokens = list(tokens)
    first, *others = parsed(tokens, near).items
    if others:
        comma = next(token for token in tokens if token.kind == "COMMA")
        raise comma.error("a comma cannot stand here; a decimal is written with a point")
    return first


def lowered(subscript: Token, style: Style) -> Chain:
    """What a subscript says, such as k = 0 or s to 0."""
    return chain_of(paired(lex(subscript.inner, style)), subscript)
