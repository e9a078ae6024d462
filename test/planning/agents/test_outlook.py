import numpy as np
import pytest
from scipy.stats import norm
from support.planning import mixture, view

from gmm_smpc_ros.planning.agents.outlook import TIMES
from gmm_smpc_ros.world.vehicle import Vehicle

CAR = Vehicle("car", 40.0, 30.0, 0.7, 8.0)


@pytest.mark.parametrize("epsilon", [0.01, 0.2])
def test_a_mode_goes_on_beyond_the_horizon_with_the_margin_of_its_risk(epsilon):
    outlook = view(mixture(CAR, growth=(0.5, 0.05)), epsilon=epsilon).outlook
    assert outlook.travel == pytest.approx(np.tile(8.0 * TIMES, (2, 1)), abs=1e-6)
    margins = norm.isf(epsilon) * (0.05 + 0.5 * TIMES)
    assert outlook.margins[0, 1:] == pytest.approx(margins[1:], rel=0.03)
    ends = outlook.positions(0)[:, -1] - CAR.position
    assert ends == pytest.approx(np.tile([120 * np.cos(0.7), 120 * np.sin(0.7)], (2, 1)))


def test_the_risk_decides_whether_an_unlikely_mode_counts():
    rarely_hurries = mixture(CAR, (0.0, 2.0), (0.99, 0.01))
    furthest = [view(rarely_hurries, epsilon=e).outlook.travel.max() for e in (0.01, 0.05)]
    assert furthest[0] > 200 and furthest[1] == pytest.approx(120)
