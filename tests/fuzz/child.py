"""The capped process: it takes trials as JSON on its input, and logs each before and after it runs."""

import contextlib
import importlib
import json
import random
import re
import sys
import traceback
import warnings
from pathlib import Path

import psutil

from gprlab import GprlabError
from tests.fuzz.mutations import mutated, pick

try:
    import resource
except ImportError:  # Windows
    resource = None

SPARE_BYTES = 2**30
# HDF5 reserves an "on disk image" of any size that a header claims, but sees that the file is shorter before
# it touches a page. test_regressions.py measures that.
_FAILED_ALLOCATION = re.compile(
    r"allocation failed(?! for on disk image)|(unable|failed) to allocate|OOM when", re.IGNORECASE
)


@contextlib.contextmanager
def capped(cpu_s):
    """Allow so much more CPU time and address space than the process has used. A system may refuse a cap."""
    if resource is None:
        yield
        return
    process = psutil.Process()
    caps = {
        resource.RLIMIT_AS: process.memory_info().vms + SPARE_BYTES,
        resource.RLIMIT_CPU: int(sum(process.cpu_times()[:2])) + 1 + cpu_s,
        resource.RLIMIT_CORE: 0,
    }
    before = {kind: resource.getrlimit(kind) for kind in caps}
    for kind, cap in caps.items():
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(kind, (cap, before[kind][1]))
    try:
        yield
    finally:
        for kind, limits in before.items():
            resource.setrlimit(kind, limits)


def outcome(use, path, cpu_s):
    """``data``, ``refused``, or what went wrong. Under the cap a huge allocation fails, and is no refusal."""
    try:
        with capped(cpu_s):
            use(path)
    except Exception as error:
        cause = error
        while cause and not (isinstance(cause, MemoryError) or _FAILED_ALLOCATION.search(str(cause))):
            cause = cause.__cause__ or cause.__context__
        if isinstance(error, GprlabError) and not cause:
            return "refused"
        frames = traceback.extract_tb((cause or error).__traceback__)
        own = [frame for frame in frames if Path(frame.filename).match("gprlab/*/*") or frame is frames[0]]
        kind = "huge allocation" if cause else type(error).__name__
        return f"{kind} in {Path(own[-1].filename).name}:{own[-1].name}: {str(cause or error)[:150]}"
    return "data"


def prepared(subject, path):
    """Write the sound files and use them once, which loads the libraries before any cap."""
    path.parent.mkdir(parents=True)
    subject.build(path)
    subject.use(path)
    files = sorted(file for file in path.parent.rglob("*") if file.is_file())
    return {file: file.read_bytes() for file in files if file.suffix not in subject.spared}


def main(module, folder, trials, cpu_s):
    warnings.simplefilter("ignore")
    subjects, sound = importlib.import_module(module).SUBJECTS, {}
    with Path(folder, "log").open("w", encoding="utf-8", buffering=1) as log:
        for name, seed in trials:
            path = Path(folder, f"with {name}", name)
            if name not in sound:
                sound[name] = prepared(subjects[name], path)
            rng = random.Random(f"{name} {seed}")
            file = pick(rng, list(sound[name]))
            file.write_bytes(mutated(sound[name][file], rng))
            print(json.dumps(None), file=log)
            print(json.dumps(outcome(subjects[name].use, path, cpu_s)), file=log)
            if (name, seed) != tuple(trials[-1]):  # the last one stays, to be looked at
                file.write_bytes(sound[name][file])


if __name__ == "__main__":
    main(**json.load(sys.stdin))
