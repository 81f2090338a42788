"""Run several methods on the same lines, through ``locate``."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from gprlab import detection, estimation, pipeline
from gprlab.benchmarks.comparison import KEYS, Comparison
from gprlab.benchmarks.line_sets import SOURCES, Case, LineSet
from gprlab.benchmarks.pipe_errors import COVERING_SDS, UNITS, Remembering, errors_of
from gprlab.errors import DataError, GprlabWarning, ParameterError, require_choice, warn
from gprlab.messages import counted
from gprlab.pipeline.detectors import as_detector
from gprlab.pipeline.table import target_table
from gprlab.radargram import source_name

Methods = str | Iterable[Any] | Mapping[str, Any] | None
Sets = LineSet | Iterable[LineSet]


def compare_detectors(sets: Sets, detectors: Methods = None, *, progress: bool = True) -> Comparison:
    """Precision, recall, F1, the error along the line, and the time of each detector on each set.

    ``detectors`` are names or objects, or a mapping from labels to either. The default is all of them.
    On a line that a detector refuses, its pipes count as missed.
    """
    named = _named(detectors, "detector", pipeline.DETECTORS, detection.Detector)
    rows = []
    for keys, case, targets in _runs(_checked(sets), named, lambda case, method: (method,), progress):
        result = case.judge(targets)
        along = result.pairs.get("x_m", pd.Series(dtype=float)).dropna()
        counts = {"true": result.true, "found": result.found, "reported": result.reported}
        rows.append(keys | counts | {"complete": case.complete, "_x": (along**2).sum(), "_xs": len(along)})
    table = pd.DataFrame(rows)
    found, true, reported = (table[name] * table["complete"] for name in ("found", "true", "reported"))
    sums = {
        "recall": (table["found"], table["true"]),
        "precision": (found, reported),
        "f1": (2 * found, true + reported),
        "x_error_m": (table.pop("_x"), table.pop("_xs")),
        "seconds": _mean_of(table["seconds"]),
    }
    return Comparison(table, sums)


def compare_estimators(
    sets: Sets,
    estimators: Methods = None,
    *,
    detector: str | detection.Detector = pipeline.DEFAULT_DETECTOR,
    progress: bool = True,
) -> Comparison:
    """Each estimator's errors and time on each set, and whether its standard deviations hold.

    ``estimators`` are given as for :func:`compare_detectors`. All measure the same targets, those of
    ``detector``. An error is the mean over the pipes for which that value is both known and given.
    """
    named = _named(estimators, "estimator", pipeline.ESTIMATORS, estimation.Estimator)
    searcher = as_detector(detector)
    finders: dict[int, Remembering] = {}

    def arguments(case: Case, estimator: Any) -> tuple[Any, ...]:
        if id(case) not in finders:
            pipeline.locate(case.line, finders.setdefault(id(case), Remembering(searcher)), "rays")
        return finders[id(case)], estimator

    columns = [f"{name}_{measure}" for name in UNITS for measure in ("given", "error", "sds")]
    blank = dict.fromkeys(["material", *columns], np.nan)
    table = pd.DataFrame(
        keys | blank | errors
        for keys, case, targets in _runs(_with_depths(_checked(sets)), named, arguments, progress)
        for errors in errors_of(case.pipes, targets, case.line)
    )
    is_found, is_named = table["depth_given"].notna(), table["material"].notna()
    is_judged = is_named & table["true_material"].notna()
    is_first = ~table.duplicated([*KEYS, "line"])
    sums = {
        "depth_given": (table["depth_given"].eq(True), pd.Series(1, table.index)),
        "depth_error": _mean_of(table["depth_error"].abs()),
        "depth_coverage": _covered(table["depth_sds"]),
        "velocity_error": _mean_of(table["velocity_error"].abs()),
        "radius_given": (table["radius_given"].eq(True), is_found),
        "radius_error": _mean_of(table["radius_error"].abs()),
        "radius_coverage": _covered(table["radius_sds"]),
        "material_given": (is_named, is_found),
        "material_right": (is_judged & (table["material"] == table["true_material"]), is_judged),
        "seconds": _mean_of(table["seconds"].where(is_first)),
    }
    return Comparison(table, sums)


def _mean_of(values: pd.Series) -> tuple[pd.Series, pd.Series]:
    return values.fillna(0), values.notna()


def _covered(sds: pd.Series) -> tuple[pd.Series, pd.Series]:
    return sds.abs() < COVERING_SDS, sds.notna()


def _runs(
    sets: list[LineSet], methods: dict[str, Any], arguments: Callable[[Case, Any], tuple], progress: bool
) -> Iterator[tuple[dict[str, Any], Case, pd.DataFrame]]:
    """Each line's targets by each method, and what says whose they are."""
    with tqdm(
        total=sum(map(len, sets)) * len(methods), unit="line", leave=False, disable=not progress
    ) as bar:
        for lines in sets:
            for name, method in methods.items():
                bar.set_description(f"{name} on {lines.name}")
                refusals, is_warm = [], False
                for number, case in enumerate(lines):
                    try:
                        if not is_warm:  # the first target compiles loops, and loads or trains models
                            is_warm = not _located(case, method, arguments)[0].empty or number > 1
                        targets, seconds = _located(case, method, arguments)
                    except DataError as error:
                        targets, seconds = target_table([]), np.nan
                        refusals.append(error)
                    scene = f"line {number}" if case.scene is None else f"scene {case.scene}"
                    keys = {"source": lines.source, "set": lines.name, "method": name, "scene": scene}
                    yield (
                        keys | {"line": number, "file": source_name(case.line), "seconds": seconds},
                        case,
                        targets,
                    )
                    bar.update()
                _warn_of(refusals, name, lines)


def _located(case: Case, method: Any, arguments: Callable[[Case, Any], tuple]) -> tuple[pd.DataFrame, float]:
    line = case.line.copy(deep=True)  # so that no method can change what the next one sees
    with warnings.catch_warnings(action="ignore", category=GprlabWarning):
        given = arguments(case, method)
        start = time.process_time()
        return pipeline.locate(line, *given), time.process_time() - start


def _warn_of(refusals: list[DataError], name: str, lines: LineSet) -> None:
    if refusals:
        refused = f"{name} refused {counted(len(refusals), 'line')} of {lines.name}"
        warn(f"{refused}, whose pipes count as missed. {refusals[0]}")


def _named(methods: Methods, kind: str, known: Iterable[str], protocol: type) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        named = dict(methods)
    else:
        given = known if methods is None else methods
        listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
        named = {method if isinstance(method, str) else type(method).__name__: method for method in listed}
        if len(named) < len(listed):
            raise ParameterError(f"Two {kind}s have one name. Give a mapping, as {{'label': {kind}, ...}}.")
    if not named:
        raise ParameterError(f"There is no {kind} to compare. Give at least one, or None for all.")
    for method in named.values():
        if isinstance(method, type):
            raise ParameterError(f"{method.__name__} is a class. Give an object, as {method.__name__}().")
        if not isinstance(method, protocol):
            require_choice(kind, method, known)
    return {str(name): method for name, method in named.items()}


def _checked(sets: Sets) -> list[LineSet]:
    """The sets, with those of one source together."""
    given = [sets] if isinstance(sets, LineSet) or not isinstance(sets, Iterable) else list(sets)
    if not given or not all(isinstance(lines, LineSet) for lines in given):
        raise ParameterError(
            "sets must be one or more results of detection_sets(), estimation_sets() or labelled_set()."
        )
    if len({(lines.source, lines.name) for lines in given}) < len(given):
        raise ParameterError("Two sets have one name. Pass name= to labelled_set().")
    return sorted(given, key=lambda lines: SOURCES.index(lines.source))


def _with_depths(sets: list[LineSet]) -> list[LineSet]:
    kept = [LineSet(each.name, each.source, [case for case in each if case.pipes]) for each in sets]
    if not any(kept):
        raise DataError("No label has both an apex and a depth_m, so there is nothing to compare with.")
    if bare := [lines.name for lines in kept if not lines]:
        warn(f"No label of {', '.join(bare)} has both an apex and a depth_m, so no estimator runs there.")
    return [lines for lines in kept if lines]
