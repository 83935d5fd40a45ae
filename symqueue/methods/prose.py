"""Titles, notes and steps: text in which mathematics stands between backticks, such as "the mean `E[S^2]`"."""

import re

from symqueue.notation import escape_text, math_name, plain_name

_SIGNS = {"≤": r"\le ", "≥": r"\ge ", "≠": r"\ne ", "→": r"\to ", "∞": r"\infty "}


def pieces(prose: str) -> list[tuple[str, bool]]:
    """The parts in order, each with whether it is mathematics."""
    return [(part, k % 2 == 1) for k, part in enumerate(re.split(r"`([^`]+)`", prose)) if part]


def plain(prose: str) -> str:
    """For a terminal or JSON."""
    return "".join(plain_name(part) if is_math else part for part, is_math in pieces(prose))


def math(part: str) -> str:
    """One mathematical part, for LaTeX's math mode. What is not plain notation is set as text."""
    return "!".join(math_name(run) if run else "" for run in part.translate(str.maketrans(_SIGNS)).split("!"))


def in_math_mode(prose: str) -> str:
    """All of the prose, for LaTeX's math mode."""
    return " ".join(math(part) if is_math else rf"\text{{{escape_text(part)}}}" for part, is_math in pieces(prose))
