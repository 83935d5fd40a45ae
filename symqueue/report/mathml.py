"""LaTeX from the printer as MathML, which browsers render without any script or download."""

import html
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

from symqueue.notation.escape import unescape_text

_TEXT, _BARS = r"\text{", ("\N{MACRON}", "\N{HORIZONTAL BAR}", "\N{OVERLINE}")


def mathml(code: str) -> str:
    """A `<math>` element. Whatever is inside `\\text` stays text."""
    code, texts = _without_text(code)
    root = convert_to_element(code)
    root.attrib = {"displaystyle": "true"}
    for node in root.iter():
        if node.text:
            node.text = html.unescape(node.text)
        if node.tag == "mtext" and node.text in texts:
            node.text = texts[node.text].replace(" ", "\N{NO-BREAK SPACE}")
    for node in root.findall(".//mover"):
        if node[-1].text in _BARS:  # browsers draw these faintly, and do not stretch them
            node.remove(node[-1])
            node.tag, node.attrib = "mrow", {"class": "bar"}
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)


def _without_text(code: str) -> tuple[str, dict[str, str]]:
    """The code with a key in place of each text, and the texts by key."""
    texts: dict[str, str] = {}
    done = ""
    while (start := code.find(_TEXT)) >= 0:
        end, depth = start + len(_TEXT), 1
        while depth:
            depth += {"{": 1, "}": -1}.get(code[end], 0)
            end += 2 if code[end] == "\\" else 1
        key = f"text{len(texts)}"
        texts[key] = unescape_text(code[start + len(_TEXT) : end - 1])
        done, code = f"{done}{code[:start]}{_TEXT}{key}}}", code[end:]
    return done + code, texts
