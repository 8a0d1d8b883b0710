import numpy as np
import pytest
from scipy import stats

from tailrel import failure_probability, marginal

NORMAL = stats.norm()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_curvatures_of_a_turned_paraboloid(sign):
    turn = stats.ortho_group.rvs(4, random_state=0)

    def margin(x):
        v = x @ turn
        return sign * (v[:, 0] - 3 - v[:, 1:] ** 2 @ [0.3, -0.1, 0.05] / 2)

    result = failure_probability(margin, [NORMAL] * 4, method="sorm")
    assert result.curvatures == pytest.approx([-0.1, 0.05, 0.3], abs=0.002)
    z = np.random.default_rng(0).standard_normal((200_000, 3))
    exact = NORMAL.isf(NORMAL.sf(3 + z**2 @ [0.3, -0.1, 0.05] / 2).mean())
    assert result.beta == pytest.approx(sign * exact, abs=0.01)


def test_it_agrees_with_openturns():
    ot = pytest.importorskip("openturns")
    laws = [
        ot.LogNormalMuSigma(300, 30).getDistribution(),
        ot.GumbelMuSigma(1000, 200).getDistribution(),
        ot.Uniform(7, 9),
    ]
    margin = ot.SymbolicFunction(["r", "s", "a"], ["r - s / a"])
    response = ot.CompositeRandomVector(margin, ot.RandomVector(ot.JointDistribution(laws)))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([250, 1800, 7.5])
    theirs = ot.SORM(solver, ot.ThresholdEvent(response, ot.Less(), 0.0))
    theirs.run()
    inputs = [marginal("lognormal", 300, 30), marginal("gumbel", 1000, 200), stats.uniform(7, 2)]
    ours = failure_probability(lambda x: x[:, 1] / x[:, 2] - x[:, 0], inputs, method="sorm")
    assert ours.pf == pytest.approx(theirs.getResult().getEventProbabilityHohenbichler(), rel=0.005)


def test_no_number_for_a_sphere_or_when_the_budget_ends():
    sphere = failure_probability(
        lambda x: np.linalg.norm(x + 0.01, axis=1) - 3, [NORMAL] * 3, method="sorm"
    )
    assert not sphere.converged and "too sharply" in sphere.message
    short = failure_probability(lambda x: x[:, 0] - 3, [NORMAL] * 10, method="sorm", budget=40)
    assert not short.converged and "FORM gives beta = 3.000" in short.message
