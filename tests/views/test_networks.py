import numpy as np
import pandas as pd
import pytest

from gprlab import scoring, views

TRUTH = pd.DataFrame({"x_m": [1.0, 2.0, 3.0]})
FOUND = pd.DataFrame({"x_m": [1.0, 5.0, 2.0], "score": [0.9, 0.8, 0.7]})
WITHIN = {"x_m": 0.1}


@pytest.mark.parametrize("count", [0, 1, 3])
def test_the_area_under_the_drawn_curve_is_the_average_precision(count):
    given = ([FOUND[:count]], [TRUTH])
    (curve,) = views.plot_precision_recall({"a": scoring.precision_recall(*given, tolerance=WITHIN)}).data
    assert curve.line.shape == "vh"  # a step has the height of the point at its right end
    assert np.diff(curve.x) @ curve.y[1:] == pytest.approx(
        scoring.average_precision(*given, tolerance=WITHIN)
    )
