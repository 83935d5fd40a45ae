"""What LaTeX's commands and signs mean to the reader."""

from collections.abc import Iterable

from symqueue.reader.tex.letter_runs import ALIASES, LETTERS
from symqueue.reader.tex.tokens import Token


def _each(keys: str, kind: str, text: str) -> dict[str, tuple[str, str]]:
    return dict.fromkeys(keys.split(), (kind, text))


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SIGNS = {
    **{char: ("OPEN", char) for char in "([{"},
    **{char: ("CLOSE", char) for char in ")]}"},
    **{char: ("SIGN", char) for char in "+-"},
    **{char: ("RELATION", char) for char in "=<>"},
    **{char: ("MARK", char) for char in "'!"},
    **_each(r"\lbrack", "OPEN", "["),
    **_each(r"\rbrack", "CLOSE", "]"),
    **_each(r"\{ \lbrace", "OPEN", r"\{"),
    **_each(r"\} \rbrace", "CLOSE", r"\}"),
    **{rf"\l{name}": ("OPEN", rf"\l{name}") for name in ("angle", "floor", "ceil")},
    **{rf"\r{name}": ("CLOSE", rf"\r{name}") for name in ("angle", "floor", "ceil")},
    **_each(r"\lvert", "OPEN", "|"),
    **_each(r"| \vert \rvert \mid", "BAR", "|"),
    **_each(r"\approx \simeq \doteq \cong \approxeq \thickapprox", "RELATION", "approx"),
    **_each(r"\sim \thicksim", "RELATION", "~"),
    **_each(r"\implies \Rightarrow \Longrightarrow", "WORD", "implies"),
    **_each(r"\iff \Leftrightarrow \Longleftrightarrow", "WORD", "iff"),
    **_each(r": \colon \therefore", "WORD", "so"),
    **_each(r"\sup", "NAME", "sup"),
    **_each(r"\top \intercal", "NAME", "transposed"),
    **_each(r"\P \PP", "NAME", "Pr"),
    **_each(r"\tr \Tr", "NAME", "trace"),
    **_each(r"* \ast", "TIMES", "*"),
    **_each(r"\cdot \times \cdotp", "TIMES", "·"),
    **_each(r"/ \div \slash", "TIMES", "/"),
    **_each(r"\equiv \triangleq \coloneqq \eqqcolon \coloneq", "RELATION", "="),
    **_each(r"\le \leq \leqslant \leqq", "RELATION", "<="),
    **_each(r"\ge \geq \geqslant \geqq", "RELATION", ">="),
    **_each(r"\lt", "RELATION", "<"),
    **_each(r"\gt", "RELATION", ">"),
    **_each(r"\ne \neq", "RELATION", "!="),
    **_each(r"\to \rightarrow \longrightarrow", "RELATION", "to"),
    **_each(r"\uparrow \nearrow", "RELATION", "up to"),
    **_each(r"\downarrow \searrow", "RELATION", "down to"),
    **_each(r"\over", "OVER", "frac"),
    **_each(r"\choose", "OVER", "binom"),
    **_each(r"\int", "INTEGRAL", "integral"),
    **_each(r"\partial \dd", "NAME", "d"),
    **_each(r"\E \EE", "NAME", "E"),
    **_each(r"\prime", "MARK", "'"),
    **_each(r"\in", "IN", "in"),
    **_each(r"\forall", "WORD", "for"),
    **_each(r"\land \cap \&", "WORD", "and"),
    **_each(r"\wedge", "LATTICE", "min"),
    **_each(r"\vee", "LATTICE", "max"),
    **{char: ("COMMA", char) for char in ",;"},
    **_each(".", "STOP", "."),
    **_each(r"\dots \ldots \cdots \dotsc \dotsb \dotsm \dotso \hdots", "DOTS", "..."),
    **_each(r"\\ \cr \newline", "ROW", r"\\"),
    **_each(r"& $ \[ \] \( \) \quad \qquad \hfill \eqno", "GAP", " "),
}
"""The terminal, and its text, for each sign that stands by itself."""

CONSTRUCTS = {
    **_each("frac dfrac tfrac cfrac nicefrac sfrac", "BINARY", "frac"),
    **_each("binom dbinom tbinom", "BINARY", "binom"),
    **_each("sqrt", "UNARY", "root"),
    **_each("bar overline widebar", "UNARY", "bar"),
    **_each("tilde widetilde", "UNARY", "tilde"),
    **_each("hat widehat", "UNARY", "hat"),
}
DECORATIONS = {
    **dict.fromkeys(
        _words(
            "label tag color phantom hphantom vphantom hspace vspace intertext shortintertext marginnote footnote index"
        ),
        (1, False),
    ),
    **dict.fromkeys(_words("boxed ensuremath mathop mathrel mathbin mathord smash lefteqn"), (0, True)),
    **dict.fromkeys(
        _words(
            "alert only uncover visible onslide substack underline underbrace overbrace shoveleft shoveright mathclap"
        ),
        (0, True),
    ),
    **dict.fromkeys(_words("textcolor stackrel overset underset"), (1, True)),
}
"""How many arguments to drop, and whether one more is kept."""

MARKS = {"*": "*", r"\ast": "*", r"\star": "*", "'": "'", r"\prime": "'", r"\sim": "~"}
GREEK = frozenset("\\" + name for name in (*LETTERS, "varrho"))
BOLD = _words("mathbf boldsymbol bm pmb bf textbf vec")
SPACES = _words(r"~ \, \; \: \! \> \thinspace \medspace \thickspace \enspace \negthinspace \space") | {"\\ "}
ENDS_REMARK = _words(r"\\ . , ; $ \] \end \quad \qquad \label \tag \nonumber") | {"", "\n"}
FONTS = _words(
    "mathbb mathrm mathbf mathsf mathit mathtt mathds mathbbm mathcal mathscr mathnormal boldsymbol bm pmb Bbb vec "
    "operatorname text textrm textbf textit textsf textup textnormal mbox hbox"
)
FONT_SWITCHES = _words("rm bf it sf tt cal")
IGNORED = _words(
    "displaystyle textstyle scriptstyle limits nolimits nonumber notag middle mathstrut strut allowbreak relax "
    "pause square blacksquare qed Box displaybreak nobreak noindent centering tiny scriptsize scriptscriptstyle "
    "hline qedhere xspace protect small large Large footnotesize normalsize"
) | {size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")}
DISPLAYS = _words("equation align gather multline eqnarray flalign alignat displaymath dmath IEEEeqnarray")
LAYOUTS = DISPLAYS | _words("aligned split gathered multlined alignedat array math subequations")
LAYOUTS_WITH_COLUMNS = _words("array alignat alignedat IEEEeqnarray")
UNSUPPORTED = {
    **dict.fromkeys(_words("propto ll gg"), "only exact statements can be checked: use = or <"),
    **dict.fromkeys(_words("pm mp"), "check each of the two signs by itself"),
    **dict.fromkeys(_words("vdots ddots"), "a matrix or a system needs all its entries written out"),
}


def arity(command: str) -> int:
    """How many arguments a command takes."""
    kind = CONSTRUCTS.get(command[1:], ("UNARY" if command[1:] in FONTS else "", ""))[0]
    return {"UNARY": 1, "BINARY": 2}.get(kind, 0)


def spelling(tokens: Iterable[Token]) -> str:
    r"""Tokens as bare text, without fonts, braces or spaces: `\text{max}` is `max`, and `\lambda` is `lambda`."""
    parts = []
    for token in tokens:
        name = token.text[1:]
        if token.text in GREEK:
            parts.append(ALIASES.get(name, name))
        elif not (token.text in ("{", "}", "\n", *SPACES) or name in FONTS or name in FONT_SWITCHES or name in IGNORED):
            parts.append(token.text)
    return "".join(parts)


def in_font(word: str, font: str, content: Iterable[Token]) -> str:
    """The name for a word in a font: a script letter is not the plain one, and an operator V is the variance."""
    fonts = {font, *(token.text[1:] for token in content)}
    if word == "V" and fonts & {"mathbb", "mathsf", "mathds", "operatorname"}:
        return "Var"
    if word in ("tr", "Tr"):
        return "trace"
    return f"cal{word}" if word not in ("E", "O") and fonts & {"mathcal", "mathscr", "cal"} else word
