"""A longer campaign than the tests run: ``python -m tests.fuzz COUNT [NAME...] [--first SEED]``."""

import argparse
import collections
import sys
import tempfile

from tests.fuzz.harness import fuzz
from tests.fuzz.subjects import SUBJECTS


def main():
    parser = argparse.ArgumentParser(description="Give gprlab's readers damaged files.")
    parser.add_argument("count", type=int, help="how many files for each subject")
    parser.add_argument("names", nargs="*", help=f"subjects, by default all of: {', '.join(SUBJECTS)}")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--keep", help="an existing folder in which the last damaged file is left")
    options, faults = parser.parse_intermixed_args(), 0
    for name in options.names or SUBJECTS:
        seeds = range(options.first, options.first + options.count)
        with tempfile.TemporaryDirectory() as folder:
            trials = fuzz([(name, seed) for seed in seeds], options.keep or folder)
        counts = collections.Counter("faults" if trial.is_fault else trial.outcome for trial in trials)
        print(f"{name}: {counts['data']} data, {counts['refused']} refused, {counts['faults']} faults")
        for trial in trials:
            if trial.is_fault:
                print(f"    seed {trial.seed}: {trial.outcome!r}")
        sys.stdout.flush()
        faults += counts["faults"]
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
