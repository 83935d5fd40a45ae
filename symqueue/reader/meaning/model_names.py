"""Telling the spelling of a law or model from a formula, and what to say to a spelling that we do not have."""

import re
from difflib import get_close_matches

from symqueue import registry

_START = r"[\s(]*(?:sq\.)?"
_ATTRIBUTE = re.compile(_START + r"\w+(?:\s*\(.*\))?\.[a-z_]{2}")
_CALL = re.compile(_START + r"(?!Gamma\s*\([^,]*$)(\w+)\s*\(")
_LETTER = r"(?:GI|M|G|D|PH|[EH]_?[k\d]?)"
_SLASHED = re.compile(
    rf"[\s(]*({_LETTER})(\^?\[?X\]?)?/({_LETTER})/(\d+|[cmsn])((?:/\w+){{0,2}})(\+M)?(?=\s*(?:$|[(.]))"
)
_JOINED = re.compile(rf"{_START}({_LETTER})(X)?({_LETTER})(\d+|[cCmsn])([KkNc]?)()(?=\s*\()")
_LAWS = {"M": "Exponential({})", "D": "Deterministic(d)", "E": "Erlang(k, {})", "H": "HyperExponential([...], [...])"}
_ERLANG = {
    "ErlangB": "MMc(lambda, mu, c, capacity=c).blocking_probability",
    "ErlangC": "MMc(lambda, mu, c).delay_probability",
    "ErlangA": "MMc(lambda, mu, c, patience=theta)",
    "Engset": "MMc(lambda, mu, c, capacity=c, population=N).blocking_probability",
}


def is_quantity(text: str) -> bool:
    """Whether the text names a law or a model, as MG1(lambda, S).load does, and is no formula."""
    call = _CALL.match(text)
    return bool(_ATTRIBUTE.match(text) or (call and call[1] in registry.names()) or spelling(text))


def spelling(text: str) -> str:
    """How we write the queue that the text begins with in Kendall's notation; else nothing."""
    found = _SLASHED.match(text) or _JOINED.match(text)
    if found is None or (typed := found[0].strip().lstrip("(").removeprefix("sq.")) in registry.names():
        return ""
    arrivals, batch, service, servers, limits, patience = found.groups()
    sizes = re.findall(r"\w+", limits)
    options = [f"{key}={size}" for key, size in zip(("capacity", "population"), sizes, strict=False) if size != "inf"]
    if arrivals == service == "M" and not batch:
        call = [
            "MMc(lambda",
            "mu",
            *[servers.lower()] * (servers != "1"),
            *options,
            *["patience=theta"] * bool(patience),
        ]
    elif arrivals == "M" and servers == "1" and not patience and len(sizes) < 2:
        call = ["MG1(lambda", _LAWS.get(service[0], "S").format("mu"), *options, *["batch=X"] * bool(batch)]
    elif service == "M" and servers == "1" and not (patience or batch or options):
        call = ["GM1(" + _LAWS.get(arrivals[0], "A").format("lambda"), "mu"]
    else:
        return f"there is no model for {typed}; describe the queue by its rules, with from_rules or `symqueue solve`"
    numeric = call[0].startswith("MG1") and options and not sizes[0].isdigit()
    return f"{typed} is written {', '.join(call)})" + (f", with a number for {sizes[0]}" if numeric else "")


def unknown(name: str) -> str:
    """The complaint about a name that the registry lacks."""
    if name in _ERLANG:
        return f"{name} is written {_ERLANG[name]}"
    close = get_close_matches(name.lower(), known := {one.lower(): one for one in registry.names()}, n=1, cutoff=0.75)
    hint = f"did you mean {known[close[0]]}? There" if close else "there"
    return f"{name} is no law or model; {hint} are {', '.join(known.values())}"
