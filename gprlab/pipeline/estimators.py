"""The estimators that ``locate`` knows by name."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import pandas as pd

from gprlab import estimation
from gprlab.errors import ParameterError, require_choice
from gprlab.fitting import HyperbolaFit, fit_conic, fit_rays
from gprlab.pipeline.discovery import methods_in
from gprlab.pipeline.table import COLUMNS, target_table
from gprlab.radargram import Radargram

# These fit a hyperbola's picks.
CURVE_FITS: Mapping[str, Callable[..., HyperbolaFit]] = {"rays": fit_rays, "conic": fit_conic}
# These make an estimator, which starts from the table that "rays" gives.
_MAKERS: dict[str, Callable[[], estimation.Estimator]] = methods_in(estimation, "Estimator")
del _MAKERS["svm"]  # it needs a training set of the user's, so a name is not enough
ESTIMATORS: Mapping[str, Callable[..., Any]] = MappingProxyType({**CURVE_FITS, **_MAKERS})


def stages(estimator: str | estimation.Estimator | None) -> tuple[str, estimation.Estimator | None]:
    """The curve fit that measures first, and the estimator, if any, that goes on from there."""
    if estimator is None:
        return "rays", None
    if isinstance(estimator, estimation.Estimator) and not isinstance(estimator, type):
        return "rays", estimator
    require_choice("estimator", estimator, ESTIMATORS)
    name = str(estimator)
    return (name, None) if name in CURVE_FITS else ("rays", _MAKERS[name]())


def refined(
    estimator: estimation.Estimator,
    radargram: Radargram,
    targets: pd.DataFrame,
    permittivity: float | None,
    radius_m: float | None,
) -> pd.DataFrame:
    """The estimator's version of the targets, with the usual columns and types."""
    if targets.empty:
        return targets
    result = estimator.estimate(radargram, targets, permittivity=permittivity, radius_m=radius_m)
    if not (isinstance(result, pd.DataFrame) and len(result) == len(targets) and {*COLUMNS} <= {*result}):
        raise ParameterError(
            f"{type(estimator).__name__}.estimate() must return a DataFrame with the rows and columns "
            "that it was given."
        )
    return target_table(result.to_dict("records"))
