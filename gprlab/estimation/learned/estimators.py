"""The learned estimators as users meet them: train, test, save, load, and measure the targets of a line."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from gprlab.detection.labelled import Example
from gprlab.errors import DataError, ParameterError, require_number, warn
from gprlab.estimation.base import noted
from gprlab.estimation.learned import cache, regressors, storage
from gprlab.estimation.learned.echoes import EchoSet, echo_set, measure_echoes
from gprlab.estimation.learned.model import FEWEST_SCENES, Model
from gprlab.estimation.learned.observing import missing_scales, observe
from gprlab.estimation.learned.surveys import Geometry
from gprlab.estimation.waveform.verdict import FROM_RAYS
from gprlab.fitting.result import DETERMINED
from gprlab.processing.depth import velocity_from_permittivity
from gprlab.processing.preparation import prepare
from gprlab.radargram import Radargram, source_name
from gprlab.simulation.cores import require_count
from gprlab.simulation.noise import checked_seed

_MEASURED = ("depth_m", "depth_sd_m", "velocity_m_per_ns", "velocity_sd_m_per_ns", "material")


@dataclass(kw_only=True, eq=False)
class LearnedEstimator:
    """What the four estimators share."""

    _kind: ClassVar[type[regressors.Regressor]]

    scenes: int = 1000
    seed: int = 0
    progress: bool = True
    model_: Model | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        require_count("scenes", self.scenes or 0)
        require_number("scenes", self.scenes, at_least=2 * FEWEST_SCENES)
        checked_seed([self.seed])

    def fit(self, examples: EchoSet | Iterable[Example]) -> Self:
        """Train on an :class:`EchoSet`, or on whatever :func:`measure_echoes` takes.

        Labels need ``depth_m``. Radius and material are learnt if the labels give them too.
        """
        echoes = self._echoes(examples)
        self.model_ = Model.fit(self._kind, echoes, joint=self._joint, seed=self.seed, progress=self.progress)
        return self

    def predict(
        self,
        examples: EchoSet | Iterable[Example],
        *,
        permittivity: float | None = None,
        radius_m: float | None = None,
    ) -> pd.DataFrame:
        """The trained model's answers, with a row for each echo and nothing withheld.

        ``outside`` names any inputs that lie outside the training range. ``material_svm`` and
        ``material_knn`` are each classifier's choice, and ``material`` is filled where it is determined.
        """
        model, known = self._trained("predict()"), _known(permittivity, radius_m)
        if not len(echoes := self._echoes(examples)):
            raise DataError("There is no echo to estimate. Give lines whose labels have an apex.")
        return model.predict(echoes, *known)

    def estimate(
        self,
        radargram: Radargram,
        targets: pd.DataFrame,
        *,
        permittivity: float | None = None,
        radius_m: float | None = None,
    ) -> pd.DataFrame:
        """Measure a line's targets again, as ``locate`` does. Without a model, use one made for this survey.

        A target that the model cannot vouch for keeps its values, and its ``note`` says why.
        """
        known, name = _known(permittivity, radius_m), self._kind.name
        if targets.empty:
            return targets.copy()
        line = prepare(radargram, keep_background=True)
        if missing := missing_scales(line):
            return _updated(targets, [_declined(f"{name} needs the {missing}")] * len(targets))
        seen = observe(line, targets)
        changes = [_declined(f"{name} could not follow the echo")] * len(seen)
        if not any(seen):
            return _updated(targets, changes)
        try:
            model = self.model_ or self._model_for(line)
        except DataError as error:
            warn(
                f"{name} cannot be trained for {source_name(line)}, since {error}. Its targets are "
                "measured by rays. Check the trace spacing, and the antennas' offset and height."
            )
            return _updated(targets, [_declined(f"{name} could not be trained")] * len(targets))
        answers = model.predict(echo_set((one, {}) for one in seen), *known).to_dict("records")
        for row, answer in zip([row for row, one in enumerate(seen) if one], answers, strict=True):
            changes[row] = _change(name, answer, radius_m)
        return _updated(targets, changes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store the trained model: the CNN's in a ``.keras`` file, and any other in an ``.npz`` file."""
        storage.write_model(self._trained("save()"), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The estimator that :meth:`save` stored."""
        estimator = cls()
        estimator.model_ = storage.read_model(cls._kind, path)
        return estimator

    @property
    def _joint(self) -> bool:
        return False

    def _echoes(self, examples: EchoSet | Iterable[Example]) -> EchoSet:
        return examples if isinstance(examples, EchoSet) else measure_echoes(examples, progress=self.progress)

    def _trained(self, purpose: str) -> Model:
        if self.model_ is None:
            raise ParameterError(
                f"{purpose} needs a trained model, and this {type(self).__name__} has none. "
                "Call fit() first, or load() a saved one."
            )
        return self.model_

    def _model_for(self, line: Radargram) -> Model:
        settings = int(self.scenes), self._joint, int(self.seed), self.progress
        kind: type = self._kind
        return cache.model_for(cache.cache_folder(), kind, Geometry.of(line), *settings)


@dataclass(kw_only=True, eq=False)
class _FeatureEstimator(LearnedEstimator):
    joint: bool = False

    @property
    def _joint(self) -> bool:
        return bool(self.joint)


class SvrEstimator(_FeatureEstimator):
    """Support vector regression on six travel-time features (Jaufer 2022).

    Until :meth:`fit` or :meth:`load`, it simulates ``scenes`` scenes for each survey that it meets, trains
    on them, and caches the model. ``joint`` chains the machines: velocity, then depth, then radius.
    """

    _kind = regressors.SupportVectors


class AnnEstimator(_FeatureEstimator):
    """A network of 30 sigmoid units on six travel-time features (Jaufer 2022).

    It is used like :class:`SvrEstimator`. ``joint`` trains one network with three outputs, in place of three.
    """

    _kind = regressors.Perceptrons


class SvmEstimator(_FeatureEstimator):
    """A multi-class SVM on six travel-time features (Jaufer 2022), for standard radii or depths.

    Its classes are the values in your own training set, so it needs :meth:`fit` or :meth:`load`.
    A quantity that takes more than 40 values is left to an SVR.
    """

    _kind = regressors.Classes

    def _model_for(self, line: Radargram) -> Model:
        return self._trained("Locating with the multi-class SVM")


class CnnEstimator(LearnedEstimator):
    """A convolutional network on the raw signal along each hyperbola (after Jaufer 2022).

    It is used like :class:`SvrEstimator`. Trained on 12 radii or fewer, it chooses among them.
    """

    _kind = regressors.Convolutional


def _known(permittivity: float | None, radius_m: float | None) -> tuple[float | None, float | None]:
    require_number("radius_m", radius_m, at_least=0)
    return None if permittivity is None else velocity_from_permittivity(permittivity), radius_m


def _change(name: str, answer: dict[Any, Any], given_radius_m: float | None) -> dict[str, Any]:
    """The columns that an answer replaces, and what to add to the note."""
    if answer["outside"]:
        return _declined(f"outside the training range of {name} ({answer['outside']})")
    radius, doubt = answer["radius_m"], answer["radius_sd_m"]
    is_measured = given_radius_m is None and doubt < DETERMINED * radius
    lacks = {"radius": given_radius_m is None and not is_measured, "material": answer["material"] is None}
    return {column: answer[column] for column in _MEASURED} | {
        "radius_m": radius if is_measured else np.nan,
        "radius_sd_m": doubt if is_measured else np.nan,
        "assumed_radius_m": np.nan if is_measured else radius if given_radius_m is None else given_radius_m,
        "note": "; ".join(f"{what} not determined" for what, is_lacking in lacks.items() if is_lacking),
    }


def _declined(reason: str) -> dict[str, Any]:
    """A change that leaves the target's values as they are."""
    return {"note": reason}


def _updated(targets: pd.DataFrame, changes: list[dict[str, Any]]) -> pd.DataFrame:
    rows = []
    for row, change in zip(targets.to_dict("records"), changes, strict=True):
        source = f": {FROM_RAYS}" if "depth_m" not in change and row["depth_m"] > 0 else ""
        rows.append(row | change | {"note": noted(row.get("note"), change["note"] + source)})
    return pd.DataFrame(rows, targets.index).astype(targets.dtypes.to_dict())
