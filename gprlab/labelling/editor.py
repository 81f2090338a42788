"""The edits that a person makes to one line's labels."""

import functools
from collections.abc import Mapping
from typing import Any

from gprlab.annotation import Label, Labels, pictures
from gprlab.annotation.labels import BOX_COLUMNS, BOX_STYLES, BoxStyle
from gprlab.detection import Detector
from gprlab.errors import DataError, ParameterError, require_choice, require_number
from gprlab.labelling.proposals import propose
from gprlab.labelling.snapping import Apex, Slack, Snapper
from gprlab.labelling.store import Store
from gprlab.pipeline import DEFAULT_DETECTOR
from gprlab.radargram import Array, Radargram

LEAST_PROPOSED_SCORE = 0.25

_DECIMALS = 2


class Editor:
    """One line and its labels, as :meth:`Session.open` gives them. Positions are raw traces and samples.

    Each edit is saved before it returns; one that cannot be saved raises, and changes nothing.
    A label that a person makes or alters says so, and an accepted proposal stays the model's.
    """

    def __init__(self, line: Radargram, store: Store, author: str | None) -> None:
        self.line, self._store = line, store
        self._person = {"made_by": "person", "author": author}
        sized = pictures.completed(store.labels, line)
        self._facts = {name: getattr(sized, name) for name in ("samples", "traces", "surface_sample")}
        self._facts["file"] = line.attrs["file"]
        self._shape = pictures.shape_of(sized)
        self._proposed: dict[Label, Apex] = {}
        self._fitted: dict[tuple[float, float], Apex] = {}

    @property
    def labels(self) -> Labels:
        """The labels as they are saved."""
        return self._store.labels.replace(**self._facts)

    @property
    def proposals(self) -> list[Label]:
        """The proposals that are neither labelled nor rejected yet, least certain first."""
        if not self._proposed:
            return []
        settled = (*self._store.labels.labels, *self._store.labels.rejected)
        marked = self._snapper.marked(list(self._proposed.values()), settled)
        return [label for label, is_marked in zip(self._proposed, marked, strict=True) if not is_marked]

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to take back."""
        return self._store.can_undo

    @property
    def can_redo(self) -> bool:
        """Whether there is an edit to make again."""
        return self._store.can_redo

    @functools.cached_property
    def _snapper(self) -> Snapper:
        return Snapper(self.line, self._shape)

    def snap(
        self,
        trace: float,
        sample: float,
        *,
        class_name: str = "pipe",
        slack: Slack = (0, 0),
        clear_only: bool = False,
    ) -> Label | None:
        """Label the hyperbola whose apex is near a point. Returns its label, or ``None`` if there is none.

        An apex that has a label or a proposal already gives that one, and a box with no apex gains it.
        ``slack`` widens the search to so many traces and samples, and ``clear_only`` passes over echoes
        that a detector would doubt.
        """
        self._require_inside(trace, sample)
        apex = self._snapper.near(trace, sample, slack)
        if apex is None or (clear_only and not apex.is_clear):
            return None
        for label in sorted((*self.labels.labels, *self.proposals), key=lambda label: label.trace is None):
            if self._snapper.marked([apex], [label])[0]:
                is_whole = label.trace is not None
                return label if is_whole else self._alter(label, dict(label) | self._apex_values(apex))
        return self._add(self._apex_values(apex) | self._snapper.box(apex) | {"class_name": class_name})

    def draw(
        self, box: Mapping[str, float], *, class_name: str = "pipe", box_style: BoxStyle = "hyperbola"
    ) -> Label:
        """Label a box of ``trace_min`` to ``sample_max``, with the apex of any hyperbola that is found in it.

        A box in the ``surface`` style is stored from that hyperbola's top, so that it gives both styles.
        """
        require_choice("box_style", box_style, BOX_STYLES)
        return self._add(self._boxed(self._checked(box), box_style) | {"class_name": class_name})

    def reshape(self, label: Label, box: Mapping[str, float]) -> Label:
        """Move or resize a box. If it leaves its apex behind, it is taken for another object."""
        sides = self._checked(box)
        if label.trace is not None and _holds(sides, label):
            return self._alter(label, dict(label) | sides)
        return self._alter(label, self._boxed(sides, "hyperbola") | {"class_name": label.class_name})

    def move_apex(self, label: Label, trace: float, sample: float) -> Label:
        """Put a label's apex exactly here."""
        self._require_inside(trace, sample)
        return self._alter(
            label, dict(label) | {"trace": trace, "sample": sample, "x_m": None, "time_ns": None}
        )

    def classify(self, label: Label, class_name: str) -> Label:
        """Give a label another class."""
        if class_name == label.class_name:
            return label
        return self._alter(label, dict(label) | {"class_name": class_name})

    def delete(self, label: Label) -> None:
        """Remove a label, or reject a proposal. A line that loses its last label is no longer finished."""
        if label in self.proposals:
            self._change(rejected=[*self.labels.rejected, label])
        elif others := self._without(label):
            self._change(labels=others)
        else:
            self._change(labels=(), seen_by=None)

    def propose(
        self,
        detector: str | Detector = DEFAULT_DETECTOR,
        *,
        permittivity: float | None = None,
        min_score: float = LEAST_PROPOSED_SCORE,
    ) -> list[Label]:
        """Run a detector, and return the new :attr:`proposals`. Nothing is saved until one is settled."""
        require_number("min_score", min_score, at_least=0, at_most=1, required=True)
        require_number("permittivity", permittivity, at_least=1)
        self._proposed = propose(self.line, self._snapper, detector, permittivity, min_score)
        self._fitted |= {apex[:2]: apex for apex in self._proposed.values()}
        return self.proposals

    def accept(self, *proposals: Label, class_name: str = "pipe") -> None:
        """Make proposals labels, as one edit."""
        if set(proposals) - set(self.proposals):
            raise ParameterError("Only a label among the editor's proposals can be accepted.")
        self._change(labels=[*self.labels.labels, *(one.replace(class_name=class_name) for one in proposals)])

    def finish(self) -> None:
        """Say that everything on the line has a label."""
        if not self.labels.labels:
            raise DataError(f"{self.labels.file} has no labels. Label it, or mark it as having no pipes.")
        self._mark_seen()

    def mark_no_pipes(self) -> None:
        """Say that the line has been seen, and has nothing to label."""
        if self.labels.labels:
            raise DataError(
                f"{self.labels.file} has labels. Delete them before you mark it as having no pipes."
            )
        self._mark_seen()

    def reopen(self) -> None:
        """Take back :meth:`finish` or :meth:`mark_no_pipes`."""
        self._change(seen_by=None)

    def undo(self) -> None:
        """Take back the last edit to this line."""
        self._store.undo()

    def redo(self) -> None:
        """Make again the last edit that was taken back."""
        self._store.redo()

    def hyperbola(self, label: Label) -> Array | None:
        """Points on the hyperbola through a label's apex, if it has one, as rows of trace and sample."""
        if label.trace is None or label.sample is None:
            return None
        if (place := (label.trace, label.sample)) not in self._fitted:
            try:
                self._fitted[place] = self._snapper.through(*place)
            except DataError:
                return None
        return self._snapper.curve(self._fitted[place])

    def _mark_seen(self) -> None:
        """Another tool's labels are saved even if nothing changes, to record that they have been checked."""
        self._store.change(self.labels.replace(seen_by="person"))

    def _apex_values(self, apex: Apex) -> dict[str, Any]:
        trace, sample = round(apex.trace, _DECIMALS), round(apex.sample, _DECIMALS)
        self._fitted[trace, sample] = apex
        return {"trace": trace, "sample": sample}

    def _boxed(self, sides: dict[str, Any], style: BoxStyle) -> dict[str, Any]:
        try:
            apex = self._snapper.within(sides, from_surface=style == "surface")
        except DataError:  # migrated data have no hyperbolas, but may still be boxed
            return sides
        if apex is None:
            return sides
        top = self._snapper.box(apex)["sample_min"] if style == "surface" else sides["sample_min"]
        return sides | self._apex_values(apex) | {"sample_min": top}

    def _checked(self, box: Mapping[str, float]) -> dict[str, Any]:
        """A box's sides, in order and cut at the line's edges."""
        if not isinstance(box, Mapping) or any(box.get(name) is None for name in BOX_COLUMNS):
            raise ParameterError(f"A box is a mapping with {', '.join(BOX_COLUMNS)}.")
        sides: dict[str, Any] = {}
        for names, count in zip((BOX_COLUMNS[2:], BOX_COLUMNS[:2]), self._shape, strict=True):
            for name in names:
                require_number(name, box[name])
            low, high = sorted(min(max(box[name], 0), count - 1) for name in names)
            if low == high and count > 1:
                raise ParameterError(f"That box covers nothing of {self.labels.file}. Draw it on the line.")
            sides |= dict(zip(names, (low, high), strict=True))
        return sides

    def _require_inside(self, trace: float, sample: float) -> None:
        for name, value, count in zip(("sample", "trace"), (sample, trace), self._shape, strict=True):
            require_number(name, value, at_least=-0.5, at_most=count - 0.5, required=True)

    def _by_person(self, values: Mapping[str, Any]) -> Label:
        placed = [name for name in ("trace", "sample", *BOX_COLUMNS) if values.get(name) is not None]
        rounded = {name: round(values[name], _DECIMALS) for name in placed}
        return Label(**{**values, **rounded, **self._person, "score": None})

    def _add(self, values: Mapping[str, Any]) -> Label:
        self._change(labels=[*self.labels.labels, label := self._by_person(values)])
        return label

    def _alter(self, old: Label, values: Mapping[str, Any]) -> Label:
        """Replace a label by a person's version. Altering a proposal takes it over."""
        new, labels = self._by_person(values), self.labels
        if old in self.proposals:
            is_marked = self._snapper.marked([self._proposed[old]], [new])[0]
            self._change(
                labels=[*labels.labels, new], rejected=[*labels.rejected, *([] if is_marked else [old])]
            )
        else:
            others = self._without(old)
            others.insert(labels.labels.index(old), new)
            self._change(labels=others)
        return new

    def _without(self, label: Label) -> list[Label]:
        others = list(self.labels.labels)
        if label not in others:
            raise ParameterError(
                f"That label is not among those of {self.labels.file}. It may have been changed."
            )
        others.remove(label)
        return others

    def _change(self, **changes: Any) -> None:
        if (changed := self.labels.replace(**changes)) != self.labels:
            self._store.change(changed)


def _holds(sides: Mapping[str, float], label: Label) -> bool:
    return all(
        sides[f"{axis}_min"] - 0.5 <= getattr(label, axis) <= sides[f"{axis}_max"] + 0.5
        for axis in ("trace", "sample")
    )
