"""The detector, and its intermediate results."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import xarray as xr

from gprlab.detection.dictionary import atoms
from gprlab.detection.dictionary.apexes import apex_table, atom_curves
from gprlab.detection.dictionary.features import METHODS
from gprlab.detection.dictionary.grid import Grid
from gprlab.detection.dictionary.model import Model, read_model, shipped_model, write_model
from gprlab.detection.dictionary.search import grid_of, kept_positions
from gprlab.detection.dictionary.stack import stacks
from gprlab.errors import require_choice
from gprlab.processing.depth import velocity_from_permittivity
from gprlab.processing.samples import require_room
from gprlab.radargram import Radargram

if TYPE_CHECKING:
    from gprlab.detection.dictionary.training import Example

_CELLS_A_COEFFICIENT = 4  # keeps the stack, which is complex, within 1 GiB


@dataclass(frozen=True, eq=False, repr=False)
class DictionaryResult:
    """Every stage of the method on one line. The pictures share one grid, and can be drawn as radargrams.

    - ``resized``, ``preprocessed``: the line on that grid, before and after clutter removal and gain.
    - ``atoms``: the dictionary, with each atom's ``opening`` (the paper's a) and ``half_width`` in columns.
    - ``coefficients``: its correlation with the line. The real part is the paper's C.
    - ``coefficient_decision``, ``blob_decision``: the two machines' values at the positions that the first
      keeps, and NaN elsewhere. The second keeps those where it is positive.
    - ``candidates``: what ``detect`` returns. ``curves`` holds the best atom of each, in the same order.
    """

    resized: Radargram
    preprocessed: Radargram
    atoms: xr.DataArray
    coefficients: xr.DataArray
    coefficient_decision: Radargram
    blob_decision: Radargram
    candidates: pd.DataFrame
    curves: list[pd.DataFrame]


@dataclass(frozen=True, kw_only=True)
class DictionaryDetector:
    """Correlate a line with 50 hyperbolas, and let two SVMs find the apexes (Terrasse et al. 2016).

    ``method="paper"`` has the paper's features and training examples. ``"analytic"`` uses complex
    coefficients, and learns from the background's strongest blobs. Until :meth:`fit` or :meth:`load`,
    each uses a model made from simulated lines.

    >>> import gprlab
    >>> candidates = DictionaryDetector().detect(gprlab.read(gprlab.example_path()))
    >>> candidates.query("score >= 0.5")["x_m"].round(1).tolist()[-1]
    3.0
    """

    method: str = "analytic"
    model_: Model | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)

    def detect(self, radargram: Radargram, *, permittivity: float | None = None) -> pd.DataFrame:
        """Every candidate apex, with its best ``atom`` and the velocity and depth that follow from it.

        ``permittivity`` replaces that velocity. It takes no part in the search, so it cannot hide a pipe.
        """
        velocity, grid = _velocity(permittivity), grid_of(radargram)
        return apex_table(grid, kept_positions(grid, self._model), velocity)

    def inspect(self, radargram: Radargram, *, permittivity: float | None = None) -> DictionaryResult:
        """The same work as :meth:`detect`, keeping every intermediate result."""
        velocity, grid = _velocity(permittivity), grid_of(radargram)
        coefficients, positions = _coefficients(grid), kept_positions(grid, self._model)
        candidates = apex_table(grid, positions, velocity)
        return DictionaryResult(
            resized=grid.before,
            preprocessed=grid.after,
            atoms=_atoms(),
            coefficients=coefficients,
            coefficient_decision=_decisions(grid, positions, "coefficients"),
            blob_decision=_decisions(grid, positions, "blob"),
            candidates=candidates,
            curves=atom_curves(grid, candidates),
        )

    def fit(
        self,
        examples: Iterable["Example"],
        *,
        from_scratch: bool = False,
        class_name: str | None = None,
        seed: int = 0,
    ) -> Self:
        """A new detector, which has learnt from ``(radargram, labels)`` pairs or labelled scans.

        They add to what it knows, so a few labels are enough, unless ``from_scratch`` is set. Every label
        is a target, or only those of ``class_name``. Background comes from lines whose ``seen_by`` is set.
        """
        from gprlab.detection.dictionary import training

        lessons = training.lessons_of(examples, class_name)
        if from_scratch:
            return self._with(training.fit_model(lessons, self.method, seed))
        return self._with(training.adapt_model(self._model, lessons, seed))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store the model in an ``.npz`` file, which does not depend on scikit-learn's version."""
        write_model(self._model, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The detector that :meth:`save` stored."""
        model = read_model(path)
        return cls(method=model.method)._with(model)

    @property
    def _model(self) -> Model:
        return self.model_ or shipped_model(self.method)

    def _with(self, model: Model) -> Self:
        fitted = replace(self)
        object.__setattr__(fitted, "model_", model)
        return fitted


def _velocity(permittivity: float | None) -> float | None:
    return None if permittivity is None else velocity_from_permittivity(permittivity)


def _atoms() -> xr.DataArray:
    coords = {
        "atom": np.arange(atoms.ATOMS),
        "opening": ("atom", atoms.opening(atoms.HALF_WIDTHS)),
        "half_width": ("atom", atoms.HALF_WIDTHS),
        "row": atoms.ATOM_ROWS,
        "column": atoms.ATOM_COLUMNS,
    }
    return xr.DataArray(atoms.dictionary(), coords, ("atom", "row", "column"))


def _coefficients(grid: Grid) -> xr.DataArray:
    picture = grid.after
    cells = _CELLS_A_COEFFICIENT * atoms.ATOMS * picture.size
    require_room(picture, cells, "Inspect a part of the line, with .isel(trace=slice(...)).")
    values = np.empty((atoms.ATOMS, *picture.shape), np.complex64)
    for stack in stacks(grid):
        values[:, *stack.tile.core] = stack.values[:, *stack.tile.inner]
    coords = {"atom": np.arange(atoms.ATOMS), **picture.coords}
    return xr.DataArray(values, coords, ("atom", *picture.dims), "coefficient", picture.attrs)


def _decisions(grid: Grid, positions: pd.DataFrame, machine: str) -> Radargram:
    values = np.full(grid.after.shape, np.nan, np.float32)
    values[positions["row"], positions["column"]] = positions[machine]
    return grid.after.copy(data=values).rename("decision")
