import numpy as np
import pytest
from reference_distributions import assert_promised, by_taylor_series
from scipy import stats

import symqueue as sq

pytestmark = pytest.mark.filterwarnings("error::symqueue.errors.AccuracyWarning")
ONE = sq.Deterministic(1)


@pytest.mark.parametrize(
    "law",
    [
        sq.MG1(0.5, ONE).number_in_system,
        sq.MG1(0.99, sq.Gamma(0.5, 0.5), vacation=sq.Uniform(0, 9)).number_in_queue,
        sq.MG1(0.1, ONE, batch=sq.Geometric(0.25), setup=sq.Erlang(2, 1)).number_in_system,
        sq.MG1(0.3, sq.Exponential(1), threshold=7).number_in_system,
        sq.SlottedStarter(0.5, sq.Poisson(3)).additional_delay,
        sq.Deterministic(30).arrivals(2),
    ],
    ids=range(6),
)
def test_masses_and_tails_against_power_series(law):
    masses, tails = by_taylor_series(law, 60)
    assert_promised(law.pmf(np.arange(60)), masses)
    assert_promised(law.sf(np.arange(60) + 0.5), tails)
    assert law.quantile(0.3) == np.argmax(1 - tails >= 0.3)


@pytest.mark.parametrize(
    ("law", "peer"), [(sq.Poisson(40), stats.poisson(40)), (sq.Geometric(0.2), stats.geom(0.2, -1))]
)
def test_named_laws_against_scipy(law, peer):
    points = [-1, 0, 2.5, 40, 110]
    for kind in ("cdf", "sf", "pmf"):
        assert_promised(getattr(law, kind)(points), getattr(peer, kind)(points))
    assert law.quantile([0.1, 0.999]).tolist() == peer.ppf([0.1, 0.999]).tolist()


def test_a_plot_draws_the_distribution():
    from matplotlib.figure import Figure

    ax = Figure().subplots()
    sq.Poisson(3).plot(ax=ax, label="arrivals")
    sq.Exponential(2).plot("sf", ax=ax)
    (k, masses), (t, tail) = (line.get_data() for line in ax.lines)
    assert masses == pytest.approx(stats.poisson.pmf(k, 3))
    assert tail == pytest.approx(np.exp(-2 * t))
    assert tail[-1] < 0.005
    with pytest.raises(sq.SymqueueError, match="kind of plot"):
        ONE.plot("hazard")
