"""Users' names as identifiers that are safe in both Python and C, and their text as safe comments."""

import builtins
import keyword
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from symqueue.notation.escape import GREEK

_C_WORDS = """
auto break case char const continue default do double else enum extern float for goto if inline int long register
restrict return short signed sizeof static struct switch typedef union unsigned void volatile while asm typeof bool true
false main linux unix i386 errno signgam NULL NAN INFINITY MAXFLOAT math_errhandling float_t double_t
abort alloca bcmp bcopy bzero calloc exit fork free gettext index isascii labs llabs malloc printf putchar puts realloc
rindex scanf ffs toascii tolower toupper isalpha isdigit isspace fpclassify isnormal isgreater isless isunordered
"""
_C_MATHEMATICS = """
acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh drem erf erfc exp exp2 exp10 expm1 fabs fdim finite
floor fma fmax fmin fmod frexp gamma hypot ilogb isfinite isinf isnan j0 j1 jn ldexp lgamma llrint llround log log10
log1p log2 logb lrint lround modf nan nearbyint nextafter nexttoward pow pow10 remainder remquo rint round scalb scalbln
scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn cabs carg ccos cexp cimag clog conj cpow
cproj creal csin csqrt ctan
"""
_RESERVED = {
    "python": {
        *keyword.kwlist,
        *dir(builtins),
        "np",
        "special",
        "math",
        "cmath",
        "warnings",
        "fractions",
        "itertools",
    },
    "c": {*_C_WORDS.split(), *(name + size for name in _C_MATHEMATICS.split() for size in ("", "f", "l"))},
}
_TAKEN_PREFIX = re.compile(r"sq_|SQ_|M_(?:E$|PI|LN|LOG|SQRT|[12]_)|FP_|DBL_|FLT_|LDBL_|HUGE_|MATH_|DECIMAL_|\d|$")
_LONGEST_NAME, _WIDTH = 40, 110


def identifiers(names: Iterable[str], language: str, taken: Sequence[str] = ()) -> list[str]:
    """A distinct identifier for each name, as like it as can be."""
    found, used = [], {*taken}
    for name in names:
        plain = "".join(GREEK.get(char, char) for char in unicodedata.normalize("NFKD", name))
        base = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:_LONGEST_NAME]
        base = f"x{base}" if _TAKEN_PREFIX.match(base) else base
        base += "_" * (base in _RESERVED[language])
        candidates = (base if n == 1 else f"{base.rstrip('_')}_{n}" for n in range(1, len(used) + 2))
        found.append(next(candidate for candidate in candidates if candidate not in used))
        used.add(found[-1])
    return found


def comment_lines(text: str, indent: str = "") -> list[str]:
    """`text` wrapped, in printable ASCII, with nothing that could end a docstring or comment, or be a trigraph."""
    plain = "".join(GREEK.get(char, char if " " <= char <= "~" else "?") for char in text)
    plain = re.sub(r"(?<=[*/])(?=[*/])|(?<=\?)(?=\?)", " ", plain.replace("\\", "").replace('"', "'"))
    return textwrap.wrap(plain, _WIDTH, initial_indent=indent, subsequent_indent=indent * 2, break_on_hyphens=False)
