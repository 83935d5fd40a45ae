"""Saving the rest of a display in which some side has a bracket or a command that does not pair up."""

import re
from collections.abc import Callable

MARK = "\N{REFERENCE MARK}"
"""Stands for a part that was taken out. It is no sign of mathematics, so the side that holds it is unreadable."""
_MOST_SIGNS = 12


def without_broken_sides(text: str, fault: Callable[[str], str]) -> tuple[str, dict[int, str]]:
    """The text, of the same length, with a mark for each broken part; and the fault at each mark.

    `fault` says why a piece of text cannot be tokenised, or nothing if it can.
    """
    faults = {}
    for row in re.finditer(r"[^\0]+", text.replace("\\\\", "\0\0")):
        start, words = row.start(), row[0]
        if not (cause := fault(words)) or re.search(r"\\(?:begin|end)\b", words):
            continue
        signs = [sign.start() for sign in re.finditer("=", words)][:_MOST_SIGNS]
        first = max((at + 1 for at in signs if not fault(words[:at])), default=0)
        last = min((at for at in signs if at > first and not fault(words[at + 1 :])), default=len(words))
        blank = MARK + re.sub(r"[^\n]", " ", words[first + 1 : last])
        text, faults[start + first] = text[: start + first] + blank + text[start + last :], cause
    return text, faults
