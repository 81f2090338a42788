"""Four ways from an echo to the logarithms of its velocity, depth and radius.

Each has ``fit``, which also returns the rows that it held out and its answers for them.
"""

import functools
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from gprlab.errors import DataError
from gprlab.estimation.learned import shallow
from gprlab.estimation.learned.cnn import Convolutions, fit_convolutions
from gprlab.estimation.learned.echoes import QUANTITIES, RADIUS, in_share
from gprlab.estimation.learned.inputs import Trend
from gprlab.processing.samples import with_progress
from gprlab.radargram import Array

_MOST_CLASSES = 40  # for the SVM, whose work grows with their square
_MOST_RADIUS_CLASSES = 12  # for the CNN
_SAME = 5e-4  # the share by which the values of one class may differ, as by rounding
_FEWEST_A_CLASS = 3  # examples, on average
_CNN_HELD_OUT = (0.2, 20)  # the share of the scenes that set its standard deviations, and the fewest
_CNN_ECHOES_A_ROUND = 40
_CNN_ROUNDS = (3, 60)


class Lesson(NamedTuple):
    """A training set as arrays, and the estimator's settings."""

    trend: Trend
    points: Array
    patches: Array
    logs: Array
    scenes: Array
    joint: bool
    seed: int
    progress: bool

    @property
    def left(self) -> Array:
        """What the trend leaves of the logarithms."""
        return self.trend.left(self.points, self.logs)

    def classes(self, quantity: int, most: int) -> Array:
        """A quantity's distinct logarithms, if they are few enough to be classes, and otherwise none."""
        values = np.unique(self.logs[:, quantity])
        groups = np.split(values, np.flatnonzero(np.diff(values) > _SAME) + 1)
        are_few = 1 < len(groups) <= min(most, len(self.logs) / _FEWEST_A_CLASS)
        if are_few and max(map(np.ptp, groups)) <= _SAME:
            return np.array([group[len(group) // 2] for group in groups])
        return values[:0]

    def members(self, quantity: int, classes: Array) -> Array:
        """Whether each echo belongs to each of a quantity's classes."""
        return np.abs(self.logs[:, [quantity]] - classes) <= _SAME

    def bar(self, name: str, steps: int) -> Any:
        """Progress through the training."""
        return with_progress(None, f"Training {name}", shown=self.progress, total=steps)


@dataclass(frozen=True, eq=False)
class SupportVectors:
    """An SVR for each quantity. Joint ones form a chain, in which each also sees the answers before it."""

    name: ClassVar[str] = "svr"
    machines: tuple[shallow.Regression, ...]

    @classmethod
    def fit(cls, lesson: Lesson) -> tuple[Self, Array, Array]:
        """Tune each machine by cross-validation. Later links of a chain train on held-out answers."""
        folds, points, machines, guesses = shallow.folds_of(lesson.scenes), lesson.points, [], []
        with lesson.bar(cls.name, len(QUANTITIES)) as bar:
            for quantity, classes in enumerate(cls._classes(lesson)):
                named, left = lesson.members(quantity, classes) @ classes[:, None], lesson.left[:, [quantity]]
                machine, guess, _ = (
                    shallow.tuned(shallow.fit_vote, shallow.SVM_SETTINGS, points, named, folds)
                    if len(classes)
                    else shallow.tuned(shallow.fit_regression, shallow.SVR_SETTINGS, points, left, folds)
                )
                machines.append(machine)
                guesses.append(guess)
                points = np.hstack([points, guess]) if lesson.joint else points
                bar.update()
        fitted = cls(tuple(machines))
        return fitted, np.arange(len(points)), fitted._logs(lesson.trend, lesson.points, np.hstack(guesses))

    def __call__(self, trend: Trend, points: Array, patches: Array) -> Array:
        """The logarithms for each echo."""
        columns = points
        for machine in self.machines:
            columns = np.hstack([columns, machine(columns[:, : machine.support.shape[1]])])
        return self._logs(trend, points, columns[:, points.shape[1] :])

    def _logs(self, trend: Trend, points: Array, answers: Array) -> Array:
        are_logs = [isinstance(machine, shallow.Vote) for machine in self.machines]
        return np.where(are_logs, answers, trend.logs(points, answers))

    @staticmethod
    def _classes(lesson: Lesson) -> list[Array]:
        return [np.empty(0)] * len(QUANTITIES)


class Classes(SupportVectors):
    """A multi-class SVM for each quantity that took few values in training, and an SVR for any other."""

    name = "svm"

    @staticmethod
    def _classes(lesson: Lesson) -> list[Array]:
        few = [lesson.classes(quantity, _MOST_CLASSES) for quantity in range(len(QUANTITIES))]
        if not any(map(len, few)):
            raise DataError(
                f"The multi-class SVM needs a velocity, depth or radius that takes 2 to {_MOST_CLASSES} "
                f"values, each about {_FEWEST_A_CLASS} times or more. For this set, use SvrEstimator."
            )
        return few


@dataclass(frozen=True, eq=False)
class Perceptrons:
    """A 30-unit network for each quantity, or a joint one with three outputs."""

    name: ClassVar[str] = "ann"
    machines: tuple[shallow.Perceptron, ...]

    @classmethod
    def fit(cls, lesson: Lesson) -> tuple[Self, Array, Array]:
        """Tune each network's penalty and length of training by cross-validation."""
        fit = functools.partial(shallow.fit_perceptron, seed=lesson.seed)
        parts = np.hsplit(lesson.left, 1 if lesson.joint else len(QUANTITIES))
        folds, machines, guesses = shallow.folds_of(lesson.scenes), [], []
        with lesson.bar(cls.name, len(parts)) as bar:
            for answers in parts:
                machine, guess, _ = shallow.tuned(
                    fit, shallow.NETWORK_SETTINGS, lesson.points, answers, folds
                )
                machines.append(machine)
                guesses.append(guess)
                bar.update()
        logs = lesson.trend.logs(lesson.points, np.hstack(guesses))
        return cls(tuple(machines)), np.arange(len(logs)), logs

    def __call__(self, trend: Trend, points: Array, patches: Array) -> Array:
        """The logarithms for each echo."""
        return trend.logs(points, np.hstack([machine(points) for machine in self.machines]))


@dataclass(frozen=True, eq=False)
class Convolutional:
    """The CNN. Where training had only a few radii, ``radii`` holds their logarithms, and it names one."""

    name: ClassVar[str] = "cnn"
    convolutions: Convolutions
    radii: Array

    @classmethod
    def fit(cls, lesson: Lesson) -> tuple[Self, Array, Array]:
        """Train on most scenes, for a number of steps that grows with them."""
        radii = lesson.classes(RADIUS, _MOST_RADIUS_CLASSES)
        answers = np.hstack([lesson.left, lesson.members(RADIUS, radii)])
        share = max(_CNN_HELD_OUT[0], _CNN_HELD_OUT[1] / len(np.unique(lesson.scenes)))
        seen = ~in_share(lesson.scenes, share, lesson.seed)
        examples = lesson.patches[seen], lesson.points[seen], answers[seen]
        rounds = int(np.clip(len(seen) // _CNN_ECHOES_A_ROUND, *_CNN_ROUNDS))
        with lesson.bar(cls.name, rounds) as bar:
            fitted = cls(fit_convolutions(*examples, rounds=rounds, seed=lesson.seed, tick=bar.update), radii)
        return (
            fitted,
            np.flatnonzero(~seen),
            fitted(lesson.trend, lesson.points[~seen], lesson.patches[~seen]),
        )

    def __call__(self, trend: Trend, points: Array, patches: Array) -> Array:
        """The logarithms for each echo."""
        left, scores = np.hsplit(self.convolutions(patches, points), [len(QUANTITIES)])
        logs = trend.logs(points, left)
        if len(self.radii):
            logs[:, RADIUS] = self.radii[scores.argmax(axis=1)]
        return logs


Regressor: TypeAlias = SupportVectors | Perceptrons | Convolutional
