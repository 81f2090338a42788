"""A sweep's specification, and the runs that it stands for."""

import hashlib
import itertools
import json
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import pydantic

from gprlab.errors import FileError, ParameterError, require_choice, warn
from gprlab.io.paths import as_path
from gprlab.io.yaml_text import read_yaml
from gprlab.records import with_keys
from gprlab.reports.any_notebook import title_of
from gprlab.reports.notebooks import (
    literal,
    notebook_path,
    parameter_defaults,
    read_notebook,
    require_parameters,
    shipped_folder,
)
from gprlab.simulation.datasets.rules import Draw
from gprlab.simulation.datasets.template import KEYWORDS, MOST_NESTING, Template, is_rule
from gprlab.simulation.ground import Seed
from gprlab.simulation.specification import Integer, Number, Specification, validate

if TYPE_CHECKING:
    from nbformat import NotebookNode

MOST_RUNS = 20_000
SEED = "seed"

_Count = Annotated[Integer, pydantic.Field(ge=1)]
_ID_LENGTH = 12
_NUMBERS = re.compile(r"[-+.\d,; ]*\d[-+.\d,; ]*")


class Settings(Specification):
    """The keys of a specification. ``docs/sweeps.md`` explains each."""

    model_config = pydantic.ConfigDict(coerce_numbers_to_str=True)

    notebook: str
    title: str | None = None
    parameters: dict[str, Any] = pydantic.Field(default_factory=dict)
    runs: tuple[dict[str, Any], ...] = ()
    draws: _Count | None = None
    draw_seed: Seed = 0
    seeds: Annotated[tuple[Seed, ...], pydantic.Field(min_length=1)] | None = None
    inputs: tuple[str, ...] = ()
    timeout_s: Annotated[Number, pydantic.Field(gt=0)] | None = None
    cores: _Count = 1

    @pydantic.field_validator("seeds", mode="before")
    @classmethod
    def _counted_from_zero(cls, seeds: Any) -> Any:
        if isinstance(seeds, list):
            return seeds
        seeds = int(seeds) if isinstance(seeds, str) and seeds.isdecimal() else seeds
        if isinstance(seeds, bool) or not isinstance(seeds, int) or not 1 <= seeds <= MOST_RUNS:
            raise ValueError(
                f"must be a count from 1 to {MOST_RUNS:,}, or a list of seeds, not {seeds!r:.40}"
            )
        return list(range(seeds))

    @pydantic.field_validator("inputs", mode="before")
    @classmethod
    def _one_or_many(cls, inputs: Any) -> Any:
        return [inputs] if isinstance(inputs, str) else inputs


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A checked sweep. ``runs`` gives the parameters for each run's name, which depends on them alone.

    ``home`` is the specification's folder, and ``cwd`` the one in which the notebook runs.
    """

    name: str
    title: str
    settings: Settings
    home: Path
    cwd: Path
    source: Path
    notebook: "NotebookNode"
    defaults: dict[str, Any]
    runs: dict[str, dict[str, Any]]

    @property
    def notebook_sha256(self) -> str:
        """A checksum of the cells. Outputs, and the notes that Jupyter keeps, do not change it."""
        return checksum([[c.cell_type, c.source, c.metadata.get("tags", [])] for c in self.notebook.cells])


def checksum(value: Any) -> str:
    """The SHA-256 of plain values, in whichever order their keys come."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def plan_sweep(specification: Mapping[str, Any] | str | os.PathLike[str]) -> Plan:
    """Read a specification, and refuse all that can be seen to be wrong before anything runs."""
    if isinstance(specification, Mapping):
        name, home, given = "The sweep", Path.cwd(), literal(specification)
    else:
        file = as_path(specification)
        if file.suffix.lower() == ".ipynb":
            raise ParameterError(
                f"{file.name} is a notebook. A sweep is a YAML file that names it: 'notebook: {file.name}'."
            )
        name, home, given = file.name, file.absolute().parent, with_keys(read_yaml(file))
    if "grid" in given:
        raise ParameterError(f"{name}: a grid belongs to a parameter: 'parameters: {{a: {{grid: [1, 2]}}}}'.")
    settings = validate(Settings, given, name)
    try:
        source, cwd = _find_notebook(settings.notebook, home)
        notebook = _without_outputs(read_notebook(source))
        defaults = parameter_defaults(notebook)
        runs = _runs(settings, source.name, defaults)
    except (ParameterError, FileError) as error:
        raise type(error)(f"{name}: {error}") from None
    _warn_of_slips(name, runs.values(), defaults)
    title = settings.title or title_of(notebook) or source.stem
    found = {"home": home, "cwd": cwd, "source": source}
    return Plan(
        name=name, title=title, settings=settings, notebook=notebook, defaults=defaults, runs=runs, **found
    )


def _find_notebook(name: str, home: Path) -> tuple[Path, Path]:
    """The notebook, and the folder in which it runs. One of gprlab's own must not write beside itself."""
    path = home / as_path(name.replace("\\", "/"))
    for own in (path, path.with_name(f"{path.name}.ipynb")):
        if own.is_file():
            return own, own.parent.resolve()
    shipped = [file.stem for file in (shipped_folder() / "notebooks").glob("*.ipynb")]
    if name.removesuffix(".ipynb") in shipped:
        return notebook_path(name), home
    if beside := sorted(file.name for file in path.parent.glob("*.ipynb")):
        require_choice("notebook", path.name, beside)
    raise FileError(f"{path} does not exist. Give the notebook's path from the specification's folder.")


def _without_outputs(notebook: "NotebookNode") -> "NotebookNode":
    notebook.metadata.pop("widgets", None)
    # An executed copy would otherwise keep the values of its last run.
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", ())]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _runs(settings: Settings, notebook: str, defaults: dict[str, Any]) -> dict[str, dict[str, Any]]:
    entries = [_spelt(settings.parameters, defaults) | _spelt(one, defaults) for one in settings.runs or [{}]]
    for entry in entries:
        require_parameters(notebook, defaults, entry)
        if settings.seeds and SEED in entry:
            raise ParameterError("seeds sets the parameter seed, which is also given. Keep one of them.")
    if settings.seeds and SEED not in defaults:
        raise ParameterError(
            f"seeds needs a parameter called seed. Add 'seed = 0' to the parameters cell of {notebook}, "
            "and use it for all that is random."
        )
    templates = [{name: _template(name, value) for name, value in entry.items()} for entry in entries]
    seeds = [{SEED: seed} for seed in settings.seeds] if settings.seeds else [{}]
    points = sum(math.prod(template.points for template in entry.values()) for entry in templates)
    if (count := points * (settings.draws or 1) * len(seeds)) > MOST_RUNS:
        raise ParameterError(f"It makes {count:,} runs, and a sweep has at most {MOST_RUNS:,}. Use fewer.")
    drawn = [point for entry in templates for point in _points(entry, settings)]
    random = next((name for _, names in drawn for name in names), None)
    if random and settings.draws is None:
        raise ParameterError(f"{random} is random. Say how many values to draw, as in 'draws: 20'.")
    if settings.draws and not random:
        raise ParameterError(
            "draws needs a random parameter, such as {uniform: [0, 1]}. To repeat each run, use seeds."
        )
    runs = [values | seed for values, _ in drawn for seed in seeds]
    return {checksum(run)[:_ID_LENGTH]: run for run in runs}


def _spelt(entry: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    """Parameters under the notebook's own names. Within their values, only rules are respelt."""
    return {name: _with_rules(value) for name, value in with_keys(entry, names).items()}


def _with_rules(value: Any, nesting: int = 0) -> Any:
    if nesting > MOST_NESTING or not isinstance(value, dict | list):
        return value
    if isinstance(value, list):
        return [_with_rules(item, nesting + 1) for item in value]
    if is_rule(with_keys(value, KEYWORDS)):
        value = with_keys(value)
        value |= {"grid": with_keys(value["grid"])} if isinstance(value.get("grid"), dict) else {}
    return {key: _with_rules(item, nesting + 1) for key, item in value.items()}


def _template(name: str, value: Any) -> Template[tuple[Any, bool]]:
    try:
        checksum(value)
    except (TypeError, ValueError, RecursionError):
        raise ParameterError(
            f"{name} must be made of numbers, words, lists and mappings, not {value!r:.60}."
        ) from None

    def build(drawn: Any, draw: Draw) -> tuple[Any, bool]:
        return _as_meant(drawn), draw.is_random

    return Template(value, name, build)


def _points(
    templates: dict[str, Template[tuple[Any, bool]]], settings: Settings
) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Each combination of values, and the names of those that are random.

    Every point of the grid gets the same draws, so that a difference between points is the grid's.
    """
    for indices in itertools.product(*(range(template.points) for template in templates.values())):
        for draw in range(settings.draws or 1):
            filled = {
                name: template.fill((settings.draw_seed, draw), index)[0]
                for (name, template), index in zip(templates.items(), indices, strict=True)
            }
            yield {n: value for n, (value, _) in filled.items()}, [n for n in filled if filled[n][1]]


def _as_meant(value: Any) -> Any:
    """What JSON would give back. YAML reads Python's ``None`` as a word, which nobody means."""
    if isinstance(value, dict):
        return {str(key): _as_meant(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_meant(item) for item in value]
    return None if value == "None" else value


def _warn_of_slips(source: str, runs: Iterable[dict[str, Any]], defaults: dict[str, Any]) -> None:
    slips = {}
    for name, value in (pair for run in runs for pair in run.items()):
        if isinstance(value, list) and isinstance(defaults[name], int | float | str):
            slips[name] = "is one value in the notebook, and is given a whole list"
        elif isinstance(value, str) and isinstance(defaults[name], int | float) and _NUMBERS.fullmatch(value):
            slips[name] = f"is a number in the notebook, and is given the text {value!r}"
    for name, slip in slips.items():
        warn(
            f"{source}: {name} {slip}. For a run with each of several values, write {name}: {{grid: [1, 2]}}."
        )
