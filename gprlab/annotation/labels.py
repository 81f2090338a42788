"""A label, and the labels of one radargram.

Positions are the raw file's own trace and sample, counted from 0 and possibly fractional,
so labels survive reprocessing. Names are those of the targets that ``locate`` returns.
"""

import difflib
import reprlib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self, get_args

import pandas as pd
import pydantic
from pydantic import Field

from gprlab.errors import DataError, ParameterError, require_choice
from gprlab.records import Record

Maker = Literal["person", "model", "simulation"]
Status = Literal["unseen", "partial", "labelled", "no_pipes"]
BoxStyle = Literal["hyperbola", "surface"]

MATERIALS = ("metal", "pvc_air", "pvc_water", "pvc_metal", "dielectric")
BOX_STYLES = get_args(BoxStyle)
BOX_COLUMNS = ("trace_min", "trace_max", "sample_min", "sample_max")
TEXT_COLUMNS = ("class_name", "material", "made_by", "author")

_APEX_ACROSS, _APEX_ABOVE, _APEX_DOWN = 0.6, 0.1, 0.7  # shares of a box's width and height

_Positive = Annotated[float, Field(gt=0)]
_Count = Annotated[int, Field(ge=1)]


class _Record(Record):
    @classmethod
    def _explained(cls, error: pydantic.ValidationError) -> ParameterError:
        return ParameterError(f"{cls.__name__}: {first_problem(error)}")


class Label(_Record):
    """One object: its apex, its box or both, and whatever else is known. The rest is ``None``.

    >>> Label(trace=20, sample=181.5, material="metal", made_by="person").class_name
    'pipe'
    """

    trace: float | None = None
    sample: float | None = None
    x_m: float | None = None
    time_ns: float | None = None
    trace_min: float | None = None
    trace_max: float | None = None
    sample_min: float | None = None
    sample_max: float | None = None
    class_name: Annotated[str, Field(min_length=1)] = "pipe"
    depth_m: float | None = None
    velocity_m_per_ns: _Positive | None = None
    radius_m: _Positive | None = None
    material: str | None = None
    amplitude: float | None = None
    echo_norm: Annotated[float, Field(ge=0)] | None = None
    echo_snr_db: float | None = None
    matched_snr_db: float | None = None
    score: Annotated[float, Field(ge=0, le=1)] | None = None
    made_by: Maker
    author: str | None = None

    @property
    def has_box(self) -> bool:
        """Whether it has a box."""
        return self.trace_min is not None

    @pydantic.model_validator(mode="after")
    def _has_a_place(self) -> Self:
        box = [value for name in BOX_COLUMNS if (value := getattr(self, name)) is not None]
        if (self.trace is None) != (self.sample is None):
            raise ValueError("an apex needs both trace and sample")
        if 0 < len(box) < len(BOX_COLUMNS):
            raise ValueError(f"a box needs all of {', '.join(BOX_COLUMNS)}")
        if self.trace is None and not box:
            raise ValueError("a label needs an apex (trace and sample), a box, or both")
        if box and (box[0] > box[1] or box[2] > box[3]):
            raise ValueError("a box's trace_min and sample_min cannot exceed its trace_max and sample_max")
        return self


class Labels(_Record):
    """The labels of one radargram.

    ``seen_by`` says who has been through all of it, so that what has no label is known to be no pipe.
    ``samples`` and ``traces`` are the raw file's size, and ``surface_sample`` is the ground surface's echo.
    ``rejected`` holds the proposals that a person has turned down, so that they are not made again.

    >>> Labels(file="line7.DZT").status, Labels(file="line7.DZT", seen_by="person").status
    ('unseen', 'no_pipes')
    """

    file: str
    channel: Annotated[int, Field(ge=0)] = 0
    samples: _Count | None = None
    traces: _Count | None = None
    surface_sample: float | None = None
    seen_by: Maker | None = None
    labels: tuple[Label, ...] = ()
    rejected: tuple[Label, ...] = ()

    @property
    def status(self) -> Status:
        """``no_pipes`` or ``labelled`` once all of it is seen; until then ``unseen`` or ``partial``."""
        if self.seen_by is None:
            return "partial" if self.labels else "unseen"
        return "labelled" if self.labels else "no_pipes"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each label. What is not known is empty."""
        return label_table({"file": self.file, **dict(label)} for label in self.labels)

    def with_table(self, table: pd.DataFrame, *, made_by: Maker | None = None) -> Self:
        """A copy that holds the rows of ``table``: an edited :attr:`table`, or the targets of ``locate``.

        ``made_by`` serves for rows that do not say who made them. Other columns than a label's are left out.

        >>> targets = pd.DataFrame({"trace": [20], "sample": [181], "score": [0.9], "radius_m": [None]})
        >>> Labels(file="line7.DZT").with_table(targets, made_by="model").status
        'partial'
        """
        if "file" in table and (others := set(table["file"].dropna()) - {self.file, ""}):
            raise ParameterError(
                f"These are the labels of {self.file}, but the table has rows of {min(map(str, others))}. "
                "Select one file's rows first."
            )
        default = {"made_by": made_by} if made_by else {}
        rows = table[[name for name in table if name in Label.model_fields]].to_dict("records")
        return self.replace(labels=[default | _filled(row) for row in rows or [{}] * len(table)])

    def with_box_style(self, style: BoxStyle) -> Self:
        """A copy in one of the styles of Jaufer (2022): round the ``hyperbola``, or up to the ``surface``.

        >>> box = Label(trace_min=10, trace_max=30, sample_min=170, sample_max=240, made_by="person")
        >>> labels = Labels(file="line7.DZT", surface_sample=25, labels=[box])
        >>> labels.with_box_style("surface").labels[0].sample_min
        25.0
        """
        require_choice("box_style", style, BOX_STYLES)
        if style == "hyperbola" or not any(label.has_box for label in self.labels):
            return self
        if self.surface_sample is None:
            raise DataError(
                f"The labels of {self.file} do not say where the surface is. Set their surface_sample."
            )
        top = max(self.surface_sample, 0)
        return self.replace(
            labels=[
                label if label.sample_min is None else label.replace(sample_min=min(label.sample_min, top))
                for label in self.labels
            ]
        )


def holds_apex(box: Iterable[Any], trace: Any, sample: Any) -> Any:
    """Whether points lie where boxes have their apexes: in the upper middle, or just above it.

    ``box`` is in the order of ``BOX_COLUMNS``. Each value may be an array.

    >>> holds_apex((0, 100, 50, 150), 50, 45), holds_apex((0, 100, 50, 150), 10, 60)
    (True, False)
    """
    left, right, top, bottom = box
    is_central = abs(trace - (left + right) / 2) <= _APEX_ACROSS / 2 * (right - left)
    height = bottom - top
    return is_central & (top - _APEX_ABOVE * height <= sample) & (sample <= top + _APEX_DOWN * height)


def _filled(row: Mapping[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in row.items() if pd.notna(value) and value != ""}


def label_table(rows: Iterable[Mapping[str, Any]], first: Iterable[str] = ()) -> pd.DataFrame:
    """A table with every column of a label, after those named in ``first`` and ``file``."""
    table = pd.DataFrame(list(rows), columns=[*first, "file", *Label.model_fields])
    return table.astype({name: float for name in Label.model_fields if name not in TEXT_COLUMNS})


def first_problem(error: pydantic.ValidationError) -> str:
    """The first thing that is wrong, with its place. A misspelt key comes before what it leaves missing."""
    detail = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in detail["loc"]).lstrip(
        "."
    )
    if detail["type"] == "extra_forbidden":
        valid = (
            Label.model_fields if len(detail["loc"]) > 1 or error.title == "Label" else Labels.model_fields
        )
        near = difflib.get_close_matches(str(detail["loc"][-1]).strip().lower(), valid, n=1)
        return f"{place} is not a known key." + (f" Did you mean {near[0]!r}?" if near else "")
    if detail["type"] == "missing":
        return f"{place} is missing."
    if detail["type"] == "value_error":
        return f"{place + ': ' if place else ''}{detail['ctx']['error']}."
    return f"{place} {detail['msg'].replace('Input should', 'must')}, not {reprlib.repr(detail['input'])}."
