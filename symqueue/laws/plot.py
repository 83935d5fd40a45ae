"""Drawing a law's distribution."""

from __future__ import annotations

from typing import Any

import numpy as np

from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws.protocol import Described

_AXES = {"cdf": "P(X ≤ {})", "sf": "P(X > {})", "pdf": "density", "pmf": "P(X = {})"}
_POINTS, _SHOWN = 400, 0.995


def plot_data(law: Described, kind: str, at: Any = None) -> tuple[Any, Any]:
    """The points that `plot` draws. Unless `at` gives them, they run from 0 to a little beyond the 99.5% quantile.

    >>> from symqueue import Finite
    >>> plot_data(Finite({0: 0.25, 2: 0.75}), "pmf")
    (array([0., 1., 2., 3.]), array([0.25, 0.  , 0.75, 0.  ]))
    """
    if kind not in _AXES:
        raise DomainError(f"the kind of plot must be one of {', '.join(_AXES)}, not {kind!r}")
    if at is None:
        end = 1.1 * float(law.quantile([_SHOWN])[0]) or 1.0
        at = np.unique(np.linspace(0, np.ceil(end), _POINTS).round()) if law.discrete else np.linspace(0, end, _POINTS)
    points = np.atleast_1d(at)
    return points, getattr(law, kind)(points)


def plot(law: Described, kind: str | None, at: Any, ax: Any, style: dict[str, Any]) -> Any:
    kind = kind or ("pmf" if law.discrete else "cdf")
    points, values = plot_data(law, kind, at)
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise UnsupportedError("plots need Matplotlib: install symqueue[plot]") from None
        ax = pyplot.subplots()[1]
    shape = {"marker": "o", "linestyle": ""} if kind == "pmf" else {"drawstyle": "steps-post"} if law.discrete else {}
    ax.plot(points, values, **(shape | style))
    variable = "k" if law.discrete else "t"
    ax.set(xlabel=variable, ylabel=_AXES[kind].format(variable))
    ax.update_datalim([(points[0], 0)])
    ax.autoscale_view()
    if law.discrete:
        ax.locator_params(axis="x", integer=True)
    if "label" in style:
        ax.legend()
    return ax
