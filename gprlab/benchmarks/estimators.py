"""The errors of each estimator, and how often its standard deviations cover them."""

import argparse
import json
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from gprlab import io, pipeline, scoring, simulation
from gprlab.benchmarks import references
from gprlab.benchmarks.estimator_lines import HELD_OUT, SURVEYS, noisy_line, survey_of
from gprlab.benchmarks.pipe_errors import COVERING_SDS, UNITS, Estimators, pipe_errors
from gprlab.errors import GprlabWarning, require_choice
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Radargram

_SCENES = 60
_NOISE = 0.03  # of the strongest echo
NOISY_LINES = 150  # every SNR, ground, material and survey together once
_PERCENTAGES = {
    "from_rays": "From `rays`",
    "depth_error": "Depth error",
    "depth_error_95": "95th percentile",
    "depth_coverage": "Within 2 sd",
    "velocity_coverage": "Velocity within 2 sd",
    "radius_given": "Radius given",
    "radius_error": "Radius error",
    "radius_coverage": "Within 2 sd",
    "material_given": "Material given",
    "material_right": "Right",
}


class Known(NamedTuple):
    """A line with its true pipes and permittivity."""

    line: Radargram
    pipes: list[dict[str, Any]]
    permittivity: float


def random_line(seed: int) -> Known:
    """Three pipes under a wave-engine line. All but the ground's loss is drawn, in wavelengths."""
    random = np.random.default_rng([seed, 2016])
    frequency, permittivity = float(random.choice([250, 400, 900, 1600])), random.uniform(4, 16)
    in_air = 1000 * LIGHT_SPEED_M_PER_NS / frequency
    wavelength = in_air / permittivity**0.5
    pipes = [
        {
            "x_m": (place + random.uniform(-1, 1)) * wavelength,
            "depth_m": random.uniform(1, 5) * wavelength,
            "radius_m": (radius := random.uniform(0.08, 0.4) * wavelength),
            "wall_m": radius / 5,
            "material": str(random.choice(["metal", "pvc_air", "pvc_water"])),
        }
        for place in (3, 7, 11)
    ]
    survey = {
        "frequency_mhz": frequency,
        "traces": 113,
        "trace_spacing_m": wavelength / 8,
        "time_window_ns": 16_000 / frequency,
        "antenna_offset_m": random.uniform(0, 0.35) * in_air,
        "antenna_height_m": random.uniform(0, 0.04) * in_air,
    }
    soil = {"permittivity": permittivity, "conductivity": frequency * 1e-5}
    line = simulation.simulate({"soil": soil, "pipes": pipes, "survey": survey})
    level = _NOISE * float(np.abs(line - line.median("trace")).max())
    return Known(line.copy(data=line.values + random.normal(0, level, line.shape)), pipes, permittivity)


def gprmax_lines(pattern: str) -> Iterator[Known]:
    """The reference lines, read with no options."""
    folder = references.folder("GPRLAB_FDTD_DATA")
    for path in sorted(folder.glob(f"{pattern}.h5")) if folder else ():
        truth = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        yield Known(io.read(path), truth["pipes"], truth["permittivity"])


def depth_errors(known: Known, estimator: str, *, give_permittivity: bool) -> pd.DataFrame:
    """Each found pipe's error, as a share of its depth and in standard deviations.

    Pipes are matched along the line alone, so that a large error in depth still counts.
    """
    targets = pipeline.locate(
        known.line, "focus", estimator, known.permittivity if give_permittivity else None
    )
    truth = pd.DataFrame(known.pipes)
    pairs = scoring.score(targets, truth, tolerance={"x_m": 3 * float(known.line["x"][1])}).pairs
    errors = pairs["depth_m"].abs().to_numpy()
    shares = errors / truth["depth_m"].to_numpy()[pairs["truth"]]
    return pd.DataFrame({"share": shares, "sds": errors / targets["depth_sd_m"].to_numpy()[pairs["target"]]})


def noisy_errors(
    estimators: Estimators = ("rays", "conic", "waveform"),
    *,
    lines: int = NOISY_LINES,
    first_seed: int = HELD_OUT,
    frequency_mhz: float | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Each estimator's errors on noisy wave-engine lines, a row for each line and estimator.

    ``estimators`` are names, or a mapping from labels to names or objects. ``depth_error`` is a share
    of the truth, and ``depth_sds`` is in the standard deviations that were stated; so for the velocity and
    the radius. They are empty where the pipe was not found or the value was not given.
    ``frequency_mhz`` keeps only that survey's lines, so that a learned estimator trains just once.
    """
    estimators = estimators if isinstance(estimators, Mapping) else list(estimators)
    rows = []
    seeds = range(first_seed, first_seed + lines)
    kept = [seed for seed in seeds if frequency_mhz in (None, survey_of(seed)["frequency_mhz"])]
    for seed in tqdm(kept, "Noisy lines", leave=False, disable=not progress):
        line, pipe, ground, snr_db = noisy_line(seed)
        case = {"seed": seed, "snr_db": snr_db, "ground": ground}
        rows += [case | row for row in pipe_errors(line, [pipe], estimators)]
    return pd.DataFrame(rows)


def summarised(errors: pd.DataFrame, *, by: str | None = None) -> pd.DataFrame:
    """Mean errors and coverage, as shares, for each estimator and each value of the column ``by``.

    Each figure is over the pipes for which that value was given.
    """
    if by is not None:
        require_choice("by", by, errors.columns)
    keys = ["estimator", by] if by else ["estimator"]
    table = errors.groupby(keys, sort=False).apply(_figures, include_groups=False).reset_index()
    order = {name: place for place, name in enumerate(errors["estimator"].unique())}
    table = table.sort_values(
        keys, key=lambda column: column.map(order) if column.name == keys[0] else column
    )
    return table.astype({"pipes": int, "found": int}).reset_index(drop=True)


def _figures(rows: pd.DataFrame) -> pd.Series:
    wanted = [f"{name}_{measure}" for name in UNITS for measure in ("error", "sds")]
    wanted += ["material", "true_material", "from_rays"]
    found = rows.reindex(columns=wanted).dropna(subset="depth_error")
    named = found.dropna(subset="material")
    figures = {"pipes": len(rows), "found": len(found), "from_rays": found["from_rays"].mean()}
    for name in UNITS:
        sizes = found[f"{name}_error"].abs()
        figures |= {f"{name}_error": sizes.mean(), f"{name}_error_95": sizes.quantile(0.95)}
        figures[f"{name}_coverage"] = (found[f"{name}_sds"].dropna().abs() < COVERING_SDS).mean()
    figures["radius_given"] = found["radius_error"].notna().mean()
    figures["material_given"] = found["material"].notna().mean()
    figures["material_right"] = (named["material"] == named["true_material"]).mean()
    return pd.Series(figures)


def print_summary(errors: pd.DataFrame, by: str | None = None) -> None:
    """Print the summary as a Markdown table."""
    keys = ["estimator", by] if by else ["estimator"]
    titles = [
        *("SNR (dB)" if key == "snr_db" else key.capitalize() for key in keys),
        "Pipes",
        *_PERCENTAGES.values(),
    ]
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    for row in summarised(errors, by=by).to_dict("records"):
        shares = [
            "" if np.isnan(row[name]) else f"{100 * row[name]:.{int('error' in name)}f} %"
            for name in _PERCENTAGES
        ]
        cells = [
            f"`{row['estimator']}`",
            *(str(row[key]) for key in keys[1:]),
            f"{row['found']}/{row['pipes']}",
        ]
        print(f"| {' | '.join(cells + shares)} |", flush=True)


def main() -> None:
    """Print the tables of the noisy lines, or of the ray fits' depths."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("estimators", nargs="*", help="measure these on the noisy lines; or 'all'")
    parser.add_argument("--lines", type=int, default=NOISY_LINES, help="how many noisy lines")
    frequencies = [survey["frequency_mhz"] for survey in SURVEYS]
    parser.add_argument("--frequency", type=int, choices=frequencies, help="keep only this survey's lines")
    parser.add_argument("--csv", type=Path, help="save each noisy line's errors here")
    given = parser.parse_args()
    if not given.estimators:
        return _print_depths()
    names = list(pipeline.ESTIMATORS) if given.estimators == ["all"] else given.estimators
    if unknown := set(names) - set(pipeline.ESTIMATORS):
        parser.error(f"{unknown.pop()} is not among {', '.join(pipeline.ESTIMATORS)}")
    errors = noisy_errors(names, lines=given.lines, frequency_mhz=given.frequency)
    if given.csv:
        errors.to_csv(given.csv, index=False)
    for by in (None, "snr_db", "ground"):
        print_summary(errors, by)
    print(
        "\nSeconds a target:", errors.groupby("estimator")["seconds"].agg(["mean", "max"]).round(1), sep="\n"
    )


def _print_depths() -> None:
    """A row for each set and ray fit."""
    warnings.simplefilter("ignore", GprlabWarning)
    sets = {
        "wave engine": [random_line(seed) for seed in tqdm(range(_SCENES), leave=False, disable=None)],
        "gprMax `single`": list(gprmax_lines("single_*")),
        "gprMax `multi`": list(gprmax_lines("multi_*")),
    }
    print(
        "| Lines | Estimator | Permittivity | Pipes | Mean depth error | Within 2 sd |\n" + "|---" * 6 + "|"
    )
    for name, lines in ((name, lines) for name, lines in sets.items() if lines):
        for estimator, given in (("rays", False), ("conic", False), ("rays", True)):
            progress = tqdm(lines, f"{name}, {estimator}", leave=False, disable=None)
            errors = pd.concat(depth_errors(known, estimator, give_permittivity=given) for known in progress)
            pipes = f"{len(errors)}/{sum(len(known.pipes) for known in lines)}"
            figures = f"{100 * errors['share'].mean():.1f} % | {100 * (errors['sds'] < 2).mean():.0f} %"
            print(
                f"| {name} | `{estimator}` | {'given' if given else 'fitted'} | {pipes} | {figures} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
