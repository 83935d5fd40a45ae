"""Making users' text and names safe for LaTeX: they stay text, whatever they contain."""

import re
import unicodedata
from collections.abc import Callable

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", f"{_LOWER} {_UPPER}".split(), strict=True))
_LETTERS = {*GREEK.values(), "varepsilon", "varphi", "vartheta", "varrho", "ell"}
_ACCENTS = {"bar", "overline", "hat", "tilde", "widetilde", "mathrm", "text"}
_COMMANDS = _LETTERS | _ACCENTS | {"le", "ge", "ne", "mid", "to", "infty", "ast", "lim", "sum", "partial", "cdot"}
_IN_TEXT = {
    **{char: "\\" + char for char in "#$%&_{}"},
    **{char: rf"\ensuremath{{\{name}}}" for char, name in GREEK.items()},
    **{
        char: rf"\ensuremath{{{code}}}"
        for char, code in zip("<>|−²³′", ["<", ">", "|", "-", "^2", "^3", "'"], strict=True)
    },
    **{
        char: rf"\ensuremath{{\{name}}}"
        for char, name in zip("≤≥≠→∞×±·∼", ["le", "ge", "ne", "to", "infty", "times", "pm", "cdot", "sim"], strict=True)
    },
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "§": r"\S{}",
    "–": "--",
    "—": "---",
    "’": "'",
}
_ACCENT_MARKS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327"
_TOKEN = re.compile(r"\\[A-Za-z]+|.", re.DOTALL)


def escape_text(text: str) -> str:
    """`text` for LaTeX's text mode. A character that pdflatex cannot set is given by its code point."""

    def escaped(char: str) -> str:
        if char in _IN_TEXT:
            return _IN_TEXT[char]
        if char.isspace():
            return " "
        letter, *marks = list(unicodedata.normalize("NFD", char))
        if (
            " " <= char <= "~"
            or char in "ßøØłŁæÆœŒ"
            or (ord(char) < 0x180 and letter.isascii() and marks and marks[0] in _ACCENT_MARKS)
        ):
            return char
        return f"[U+{ord(char):04X}]"

    return "".join(map(escaped, text))


def _unescaped(code: str) -> str:
    """The text that `escape_text` turned into `code`."""
    chars = {escaped: char for char, escaped in _IN_TEXT.items() if escaped.startswith("\\")}
    pattern = "|".join([*map(re.escape, chars), r"\[U\+([0-9A-F]{4,5})\]"])
    return re.sub(pattern, lambda found: chars.get(found[0]) or chr(int(found[1], 16)), code)


def with_texts(code: str, replacement: Callable[[str], str]) -> str:
    r"""`code` with each \text{...} replaced by what `replacement` makes of the text that it stands for."""
    done, opener = "", r"\text{"
    while (start := code.find(opener)) >= 0:
        end, depth = start + len(opener), 1
        while depth:
            depth += {"{": 1, "}": -1}.get(code[end], 0)
            end += 2 if code[end] == "\\" else 1
        done, code = done + code[:start] + replacement(_unescaped(code[start + len(opener) : end - 1])), code[end:]
    return done + code


def for_browsers(text: str) -> str:
    """`text` in math mode for MathJax and KaTeX, which share no escapes inside text, but take Unicode there."""
    signs = {"\\": r"\backslash ", "^": r"\hat{\ }", "~": r"\sim ", "<": r"\lt ", ">": r"\gt "}
    signs |= {char: "\\" + char for char in "#$%&_{}"}
    parts = re.split(f"([{re.escape(''.join(signs))}])", text)
    return "".join(f"{{{signs[part]}}}" if part in signs else rf"\text{{{part}}}" for part in parts if part)


def plain_name(name: str) -> str:
    r"""A name such as `\bar{D}` or `\Gamma_W(s)` for a terminal."""
    name = re.sub(r"\\(?:bar|overline)\{([^{}]*)\}", r"\1_bar", name)
    name = re.sub(r"\\(?:text|mathrm)\{([^{}]*)\}", r"\1", name)
    signs = {"le": "<=", "ge": ">=", "ne": "!=", "mid": "|", "to": "->", "infty": "oo", "ast": "*", "cdot": "*"}
    return re.sub(r"\\([A-Za-z]+)", lambda found: signs.get(found[1], found[1]), name)


def math_name(name: str) -> str:
    r"""A name such as `D^*(s)` or `\bar{D}` for math mode. Anything but plain, well-formed notation is set as text."""
    tokens = [f"\\{GREEK[token]} " if token in GREEK else token for token in _TOKEN.findall(name)]
    return (
        "".join(tokens).strip()
        if _is_plain([t.strip() for t in tokens if t != " "])
        else rf"\text{{{escape_text(name)}}}"
    )


def _is_plain(tokens: list[str]) -> bool:
    """Whether the tokens are known, with balanced braces, and with an operand for every script and accent."""
    scripts: list[set[str]] = [set()]
    in_script = False
    for token, following in zip(tokens, [*tokens[1:], "}"], strict=False):
        if token in "^_":
            if token in scripts[-1] or following in "}^_'" or following[1:] in _ACCENTS:
                return False
            scripts[-1].add(token)
        elif token == "}":
            if len(scripts) == 1:
                return False
            scripts.pop()
        elif (
            (token[1:] not in _COMMANDS and not re.fullmatch(r"[A-Za-z0-9+\-*/=<>()\[\]|,.:'{]", token))
            or (token[1:] in _ACCENTS and following != "{")
            or (token == "'" and "^" in scripts[-1])
        ):
            return False
        elif not in_script and token != "'":
            scripts[-1].clear()
        if token == "{":
            scripts.append(set())
        in_script = token in "^_"
    return bool(tokens) and len(scripts) == 1 and not re.search(r"\\text\{[^}]*[\\^_{]", "".join(tokens))


def symbol_name(name: str) -> str:
    r"""A symbol's name for math mode: `lambda_v` is \lambda_{v}, `p0` is p_{0}, `load` is \mathit{load}."""

    def word(part: str) -> str:
        part = GREEK.get(part, "lambda" if part == "lamda" else part)
        return "\\" + part if part in _LETTERS else part

    match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+)|_([^\W_]+))?", name)
    if match and all(part.isascii() for part in map(word, match.groups(""))):
        base, below = word(match[1]), word(match[2] or match[3] or "")
        base = rf"\mathit{{{base}}}" if len(base) > 1 and base[0] != "\\" else base
        return f"{base}_{{{below}}}" if below else base
    written = math_name(name)
    return f"{{{written}}}" if "^" in written and not written.startswith(r"\text") else written
