"""Tables for a notebook."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from gprlab.errors import DataError, require_choice, require_number

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler


def as_table(table: pd.DataFrame, columns: Sequence[str] | None = None, *, decimals: int = 3) -> "Styler":
    """A table to read: rounded, blank where a value is unknown, and with its notes in full.

    Rows that have only positions for names are numbered from 1, as the figures number targets. In a
    ``pd.concat`` of named tables each is numbered on its own.

    >>> as_table(pd.DataFrame({"depth_m": [0.51234, None]}, [0, 4])).to_string().split()
    ['depth_m', '1', '0.512', '2']
    """
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"as_table() needs a pandas DataFrame, not a {type(table).__name__}.")
    require_number("decimals", decimals, at_least=0)
    for column in columns or ():
        require_choice("A column", column, [str(name) for name in table.columns])
    shown = _numbered(table if columns is None else table[list(columns)])
    style = shown.style.format(precision=int(decimals), na_rep="", escape="html")
    for axis in ("index", "columns"):
        style.format_index(axis=axis, escape="html", precision=int(decimals))
    return style.set_table_styles([{"selector": "th[rowspan]", "props": "vertical-align: top"}])


def table_html(table: pd.DataFrame, columns: Sequence[str] | None = None) -> str:
    """:func:`as_table` for a panel, where Jupyter would not style it."""
    body = as_table(table, columns).set_table_attributes('style="margin-left: 0"').to_html()
    return f'<div class="jp-RenderedHTMLCommon" style="line-height: 1.4">{body}</div>'


def _numbered(table: pd.DataFrame) -> pd.DataFrame:
    *groups, last = (table.index.get_level_values(level) for level in range(table.index.nlevels))
    if last.name is not None or last.dtype.kind not in "iu":
        return table
    if not groups:
        return table.set_axis(range(1, len(table) + 1))
    numbers = table.groupby(groups, dropna=False).cumcount().to_numpy() + 1
    return table.set_axis(pd.MultiIndex.from_arrays([*groups, numbers]))
