"""LaTeX from the printer as MathML, which browsers render without any script or download."""

import html
from functools import lru_cache
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

from symqueue.notation.escape import with_texts

_BARS = ("\N{MACRON}", "\N{HORIZONTAL BAR}", "\N{OVERLINE}")


@lru_cache(maxsize=4096)
def mathml(code: str) -> str:
    """A `<math>` element. Whatever is inside `\\text` stays text."""
    texts: dict[str, str] = {}

    def keyed(text: str) -> str:
        texts[key := f"text{len(texts)}"] = text
        return rf"\text{{{key}}}"

    root = convert_to_element(with_texts(code, keyed))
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
