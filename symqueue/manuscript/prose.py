"""The text between displays: its inline mathematics, its divisions, and what its wording says of a formula."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from symqueue.manuscript.scanning import MARKDOWN, Item

_INLINE = r"(?<!\\)\$(?P<dollars>(?:[^$\\\n]|\\.|\n(?![ \t]*\n)){1,600})\$|\\\((?P<round>(?s:.{1,600}?))\\\)"
_COMMON = rf"{_INLINE}|(?P<paragraph>\n[ \t]*(?=\n)|\\(?:par|item)\b)"
_TEX = re.compile(
    rf"{_COMMON}|(?P<section>\\(?:part|chapter|(?:sub)*section|paragraph|newthought|appendix)\b)"
    r"|\\(?P<edge>begin|end)\s*\{(?P<environment>\w+)\*?\}|\\(?:[A-Za-z]+|.)"
)
_MD = re.compile(
    rf"(?P<section>^[ \t]*#{{1,6}}[ \t]|^(?=\d+(?:\.\d+)*\.?[ \t]+[A-Z][^\n.$]{{3,70}}\n\s*\n)"
    rf"|^(?=\S[^\n]*\n(?:===|---)+[ \t]*$))"
    rf"|{_COMMON}|\\.",
    re.MULTILINE,
)
_SENTENCE_END = re.compile(r"(?<!\be\.g)(?<!\bi\.e)(?<!\b[Ee]q)(?<!\b[Ee]qs)(?<!\bcf)[.?!](?=\s|$|\\)")


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\\\w])(?:{pattern})(?!\w)", re.IGNORECASE)


DERIVES = _words(
    r"hence|thus|therefore|so|consequently|follows?|following from|obtain\w*|gets?|gives?|giving|yield\w*|impl(?:y|ies)"
    r"|substitut\w+|insert\w*|solv\w+|combin\w+|simplif\w+|rearrang\w+|rewrit\w+|leads?|finds?|conclude|deduce|derive"
    r"|differentiat\w+|multiply\w*|dividing|summing|reduces?|equivalently|that is|whence|by induction|iterat\w+"
    r"|inequality"
    r"|tenemos|por (?:lo )?tanto|luego|as[ií]|obt(?:en|ien)\w+|sustitu\w+|despej\w+|donc|ainsi|d'o[uù]|obtient"
    r"|daher|also gilt|somit|folgt|ergibt|erhalten|portanto|quindi"
)
DEFINES = _words(
    r"let|defin\w+|redefin\w+|denot\w+|set|put|take|write|introduc\w+|call(?:ed)?|choose|notation"
    r"|sean?|soit|posons|sei|setzen?"
)
SPECIALISES = _words(
    r"if|when|whenever|cases?|special\w*|particular|suppos\w+|assum\w+|now|instead|consider\w*|example|instance"
    r"|varia(?:nt|tion)|modif\w+|only|unless|provided|limit\w*|approx\w+|heavy|light|large|small|equal|same|identical"
    r"|symmetri\w+|single|two|three|without|no|units?|normali[sz]\w+|scal\w+|wrong|false|claim|naive\w*|incorrect\w*"
    r"|si|caso|cas|cuando|supon\w+|ejemplo|lorsque|wenn|falls?|beispiel"
)
CHANGES_THE_MODEL = _words(
    r"doubl\w+|halv\w+|tripl\w+|twice|replac\w+|increasing|decreasing|faster|slower|instead|pool\w+|splitting"
    r"|whereas|in contrast|on the other hand|another|alternative\w*"
)
NAMES_A_LAW = _words(
    r"exponen\w+|determinist\w+|constant\w*|fixed|geom[eé]tri\w+|erlang\w*|uniform\w*|gamma|bernoulli|memoryless"
    r"|degenerate|\w{1,2}/[MDE]\w{0,3}/\w+"
)
STATES_AN_EQUATION = _words(
    r"roots?|zeros?|solutions?|solves|satisf\w+|such that|fixed.point|(?:an|the|characteristic) equation|condition"
    r"|ra[ií]z|racine|wurzel|nullstelle"
)
RECALLS = _words(
    r"recall\w*|conclusions?|summar\w+|(?:have|has|was|were) (?:shown|seen|found|derived|proved)|we (?:showed|saw)"
)
SUPPOSES = _words(r"if|when|whenever|for|case|at|unless|si|cuando|para|pour|lorsque|wenn|falls|für")
CONTINUES = _words(r"where|with|for|since|because|as|provided|if|when|in which|here|using|donde|con|para|où|avec|wobei")


@dataclass(frozen=True)
class Piece:
    """ "words", "inline" mathematics, or the start of a "sentence", "paragraph" or "section"; or "begin" or "end"."""

    kind: str
    text: str = ""
    place: str = ""


def pieces(item: Item) -> Iterator[Piece]:
    markdown = item.place.rpartition(":")[0].lower().endswith(MARKDOWN)
    at = 0
    for found in (_MD if markdown else _TEX).finditer(item.text):
        macro = (item.macros or {}).get(found[0]) if found.lastgroup is None else None
        if macro is not None and re.search(r"\\(?:sub)*section\b", macro.body):
            yield from (*_sentences(item.text[at : found.start()]), Piece("section"))
            at = found.end()
        if found.lastgroup is None:
            continue
        yield from _sentences(item.text[at : found.start()])
        at = found.end()
        if found.lastgroup in ("dollars", "round"):
            yield Piece("inline", found[found.lastgroup], item.place_at(found.start()))
            yield from [Piece("sentence")] * found[found.lastgroup].rstrip().endswith(".")
        elif found.lastgroup == "environment":
            yield Piece(found["edge"], found["environment"])
        else:
            yield Piece(found.lastgroup)
    yield from _sentences(item.text[at:])


def _sentences(words: str) -> Iterator[Piece]:
    first, *others = _SENTENCE_END.split(words)
    yield Piece("words", first)
    for sentence in others:
        yield from (Piece("sentence"), Piece("words", sentence))


def citations(words: str) -> set[str]:
    """The labels and numbers of the equations that the words refer to."""
    labels = {label.strip() for found in re.findall(r"\\\w*ref\*?\s*\{([^{}]*)\}", words) for label in found.split(",")}
    return labels | set(re.findall(r"(?:\(|\bEq(?:uation|\.)s?[\s~]*)((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?)\b", words))
