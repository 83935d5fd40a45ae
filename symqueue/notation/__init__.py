"""Expressions as LaTeX and as plain text, in the notation of queueing theory."""

from symqueue.notation.escape import escape_text, math_name, plain_name
from symqueue.notation.naming import unused_name
from symqueue.notation.plain import text
from symqueue.notation.readable import readable
from symqueue.notation.tex import Typeset, latex

__all__ = ["Typeset", "escape_text", "latex", "math_name", "plain_name", "readable", "text", "unused_name"]
