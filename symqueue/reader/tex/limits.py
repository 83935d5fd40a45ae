"""The limits on what is read."""

from symqueue.errors import LimitError
from symqueue.reader.tex.tokens import Token

MAX_CHARACTERS = 20_000
MAX_NESTING = 50
MAX_EXPANSION = 50_000
MAX_STEPS = 20_000
MAX_NODES = 20_000
MAX_TERMS = 500
MAX_ROWS = 30
MAX_CLAUSES = 200
MAX_DIGITS = 4_000
MAX_ROOT_DIGITS = 300
MAX_EXPONENT = 100_000
MAX_FACTORIAL = 1_000
MAX_FILE_BYTES = 20_000_000
MAX_INPUTS = 2_000
MAX_INPUT_DEPTH = 30


def beyond(at: Token, what: str, limit: int, unit: str = "") -> Exception:
    return at.error(f"{what} beyond the limit of {limit:,} {unit}".rstrip(), LimitError)
