"""Targets and surveys in words and rounded numbers, for the terminal and the report."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from gprlab.messages import counted, printable

if TYPE_CHECKING:
    from gprlab.batch.survey import Line, Survey

UNKNOWN = "-"
# Targets that are all shallower than this, as in concrete, are given to the millimetre.
_SHALLOW_M = 0.3
_MATERIALS = {"pvc_air": "empty PVC", "pvc_water": "water-filled PVC", "pvc_metal": "PVC-coated metal"}


def material_name(material: str) -> str:
    """A material in plain words."""
    return _MATERIALS.get(material, material)


def with_doubt(value: float, sd: float, decimals: int) -> str:
    """A value and its standard deviation, which is never rounded to zero.

    >>> with_doubt(1.234, 0.001, 2), with_doubt(1.234, math.nan, 1), with_doubt(math.nan, 1, 2)
    ('1.23 ± 0.01', '1.2', '-')
    """
    if not math.isfinite(value):
        return UNKNOWN
    doubt = f" ± {max(sd, 10.0**-decimals):.{decimals}f}" if math.isfinite(sd) and sd > 0 else ""
    return f"{value:.{decimals}f}{doubt}"


def length_decimals(targets: pd.DataFrame) -> int:
    """How many decimals of a metre suit these targets."""
    return 3 if _numbers(targets, "depth_m").max() < _SHALLOW_M else 2


def readable_targets(targets: pd.DataFrame) -> pd.DataFrame:
    """One line's targets as text, numbered from 1, without the columns that are empty."""
    metres = length_decimals(targets)
    quantities = {
        "Distance (m)": ("x_m", "", metres),
        "Depth to top (m)": ("depth_m", "depth_sd_m", metres),
        "Radius (m)": ("radius_m", "radius_sd_m", 3),
        "Assumed radius (m)": ("assumed_radius_m", "", metres),
        "Velocity (m/ns)": ("velocity_m_per_ns", "velocity_sd_m_per_ns", 3),
        "Time (ns)": ("time_ns", "", 2),
        "Trace": ("trace", "", 0),
        "Sample": ("sample", "", 0),
        "Score": ("score", "", 2),
    }
    columns = {"No.": [str(number) for number in range(1, len(targets) + 1)]}
    for title, (name, sd, decimals) in quantities.items():
        pairs = zip(_numbers(targets, name), _numbers(targets, sd), strict=True)
        columns[title] = [with_doubt(*pair, decimals) for pair in pairs]
    columns["Material"] = [material_name(text) or UNKNOWN for text in texts(targets, "material")]
    return pd.DataFrame({title: cells for title, cells in columns.items() if set(cells) - {UNKNOWN}})


def target_notes(targets: pd.DataFrame) -> list[str]:
    """Each remark on a line's targets once, after the numbers of the targets that it concerns.

    >>> target_notes(pd.DataFrame({"note": ["one leg", "", "one leg"]}))
    ['Nos. 1, 3: one leg']
    """
    numbers: dict[str, list[str]] = {}
    for number, note in enumerate(texts(targets, "note"), 1):
        if note:
            numbers.setdefault(note, []).append(str(number))
    return [f"{_which(concerned, len(targets))}: {note}" for note, concerned in numbers.items()]


def listing(line: "Line") -> str:
    """A line's name and targets, laid out for a terminal."""
    heading = (
        f"{line.label}{' (simulated)' if line.simulated else ''}: {counted(len(line.targets), 'target')}"
    )
    if line.targets.empty:
        return heading
    return "\n".join([heading, aligned(readable_targets(line.targets)), *target_notes(line.targets)])


def aligned(table: pd.DataFrame) -> str:
    """A table of text in columns, for a terminal."""
    widths = {title: max(len(title), *map(len, table[title])) + 1 for title in table}
    return table.to_string(index=False, col_space=widths)


def depth_range(targets: pd.DataFrame) -> str:
    """The least and greatest depth.

    >>> depth_range(pd.DataFrame({"depth_m": [1.0, math.nan, 0.5]}))
    '0.50 to 1.00 m'
    """
    return _span(_numbers(targets, "depth_m").dropna(), length_decimals(targets))


def _span(lengths_m: pd.Series, decimals: int) -> str:
    ends = dict.fromkeys(f"{length:.{decimals}f}" for length in (lengths_m.min(), lengths_m.max()))
    return f"{' to '.join(ends)} m" if len(lengths_m) else UNKNOWN


def summary(survey: "Survey") -> str:
    """A few plain sentences on what was found."""
    targets, lines = survey.targets, survey.lines
    where = lines[0].label if len(lines) == 1 else f"the {len(lines)} lines"
    if not lines:
        return "No line could be processed."
    if targets.empty:
        return (
            f"No target was found on {where}. That does not show the ground to be clear: "
            "a pipe can be too deep or too faint to see, or run along the line."
        )
    sentences = [f"{counted(len(targets), 'target')} {_were(len(targets))} found on {where}."]
    sentences += _depth_sentences(targets)
    if empty := sum(line.targets.empty for line in lines):
        sentences.append(f"{counted(empty, 'line')} had no target.")
    return " ".join(sentences)


def _depth_sentences(targets: pd.DataFrame) -> list[str]:
    depths, sd = _numbers(targets, "depth_m"), _numbers(targets, "depth_sd_m").dropna()
    if depths.isna().all():
        return ["No depth can be given; the notes below say what is missing."]
    known, subject = int(depths.count()), "Its top lies" if len(targets) == 1 else "Their tops lie"
    if known < len(targets):
        subject = f"A depth is known for {known} of them:"
    sentences = [f"{subject} {depth_range(targets)} below the surface."]
    if len(sd):
        decimals = length_decimals(targets)
        doubt = _span(sd.clip(lower=10.0**-decimals), decimals)
        sentences.append(f"The uncertainty in depth is {doubt} (one standard deviation).")
    return sentences


def texts(targets: pd.DataFrame, column: str) -> list[str]:
    """A column of text, with an empty string for each cell that is empty or absent."""
    cells = targets.get(column, [None] * len(targets))
    return ["" if pd.isna(cell) else printable(cell) for cell in cells]


def _numbers(targets: pd.DataFrame, column: str) -> pd.Series:
    return targets.reindex(columns=[column])[column].astype(float)


def _which(numbers: list[str], total: int) -> str:
    if len(numbers) == total > 1:
        return "All targets"
    return f"{'No.' if len(numbers) == 1 else 'Nos.'} {', '.join(numbers)}"


def _were(count: int) -> str:
    return "was" if count == 1 else "were"
