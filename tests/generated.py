"""Every way to make a function from an expression, and a reference for them all."""

import ctypes
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
import sympy as sp

import symqueue as sq

WAYS = ("numpy", "numba", "mpmath", "python", "c")


def imported(source, name="f"):
    assert "symqueue" not in [word for line in source.splitlines() if "import " in line for word in line.split()]
    names = {}
    exec(compile(source, "exported.py", "exec"), names)
    return names[name]


def compiled(source, count, folder, name="f"):
    if not shutil.which("gcc"):
        pytest.skip("gcc is not installed")
    stem = folder / f"f{len(list(folder.iterdir()))}"
    stem.with_suffix(".c").write_text(source)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1", "-shared", "-fPIC"]
    subprocess.run(["gcc", *flags, stem.with_suffix(".c"), "-o", stem.with_suffix(".so"), "-lm"], check=True)
    function = getattr(ctypes.CDLL(str(stem.with_suffix(".so"))), name)
    function.argtypes, function.restype = [ctypes.c_double] * count, ctypes.c_double
    return function


def made(way, args, expr, folder, **options):
    """A function of arrays."""
    if way == "python":
        return imported(sq.export(args, expr, **options))
    if way == "c":
        function = np.vectorize(compiled(sq.export(args, expr, "c", **options), len(args), folder))
        return np.errstate(all="ignore")(lambda *values: function(*values))
    function = sq.lambdify(args, expr, way, **options)
    return np.vectorize(lambda *values: complex(function(*values))) if way == "mpmath" else function


def reference(args, expr):
    """SymPy's own function in 400 digits, a step of 1e-60 beside the point, so that it is never 0/0."""
    function = sp.lambdify(args, expr, "mpmath")

    def value(*values):
        with mpmath.workdps(400):
            step = mpmath.mpf(10) ** -60
            return complex(function(*[mpmath.mpmathify(x) + step * (k + 1) for k, x in enumerate(values)]))

    return np.vectorize(value)
