"""Targets as a CSV file."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from gprlab.annotation.labels import MATERIALS
from gprlab.errors import DataError, FileError, ParameterError, warn
from gprlab.io.limits import require_version
from gprlab.io.paths import as_path
from gprlab.io.tables import VERSION_COLUMN, has_columns, numbers_in, read_table, write_table
from gprlab.records import respelt

FORMAT_VERSION = 1

_REQUIRED = ("trace", "sample")
_TEXT = ("file", "material", "note")
_UNITLESS = ("channel", "trace", "sample", "score", "slope", VERSION_COLUMN)
_UNITS = ("_m", "_ns")
_MEASURES = ("x_m", "time_ns", "depth_m", "depth_sd_m", "velocity_m_per_ns", "radius_m", "radius_sd_m")
# A micrometre or a femtosecond: far below what a radar resolves, and short enough to read.
_DECIMALS = 6
_SUMMARY_LABEL = r"(grand |sub)?totals?|sum|mean|average"


def write_targets(targets: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write targets as CSV, atomically. A spreadsheet shows their text as text, never as a formula."""
    if not isinstance(targets, pd.DataFrame):
        raise DataError(
            f"write_targets() needs the table that gprlab.locate returns, not a {type(targets).__name__}."
        )
    if as_path(path).suffix.lower() != ".csv":
        raise ParameterError(f"{path} cannot hold targets. Give a name that ends in .csv.")
    write_table(targets.round(_DECIMALS), path, format_version=FORMAT_VERSION)


def targets_csv(targets: pd.DataFrame) -> bytes:
    """The content of the file that :func:`write_targets` writes."""
    with TemporaryDirectory(prefix="gprlab-") as folder:
        path = Path(folder) / "targets.csv"
        write_targets(targets, path)
        return path.read_bytes()


def read_targets(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read what :func:`write_targets` or ``gprlab locate`` wrote, also once a spreadsheet has saved it."""
    file = as_path(path)
    table = read_table(file, (*_TEXT, *_UNITLESS, *_MEASURES).__contains__, text=_TEXT)
    table, name = _without_totals(file.name, table), file.name
    versions = pd.to_numeric(table.get(VERSION_COLUMN, pd.Series()), errors="coerce").dropna()
    require_version(file, max(versions, default=FORMAT_VERSION), FORMAT_VERSION)
    if missing := [column for column in _REQUIRED if column not in table]:
        raise FileError(f"{name} has no column {missing[0]!r}. Name a table that gprlab locate wrote.")
    for column in table:
        if column in _UNITLESS or column.endswith(_UNITS):
            numbers_in(name, table[column])
        elif column in _TEXT:
            table[column] = table[column].astype(object)
    if "material" in table:
        table["material"] = table["material"].map(lambda word: respelt(word, MATERIALS)).astype(object)
    if len(blank := table.index[table[list(_REQUIRED)].isna().any(axis=1)]):
        raise FileError(
            f"{name} has no trace or sample for target {blank[0] + 1}. Delete totals and remarks."
        )
    return table.drop(columns=VERSION_COLUMN, errors="ignore")


def is_targets_file(path: Path) -> bool:
    """Whether this is a table of targets, such as an earlier run left among the radar files."""
    is_csv = path.suffix.lower() == ".csv" and path.is_file()
    return is_csv and has_columns(path, (*_REQUIRED, "score"))


def _without_totals(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Drop a spreadsheet's totals: rows that gprlab did not write, and that say so or sum those above."""
    numbers = table.reindex(columns=[*_REQUIRED, VERSION_COLUMN]).apply(pd.to_numeric, errors="coerce")
    places, labels = numbers[list(_REQUIRED)], table.reindex(columns=["file"])["file"].map(str)
    sums = places.eq(places.cumsum().shift()).all(axis=1) & (table.index > 1) & (VERSION_COLUMN in table)
    says_so = labels.astype(str).str.strip(" :").str.fullmatch(_SUMMARY_LABEL, case=False)
    totals = (sums | says_so) & (numbers[VERSION_COLUMN] != FORMAT_VERSION)
    if totals.any():
        warn(f"{name} has a row of totals after target {totals.idxmax()}, which was left out.")
    return table[~totals].reset_index(drop=True)
