"""Every detector on whole B-scans, through ``locate`` with default settings."""

import argparse
import sys
from pathlib import Path

import pandas as pd

from gprlab import pipeline
from gprlab.benchmarks.comparing import compare_detectors
from gprlab.benchmarks.standard_sets import detection_makers, made


def _cell(lines: pd.DataFrame) -> str:
    if lines["seconds"].isna().all():
        return "refused"
    found, true, reported = lines[["found", "true", "reported"]].sum()
    return f"{found}/{true} in {reported}, {lines['seconds'].mean():.2f} s"


def _print_table(rows: dict[str, list[str]], detectors: list[str]) -> None:
    print("| Set | " + " | ".join(detectors) + " |\n|---" + "|---" * len(detectors) + "|")
    for name, cells in rows.items():
        print(f"| {name} | " + " | ".join(cells) + " |")


def main() -> None:
    """Print the counts and times on each set, and then F1 with its confidence interval."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detectors", nargs="*", default=list(pipeline.DETECTORS))
    parser.add_argument("--sets", nargs="+", help="by default, all whose folders are at hand")
    parser.add_argument(
        "--work", type=Path, help="a folder for the set 'stony', which gprMax has to simulate"
    )
    arguments = parser.parse_args()
    makers, detectors = detection_makers(arguments.work), arguments.detectors
    if missing := set(arguments.sets or ()) - set(makers):
        parser.error(
            f"{', '.join(sorted(missing))} is not among {', '.join(makers)}. "
            "Other sets need GPRLAB_FIELD_DATA or --work."
        )
    sets = made({name: makers[name] for name in arguments.sets or makers})
    comparison = compare_detectors(sets, detectors, progress=sys.stderr.isatty())
    counts, scores, f1 = {}, {}, comparison.summary("f1")
    for name, rows in comparison.rows.groupby("set", sort=False):
        counts[name] = [_cell(lines) for _, lines in rows.groupby("method", sort=False)]
        if rows["complete"].all() and rows["true"].any():
            scores[name] = f1[rows["source"].iloc[0], name].tolist()
    _print_table(counts, detectors)
    print("\nF1 in %, with its 95 % interval:\n")
    _print_table(scores, detectors)


if __name__ == "__main__":
    main()
