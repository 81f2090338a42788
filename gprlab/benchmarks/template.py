"""Template matching on Sagnard and Tarel's three pipes, and with each departure from the paper undone."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from gprlab import processing, scoring
from gprlab.benchmarks import template_scenes as scenes
from gprlab.detection.template import Bounds, TemplateDetector, TemplateMatch, cut_template, simulate_template
from gprlab.radargram import Radargram
from gprlab.simulation import LabelledScan

PAPER_WIDTH_M, PAPER_HEIGHT_NS = 0.24, 3.4
COMPACT_HEIGHT_NS = 1.6  # two periods, which keeps a pipe's second echo out of the window
PAPER_BOUNDS = Bounds(depth_m=(0.05, 0.2), velocity_m_per_ns=(0.07, 0.19), radius_m=(0.03, 0.06))

_FREE_RADIUS = Bounds(radius_m=(0, 0.1))
_FIRST_SEED = 1200  # the defaults were tuned on other draws
_NEAR_WAVELENGTHS, _NEAR_PERIODS = 0.35, 0.8
_PER_MM2 = 1e-6  # the paper's Hessian is by mm and mm/ns
_VARIANTS: dict[str, Callable[[Radargram | None], TemplateDetector]] = {
    "defaults": lambda _: TemplateDetector(),
    "cut template": TemplateDetector,
    "cut template, `stretch=False`": lambda cut: TemplateDetector(cut, stretch=cut is None),
    'cut template, `amplitude="global"`': lambda cut: TemplateDetector(cut, amplitude="global"),
    '`lobe="maximum", timing="lobe"`': lambda _: TemplateDetector(lobe="maximum", timing="lobe"),
    "`screen=False`": lambda _: TemplateDetector(screen=False),
    "`points=4`": lambda _: TemplateDetector(points=4),
    '`rays="straight"`': lambda _: TemplateDetector(rays="straight"),
    "`published`, cut template": lambda cut: TemplateDetector.published(cut, stretch=cut is None),
}


def published_match(
    line: Radargram, permittivity: float, *, height_ns: float = COMPACT_HEIGHT_NS, **changes: Any
) -> TemplateMatch:
    """The paper's settings for simulated data: its metal pipe as the template, on binary amplitudes."""
    size: dict[str, Any] = {"width_m": PAPER_WIDTH_M, "height_ns": height_ns}
    template = simulate_template(line, permittivity=permittivity, wavelet=scenes.WAVELET, **size)
    return TemplateDetector.published(template, **{"amplitude": "binary"} | changes).match(line)


def three_pipe_matches() -> Iterator[tuple[str, str, TemplateMatch]]:
    """The settings' name, the polarisation (or ``"mean"``, read on the parallel line) and the match.

    The paper measures the permittivity for its template beforehand. Here it is the defaults' estimate.
    """
    lines = [scenes.three_pipes(name) for name in scenes.POLARISATIONS]
    guess = TemplateDetector().match(lines[0]).permittivity or 1.0
    settings: dict[str, Callable[[Radargram], TemplateMatch]] = {
        "published, binary": lambda line: published_match(line, guess),
        "defaults": TemplateDetector().match,
        "defaults, threshold 0.73": TemplateDetector(threshold=0.73).match,
        "published, binary, radius 0 to 0.1 m": lambda line: published_match(
            line, guess, bounds=_FREE_RADIUS
        ),
        "defaults, radius 0 to 0.1 m": TemplateDetector(bounds=_FREE_RADIUS).match,
        "published, binary, the paper's bounds": lambda line: published_match(
            line, guess, bounds=PAPER_BOUNDS
        ),
        "published, binary, 3.4 ns high": lambda line: published_match(
            line, guess, height_ns=PAPER_HEIGHT_NS
        ),
        "published, signed": lambda line: published_match(line, guess, amplitude="global"),
    }
    for name, match in settings.items():
        parallel, end_fire = map(match, lines)
        yield name, "parallel", parallel
        yield name, "end_fire", end_fire
        yield name, "mean", parallel.mean_with(end_fire)
    for name in scenes.POLARISATIONS:
        line = processing.frequency_to_time(
            scenes.three_pipes_sweep(name),
            pulse="gaussian-derivative",
            pulse_frequency_mhz=1000,
            window_ns=10,
        )
        yield "defaults, S21 from the wave engine", name, TemplateDetector().match(line)


def print_three_pipes() -> None:
    """For each pipe: its distance, and where it is found, the errors in depth and permittivity."""
    _print_head("Settings", "Map", "Threshold", "Metal", "Dielectric", "Air", "Other targets")
    hessians = []
    for name, polarisation, match in three_pipe_matches():
        scene = scenes.three_pipes_scene("parallel" if polarisation == "mean" else polarisation)
        table = scenes.against_truth(match.candidates, scene)
        others = len(match.targets) - table["found"].sum()
        _print_row(name, polarisation, f"{match.threshold:.2f}", *map(_cell, table.itertuples()), others)
        if name == "published, binary" and polarisation != "mean":
            hessians += [(polarisation, fit) for fit in match.fits.values()]
    _print_head("Map", "x (m)", "fval (ns²)", "Eigenvalues (mm units)", "Condition number", "With the radius")
    for polarisation, fit in hessians:
        eigenvalues = ", ".join(f"{value:.1e}" for value in _PER_MM2 * fit.eigenvalues())
        conditions = (f"{fit.condition_number(with_radius=free):.0f}" for free in (False, True))
        _print_row(polarisation, f"{fit.x_m:.3f}", f"{fit.objective_ns2:.1e}", eigenvalues, *conditions)


def print_departures(count: int) -> None:
    """Each variant on the same random lines. The cut template is the line's clearest match, if it has one."""
    results: dict[str, list[tuple[scoring.Score, pd.DataFrame]]] = {name: [] for name in _VARIANTS}
    for seed in tqdm(range(_FIRST_SEED, _FIRST_SEED + count), "Random lines", leave=False, disable=None):
        scan = scenes.random_scan(seed)
        first = TemplateDetector().match(scan.radargram)
        clearest = first.targets.nsmallest(1, "distance")[["trace", "sample"]].to_numpy()
        cut = cut_template(first.line, *clearest[0]) if len(clearest) else None
        for name, make in _VARIANTS.items():
            results[name].append(_judged(make(cut).match(first.line).targets, scan))
    _print_head("Settings", "Found", "F1", "Depth error (%)", "Permittivity error (%)", "Within 2 sd (%)")
    for name, judged in results.items():
        total, errors = scoring.total(s for s, _ in judged), pd.concat([e for _, e in judged]).abs().dropna()
        found = f"{total.found}/{total.true} in {total.reported}"
        medians = (f"{100 * errors[column].median():.1f}" for column in ("depth", "permittivity"))
        _print_row(name, found, f"{total.f1:.2f}", *medians, f"{100 * (errors['sds'] <= 2).mean():.0f}")


def _judged(targets: pd.DataFrame, scan: LabelledScan) -> tuple[scoring.Score, pd.DataFrame]:
    """The score, and the relative errors of the pipes that were found."""
    truth, permittivity = scan.labels.table.drop(columns="file"), scan.scene.soil.permittivity
    period_ns = 1000 / scan.scene.survey.frequency_mhz
    wavelength_m = period_ns * float(processing.velocity_from_permittivity(permittivity))
    tolerance = {"x_m": _NEAR_WAVELENGTHS * wavelength_m, "time_ns": _NEAR_PERIODS * period_ns}
    score = scoring.score(targets, truth, tolerance=tolerance)
    found, deeper_m = targets.iloc[score.pairs["target"]], score.pairs["depth_m"].to_numpy()
    errors = {
        "depth": deeper_m / truth["depth_m"].to_numpy(float)[score.pairs["truth"]],
        "permittivity": found["permittivity"].to_numpy() / permittivity - 1,
        "sds": deeper_m / found["depth_sd_m"].to_numpy(),
    }
    return score, pd.DataFrame(errors)


def _cell(pipe: Any) -> str:
    if pipe.found:
        return f"{pipe.distance:.2f}: {pipe.depth_error:+.1f} %, {pipe.permittivity_error:+.1f} %"
    return "missed" if pd.isna(pipe.distance) else f"{pipe.distance:.2f}: missed"


def _print_head(*titles: str) -> None:
    print()
    _print_row(*titles)
    print("|---" * len(titles) + "|")


def _print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> None:
    """Print the tables of ``docs/template.md``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=48, help="how many random lines; 0 for none")
    parser.add_argument("--simulate", metavar="SPEC", help="first make the stored lines again, with gprMax")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep gprMax's runs, or resume them")
    arguments = parser.parse_args()
    if arguments.simulate:
        scenes.store_three_pipes(arguments.simulate, arguments.keep)
    print_three_pipes()
    if arguments.lines > 0:
        print_departures(arguments.lines)


if __name__ == "__main__":
    main()
