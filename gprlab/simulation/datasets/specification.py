"""A data set's specification: a scene whose values may be grids and random ranges, with noise and a seed."""

import bisect
import copy
import hashlib
import itertools
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pydantic
import yaml

from gprlab.errors import ParameterError, require_number
from gprlab.messages import counted
from gprlab.simulation.datasets.rules import Draw
from gprlab.simulation.datasets.template import MOST_NESTING, Template, is_rule
from gprlab.simulation.ground import Seed, Size
from gprlab.simulation.labelling import require_engine
from gprlab.simulation.noise import Noise
from gprlab.simulation.scene import Scene
from gprlab.simulation.specification import Integer, Specification, read_settings, validate

MOST_SCENES = 10_000_000
MOST_SCANS_PER_SCENE = 1000
_LARGEST = 1e40
_QUOTED_NUMBER = re.compile(r"[-+]?[0-9]{1,40}(\.[0-9]*)?([eE][-+]?[0-9]+)?")
# The parts of a scene that are random in themselves, and take a seed.
_SEEDED = (("stones",), ("roughness",), ("soil", "heterogeneity"))
_Count = Annotated[Integer, pydantic.Field(ge=1)]


class _Options(Specification):
    seed: Seed | None = None
    count: _Count = 1
    copies: _Count = 1
    engine: Literal["waves", "gprmax"] = "waves"
    cell_m: Size | None = None


_ANY: dict[str, Any] = dict.fromkeys([*Scene.model_fields, "noise"], (Any, None))
_CaseKeys: Any = pydantic.create_model("_CaseKeys", __base__=Specification, **_ANY)
_Keys = pydantic.create_model("_Keys", __base__=_Options, cases=(dict[str, _CaseKeys | None], {}), **_ANY)


class Case(NamedTuple):
    """One named part of a data set. A specification without ``cases`` has one, with an empty name."""

    name: str
    scene: Template[Scene]
    noise: Template[Noise]


class Plan(NamedTuple):
    """One scene as drawn, with the noise of each of its scans and the values that varied in each."""

    case: str
    scene: Scene
    noises: list[Noise]
    parameters: list[dict[str, Any]]


class DatasetSpecification:
    """A data set's scenes, from a YAML file, a mapping or a ``Scene``. ``docs/datasets.md`` has the keys.

    Keywords replace the top-level settings of the same name, such as ``count``, ``seed`` or ``noise``.

    >>> specification = DatasetSpecification({
    ...     "soil": {"permittivity": {"grid": [4, 9]}},
    ...     "pipes": [{"x_m": 0.4, "depth_m": {"uniform": [0.3, 0.7]}, "radius_m": 0.05}],
    ...     "survey": {"frequency_mhz": 400, "traces": 41, "trace_spacing_m": 0.02, "time_window_ns": 25},
    ... }, count=10)
    >>> len(specification), specification.scene(1).soil.permittivity
    (20, 9.0)
    """

    def __init__(self, source: "SpecificationLike", /, **changes: Any) -> None:
        self.name, given = _named_settings(source)
        given = {key: value for key, value in (given | _plain(changes)).items() if value is not None}
        keys: Any = validate(_Keys, given, self.name)
        self.engine: str = keys.engine
        self.cell_m: float | None = keys.cell_m
        self.seed: int = keys.seed or 0
        self._copies: int = keys.copies
        options = {key: getattr(keys, key) for key in _Options.model_fields}
        body = {key: value for key, value in given.items() if key not in options}
        self._settings = {key: value for key, value in options.items() if value is not None} | body
        try:
            require_engine(self.engine, cell_m=self.cell_m)
            cases = body.pop("cases", None) or {"": {}}
            self._cases = [self._case(name, _merged(body, case or {})) for name, case in cases.items()]
            self._ends = list(itertools.accumulate(case.scene.points for case in self._cases))
            self._scenes = keys.count * self._ends[-1]
            self._check()
        except ParameterError as error:
            raise ParameterError(f"{self.name}: {error}") from None

    def __len__(self) -> int:
        """How many scenes there are: ``count`` for each point of the grid."""
        return self._scenes

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'scene')}, {counted(self.scans, 'scan')}"
        return f"<DatasetSpecification: {sizes}, engine {self.engine!r}>"

    @property
    def scans(self) -> int:
        """How many B-scans there are. A scene gives ``copies`` for each point of the noise's grid."""
        each_round = sum(case.scene.points * case.noise.points for case in self._cases)
        return each_round * self._copies * self._settings["count"]

    @property
    def settings(self) -> dict[str, Any]:
        """The specification as plain values."""
        return copy.deepcopy(self._settings)

    def to_yaml(self) -> str:
        """The text of a YAML file that gives the same scenes."""
        return yaml.safe_dump(self._settings, sort_keys=False, default_flow_style=None, width=110)

    def scene(self, number: int) -> Scene:
        """One scene, counted from 0. Numbers past the last give what a greater ``count`` would add."""
        return self._plan(number).scene

    def _plan(self, number: int) -> Plan:
        if not isinstance(number, int | np.integer) or number < 0:
            raise ParameterError(f"A scene's number is a whole number from 0, not {number!r}.")
        point = int(number) % self._ends[-1]
        index = bisect.bisect_right(self._ends, point)
        case = self._cases[index]
        scene, varied = case.scene.fill((self.seed, number), point - self._ends[index] + case.scene.points)
        scans = range(case.noise.points * self._copies)
        noises = [case.noise.fill((self.seed, number, scan), scan // self._copies) for scan in scans]
        return Plan(case.name, scene, [noise for noise, _ in noises], [varied | more for _, more in noises])

    def _case(self, name: str, settings: dict[str, Any]) -> Case:
        noise = Template(settings.pop("noise", None), "noise", _noise)
        return Case(name, Template(settings, "", self._scene), noise)

    def _scene(self, values: dict[str, Any], draw: Draw) -> Scene:
        # A file that is just one scene gives what simulate() does.
        if "seed" in self._settings or self._scenes > 1:
            for path in _SEEDED:
                _seed_part(values, path, draw)
        scene = _validated(Scene, values, "")
        if self.engine == "waves" and (features := scene.gprmax_only_features()):
            raise ParameterError(
                f"The wave engine cannot represent {', '.join(features)}. Use engine: gprmax."
            )
        return scene

    def _check(self) -> None:
        if self._scenes > MOST_SCENES:
            raise ParameterError(f"count and the grids make over {MOST_SCENES:,} scenes. Use fewer.")
        for case in self._cases:
            try:
                scans = case.noise.points * self._copies
                require_number("copies, times the noise's grid,", scans, at_most=MOST_SCANS_PER_SCENE)
                case.scene.check()
                case.noise.check()
            except ParameterError as error:
                raise ParameterError(f"case {case.name!r}: {error}" if case.name else str(error)) from None


SpecificationLike: TypeAlias = DatasetSpecification | Scene | Mapping[str, Any] | str | os.PathLike[str]


def load_dataset_specification(source: SpecificationLike) -> DatasetSpecification:
    """A checked specification, from any of its forms."""
    return source if isinstance(source, DatasetSpecification) else DatasetSpecification(source)


def plan_of(specification: DatasetSpecification, number: int) -> Plan:
    """All that is drawn for one scene."""
    return specification._plan(number)


def fingerprint(specification: DatasetSpecification) -> str:
    """A digest of the settings, which comments and layout do not change."""
    return hashlib.sha256(json.dumps(specification.settings).encode()).hexdigest()


def _named_settings(source: SpecificationLike) -> tuple[str, dict[str, Any]]:
    if isinstance(source, DatasetSpecification):
        return source.name, source.settings
    if isinstance(source, Scene | Mapping):
        return "The specification", _plain(source)
    if isinstance(source, str | os.PathLike):
        return Path(source).name, _plain(read_settings(source))
    raise ParameterError(
        f"A specification is the path of a YAML file, a mapping or a Scene, not a {type(source).__name__}."
    )


def _plain(value: Any, nesting: int = 0) -> Any:
    """Only what YAML and JSON can both hold."""
    if nesting > MOST_NESTING:
        raise ParameterError(
            f"The specification is nested more than {MOST_NESTING} deep. Check its structure."
        )
    if isinstance(value, Specification):
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, nesting + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, nesting + 1) for item in value]
    return _scalar(value)


def _scalar(value: Any) -> Any:
    """A number, a word or nothing. A number in quotes is a number, as it is in a scene."""
    if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value):
        value = int(value) if value.lstrip("+-").isdecimal() else float(value)
    if isinstance(value, int | float) and abs(value) > _LARGEST:
        raise ParameterError(f"No setting of a specification can be as large as {value!r:.30}.")
    if value is None or isinstance(value, str | int | float):
        return value
    raise ParameterError(f"A specification holds numbers, words, lists and mappings, not {value!r:.60}.")


def _merged(common: Mapping[str, Any], case: Mapping[str, Any]) -> dict[str, Any]:
    """A case's settings over the common ones. Groups of keys merge; lists and rules replace."""
    merged = dict(common)
    for key, value in case.items():
        groups = all(isinstance(side, Mapping) and not is_rule(side) for side in (merged.get(key), value))
        merged[key] = _merged(merged[key], value) if groups else value
    return merged


def _seed_part(values: Any, path: tuple[str, ...], draw: Draw) -> None:
    for key in path:
        values = values.get(key) if isinstance(values, dict) else None
    if isinstance(values, dict) and values and values.get("seed") is None:
        values["seed"] = int(draw.fraction(".".join([*path, "seed"])) * 2**32)


def _noise(values: Any, _: Draw) -> Noise:
    return _validated(Noise, {} if values is None else values, "noise: ")


def _validated(model: type[Any], values: Any, prefix: str) -> Any:
    try:
        return validate(model, values, "")
    except ParameterError as error:
        raise ParameterError(prefix + str(error).removeprefix(": ")) from None
