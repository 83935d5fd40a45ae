"""What every law (probability distribution) can do. A law is known by its transform."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import require_distinct_names, s, z
from symqueue.algebra.exact import exact, exact_order
from symqueue.algebra.limits import value_at
from symqueue.errors import DomainError
from symqueue.laws.moments import Moments
from symqueue.laws.parameters import Parameters
from symqueue.laws.protocol import VARIABLE
from symqueue.laws.substitution import LawArgument
from symqueue.notation import Typeset, readable, text, unused_name
from symqueue.notation.tex import TexPrinter

if TYPE_CHECKING:
    from numpy.random import Generator

Transform = Callable[[sp.Expr], sp.Expr]


def _distribution() -> Any:
    """The module is imported late, since it brings NumPy, which a check does not need."""
    from symqueue.laws import distribution

    return distribution


class Law(Typeset):
    """The law of a non-negative random variable. `conditions` are what its symbols must satisfy."""

    discrete: bool
    quantities: ClassVar[tuple[str, ...]] = (
        *("mean", "variance", "std", "moment", "central_moment", "cumulant", "factorial_moment"),
        *("lst", "pgf", "residual", "arrivals", "quantile", "isf", "cdf", "sf", "pdf", "pmf"),
    )

    def __init__(self, transform: Transform, conditions: Iterable[Boolean] = (), name: str = "") -> None:
        self._transform = sp.S(transform(VARIABLE))
        self.conditions: tuple[Boolean, ...] = tuple(dict.fromkeys(conditions))
        self.name = name
        require_distinct_names(self._transform)

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if point == int(self.discrete) and self._transform.has(sp.expint):
            return self._moments.raw(0)
        value = value_at(self._transform, VARIABLE, point, -1 if self.discrete else 1, self.conditions)
        parts = value.args if value.is_Mul or value.is_Add else (value,)
        if value.has(sp.zoo, sp.nan) or {sp.oo, -sp.oo} & {*parts}:
            raise DomainError(f"the transform of {self} has a pole at {text(point)}")
        return value

    def lst(self, x: Any) -> sp.Expr:
        """The Laplace-Stieltjes transform E[exp(-x X)]. A removable singularity gives its limit."""
        return readable(self._at(sp.exp(-exact(x)) if self.discrete else x))

    def pgf(self, x: Any) -> sp.Expr:
        """The generating function E[x^X] of a count. A removable singularity gives its limit."""
        if not self.discrete:
            raise DomainError(f"{self} is a law of times and has no generating function; use lst, or arrivals(rate)")
        return readable(self._at(x))

    @cached_property
    def _moments(self) -> Moments:
        return Moments(self._transform, VARIABLE, self.discrete, self.conditions)

    @property
    def mean(self) -> sp.Expr:
        return self.moment(1)

    @property
    def variance(self) -> sp.Expr:
        return self.central_moment(2)

    @property
    def std(self) -> sp.Expr:
        """The standard deviation."""
        root = sp.sqrt(variance := self.variance)
        return sp.piecewise_fold(root) if variance.is_Piecewise else readable(root)

    def moment(self, n: int) -> sp.Expr:
        """E[X^n], which is `oo` if it is infinite."""
        return self._moments.raw(exact_order(n, "the order of a moment"))

    def central_moment(self, n: int) -> sp.Expr:
        """E[(X - E[X])^n]."""
        return self._moments.central(exact_order(n, "the order of a moment"))

    def cumulant(self, n: int) -> sp.Expr:
        return self._moments.cumulant(exact_order(n, "the order of a cumulant"))

    def factorial_moment(self, n: int) -> sp.Expr:
        """E[X (X - 1) ... (X - n + 1)]."""
        return self._moments.factorial(exact_order(n, "the order of a moment"))

    def residual(self) -> Law:
        """The residual life, with density (for a count, mass) P(X > x)/E[X]."""
        if self.mean.is_Piecewise and (finite := with_finite_mean(self, "the law")) is not self:
            return finite.residual()
        mean = self.mean
        if mean is sp.oo or mean.is_zero:
            raise DomainError(f"a residual life needs a positive, finite mean, but that of {self} is {mean}")
        kind, gap = (CountLaw, 1 - VARIABLE) if self.discrete else (TimeLaw, VARIABLE)
        return kind(lambda _: (1 - self._transform) / (mean * gap), self.conditions, f"{self}.residual()")

    def __add__(self, other: Law) -> Law:
        """The sum of independent copies: X + X is not 2 X."""
        if not isinstance(other, Law):
            raise DomainError(f"only a law can be added to a law, not {other!r}; a constant is Deterministic(value)")
        conditions, name = (*self.conditions, *other.conditions), f"({self} + {other})"
        if self.discrete and other.discrete:
            return CountLaw(lambda x: self.pgf(x) * other.pgf(x), conditions, name)
        return TimeLaw(lambda x: self.lst(x) * other.lst(x), conditions, name)

    def arrivals(self, rate: Any) -> CountLaw:
        """The number of arrivals of a Poisson process during a time with this law."""
        given = Parameters(self.conditions)
        rate = given.positive(rate, "the arrival rate")
        return CountLaw(lambda x: self.lst(rate - rate * x), given.conditions, f"{self}.arrivals({text(rate)})")

    def cdf(self, t: Any) -> Any:
        """P(X <= t): a float or an array for numbers, a closed form for a symbol."""
        return _distribution().cdf(self, t)

    def sf(self, t: Any) -> Any:
        """P(X > t)."""
        return _distribution().sf(self, t)

    def pdf(self, t: Any) -> Any:
        """The density of the continuous part."""
        return _distribution().pdf(self, t)

    def pmf(self, k: Any) -> Any:
        """P(X = k)."""
        return _distribution().pmf(self, k)

    def quantile(self, p: Any) -> Any:
        """The least t with P(X <= t) >= p."""
        return _distribution().quantile(self, p)

    def isf(self, q: Any) -> Any:
        """The least t with P(X > t) <= q. It stays accurate where 1 - q would round to 1."""
        return _distribution().quantile(self, q, upper=True)

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """A random value, or an array of the given size or shape. `random_state` is a seed or a NumPy generator."""
        from symqueue.laws.variates import sample

        return sample(self, size, random_state)

    def plot(self, kind: str | None = None, at: Any = None, *, ax: Any = None, **style: Any) -> Any:
        """Draw the "cdf", "sf", "pdf" or "pmf" at the points `at` with Matplotlib, and return the axes.

        By default a time shows its cdf and a count its pmf. `style` goes to Matplotlib's `plot`.
        """
        from symqueue.laws.plot import plot

        return plot(self, kind, at, ax, style)

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        """P(X > t) for t >= 0, if the law has a closed form of its own."""
        return None

    def _mass(self, k: sp.Expr) -> sp.Expr | None:
        """P(X = k) for a count and k = 0, 1, 2, ..., if the law has a closed form of its own."""
        return None

    def _quantile(self, p: sp.Expr) -> sp.Expr | None:
        """The quantile for 0 < p < 1, if the law has a closed form of its own."""
        return None

    def _numbers(self) -> Any:
        """The `Distribution` that computes the law's numbers, if it has a method of its own."""
        return None

    def _components(self) -> Sequence[tuple[sp.Expr, Law]]:
        """The probabilities and the laws, if this is a mixture."""
        return ()

    def _draw(self, random: Generator, size: int) -> Any:
        """An array of independent values as floats, made from the parameters alone; None if the law has no method."""
        return None

    def _as_time(self) -> Law | None:
        """The same law as a time, or None for a count that does not serve as one."""
        return None if self.discrete else self

    def _sympy_(self) -> LawArgument:
        return LawArgument(self)

    def __repr__(self) -> str:
        if self.name:
            return self.name
        return f"from_pgf({text(self.pgf(z))}, z)" if self.discrete else f"from_lst({text(self.lst(s))}, s)"

    def _latex(self, printer: Any) -> str:
        printer = printer if isinstance(printer, TexPrinter) else TexPrinter()  # SymPy's own may be asking
        letter, x = (
            sp.Symbol(unused_name(names, self._transform)) for names in ("X Y Z", "z w u" if self.discrete else "s u w")
        )
        letter, argument = printer.formula(letter), printer.formula(x)
        power = f"{argument}^{{{letter}}}" if self.discrete else f"e^{{-{argument} {letter}}}"
        return rf"E\left[{power}\right] = {printer.display(self._at(x))}"

    def __getstate__(self) -> dict[str, Any]:
        """The definition without what was computed from it, so that laws pickle."""
        cached = {key for key in self.__dict__ if isinstance(getattr(type(self), key, None), cached_property)}
        return {key: value for key, value in self.__dict__.items() if key not in cached}

    def named(self, name: str) -> Self:
        """A copy that prints as `name`."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, name=name)
        return copy


class TimeLaw(Law):
    """A law on [0, oo), built from a function that gives its LST."""

    discrete = False


class CountLaw(Law):
    """A law on 0, 1, 2, ..., built from a function that gives its generating function."""

    discrete = True


def spelled(kind: str, *parameters: Any) -> str:
    """A law's name as it would be typed."""
    return f"{kind}({', '.join(map(text, parameters))})"


def require_law(value: Any, what: str, discrete: bool) -> Law:
    """`value`, which must be a law of counts or a law of times. Use the result: a `Finite` count becomes a time."""
    if isinstance(value, Law) and not discrete:
        value = value._as_time() or value
    if not isinstance(value, Law) or value.discrete != discrete:
        example = (
            "counts, such as Finite({1: 1}) or GeneralDiscrete"
            if discrete
            else "times, such as Deterministic(1) or General"
        )
        raise DomainError(f"{what} must be a law of {example}('X'), not {value!r}")
    return value


def with_finite_mean(law: Law, what: str) -> Law:
    """`law`, which must have a finite mean. If that depends on its symbols, a copy that carries the condition."""
    mean = law.mean
    if mean is sp.oo:
        raise DomainError(f"{what} must have a finite mean, and {law} has none")
    if not (mean.is_Piecewise and mean.args[-1].expr is sp.oo):
        return law
    copy = object.__new__(type(law))
    copy.__dict__.update(law.__getstate__(), conditions=(*law.conditions, *sp.And.make_args(mean.args[0].cond)))
    return copy
