"""A sweep's page, and the report of each run."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import nbformat
import numpy as np

from gprlab.reports.page import write_page
from gprlab.reports.stills import FIGURE
from gprlab.sweeps.folder import NOTEBOOK, PAGE, REPORT, RUNS, TABLE, Manifest, RunRecord
from gprlab.sweeps.results import Sweep, numeric_metrics, tally
from gprlab.sweeps.specification import SEED
from gprlab.views.html_parts import html_part
from gprlab.views.sweeps import plot_metric

_MOST_FIGURES = 60


def write_run_report(notebook: nbformat.NotebookNode, record: RunRecord, title: str, folder: Path) -> None:
    """The run's notebook with its code hidden, between its parameters and its record."""
    links = {"page": f"../../{PAGE}", "notebook": NOTEBOOK}
    cells = [
        _cell([_part("run_heading", record=record, title=title, **links)]),
        *notebook.cells,
        _cell([_part("run_record", run=record)]),
    ]
    whole = nbformat.from_dict({**notebook, "cells": cells})
    write_page(whole, folder / RUNS / record.run / REPORT, f"{title}: run {record.run}", plotly_in=folder)


def write_sweep_page(sweep: Sweep, manifest: Manifest) -> None:
    """One file that opens offline. Its links lead to the runs' reports beside it."""
    notebook = nbformat.v4.new_notebook()
    with np.errstate(invalid="ignore"):
        notebook.cells = [_cell(_parts(sweep, manifest))]
    write_page(notebook, sweep.page, sweep.title)


def _parts(sweep: Sweep, manifest: Manifest) -> Iterator[dict[str, Any]]:
    table, summary = sweep.table, sweep.summary
    failures = Counter(table["failure"].dropna())
    yield _part("heading", sweep=sweep, notebook=manifest.notebook, tally=tally(sweep), failures=failures)
    done = table[table["status"] == "ok"]
    numbers = numeric_metrics(sweep).loc[done.index].replace([np.inf, -np.inf], np.nan)
    metrics = [name for name in numbers if numbers[name].notna().any()]
    has_seeds = table[SEED].nunique() > 1
    across = sweep.parameters or ([SEED] if has_seeds else [])
    pairs = list(itertools.product(across, metrics))
    for number, (parameter, metric) in enumerate(pairs[:_MOST_FIGURES]):
        if not number or pairs[number - 1][0] != parameter:
            yield _part("against", parameter=parameter, has_spread=has_seeds and parameter != SEED)
        runs = done.assign(**{metric: numbers[metric]})
        figure = plot_metric(runs, metric, parameter, [name for name in across if name != parameter])
        yield {FIGURE: figure.to_plotly_json()}
    if len(pairs) > _MOST_FIGURES:
        yield _part("more_figures", count=len(pairs) - _MOST_FIGURES, table=TABLE)
    if has_seeds and metrics:
        yield _part("summary", summary=summary, parameters=sweep.parameters, metrics=metrics)
    shown = [*sweep.parameters, *([SEED] if table[SEED].notna().any() else []), *sweep.metrics]
    links = {run: f"{RUNS}/{run}/{REPORT}" for run in sweep.records}
    yield _part("runs", sweep=sweep, rows=table.to_dict("records"), columns=shown, links=links, table=TABLE)
    if records := list(sweep.records.values()):
        columns = table.columns[1 : table.columns.get_loc(SEED)].difference(sweep.parameters, sort=False)
        yield _part(
            "record",
            fixed=table.iloc[0][columns].to_dict(),
            versions=_gathered(record["versions"] for record in records),
            inputs=_gathered(
                {manifest.notebook: r["notebook_sha256"], "gprlab": r["package_sha256"], **r["inputs"]}
                for r in records
            ),
        )


def _gathered(tables: Iterable[dict[str, str]]) -> dict[str, str]:
    """Each name with all the values that the runs have for it: one, unless something changed meanwhile."""
    seen: dict[str, dict[str, None]] = {}
    for table in tables:
        for name, value in table.items():
            seen.setdefault(name, {})[value] = None
    return {name: ", ".join(values) for name, values in seen.items()}


def _part(name: str, **values: Any) -> dict[str, Any]:
    return {"text/html": html_part(name, template="sweep.html.j2", **values).data}


def _cell(parts: Iterable[dict[str, Any]]) -> nbformat.NotebookNode:
    outputs = [nbformat.v4.new_output("display_data", data) for data in parts]
    return nbformat.v4.new_code_cell(outputs=outputs)
