"""The labelled lines that a method is trained or tested on."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from tqdm.auto import tqdm

from gprlab.annotation import Labels
from gprlab.errors import DataError, ParameterError
from gprlab.processing.samples import PROGRESS_AFTER_S
from gprlab.radargram import Radargram, history, source_name
from gprlab.simulation.labelling import LabelledScan

Example: TypeAlias = tuple[Radargram, Labels] | LabelledScan


def labelled_lines(
    examples: Iterable[Example], caller: str = "fit()", *, progress: bool = True
) -> Iterator[tuple[Radargram, Labels, int]]:
    """Each line, its labels and its scene's number.

    Recordings of one simulated scene, or lines of one file, count as one scene.
    """
    scenes: dict[str, int] = {}
    if not isinstance(examples, Iterable):
        raise _not_examples(examples, caller)
    for example in tqdm(
        examples, "Labelled lines", leave=False, delay=PROGRESS_AFTER_S, disable=not progress
    ):
        radargram, labels = _pair(example, caller)
        name = example.scene.model_dump_json() if isinstance(example, LabelledScan) else labels.file
        yield radargram, labels, scenes.setdefault(name, len(scenes))
    if not scenes:
        raise _not_examples(examples, caller)


def _pair(example: Any, caller: str) -> tuple[Radargram, Labels]:
    match example:
        case LabelledScan(radargram=radargram, labels=labels) | (
            Radargram() as radargram,
            Labels() as labels,
        ):
            _require_same_size(radargram, labels)
            return radargram, labels
    raise _not_examples(example, caller)


def _require_same_size(radargram: Radargram, labels: Labels) -> None:
    if history(radargram) or "time" not in radargram.dims:
        return  # processing may have changed its size
    size = (radargram.sizes["time"], radargram.sizes.get("trace"))
    if any(
        theirs not in (None, ours) for theirs, ours in zip((labels.samples, labels.traces), size, strict=True)
    ):
        raise DataError(
            f"The labels of {labels.file} are for {labels.samples} samples x {labels.traces} traces, but "
            f"{source_name(radargram)} has {size[0]} x {size[1]}. Pair each line with its own labels."
        )


def _not_examples(given: object, caller: str) -> ParameterError:
    return ParameterError(
        f"{caller} needs a list of one or more (radargram, labels) pairs or labelled scans, and got a "
        f"{type(given).__name__}. Pass [(gprlab.read(...), gprlab.annotation.read_labels(...))]."
    )
