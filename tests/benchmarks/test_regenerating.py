import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from gprlab.benchmarks.__main__ import regenerate
from gprlab.benchmarks.catalogue import MEASUREMENTS, Measurement

DOCS = Path(__file__).parents[2] / "docs"


def bare(command):
    """The command without the folders that it is given."""
    words = [word for word in command.split() if not re.fullmatch(r"\[?[A-Z]+\]?|\{.*|echoes", word)]
    return " ".join(word for word in words if word not in ("--keep", "--work", "--folder"))


def test_the_manual_and_the_catalogue_have_the_same_commands():
    quoted = {
        (page.stem, bare(command))
        for page in DOCS.glob("*.md")
        if page.stem != "development"  # its commands are for testing
        for command in re.findall(
            r"python -m ((?:gprlab\.benchmarks|tests)\.[a-z][^`#\n]*)", page.read_text(encoding="utf-8")
        )
    }
    listed = {(one.page, bare(one.command)) for one in MEASUREMENTS if "." in one.command.split()[0]}
    assert quoted == listed
    assert all(find_spec(one.command.split()[0]) for one in MEASUREMENTS)


def test_a_failure_is_reported_the_rest_go_on_and_a_second_run_resumes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GPRLAB_FIELD_DATA", raising=False)
    Path("broken.py").write_text("raise SystemExit(3)")
    Path("counting.py").write_text(
        "open('calls', 'a').write('x'); print('| 5 µs |', open('calls').read())", "utf-8"
    )
    steps = [Measurement("a", "broken"), Measurement("a", "counting"), Measurement("b", "counting {field}")]
    gaps = regenerate(steps, tmp_path / "out")
    assert ["exit code 3" in gaps[0], "GPRLAB_FIELD_DATA" in gaps[1]] == [True, True]
    for resume, calls in ((True, "x"), (False, "xx")):
        regenerate(steps, tmp_path / "out", resume=resume)
        page = (tmp_path / "out" / "a.md").read_text(encoding="utf-8")
        assert "Not measured." in page
        assert page.endswith(f"| 5 µs | {calls}\n")


def test_a_misspelt_page_is_refused():
    command = [sys.executable, "-m", "gprlab.benchmarks", "templte", "--list"]
    assert "Did you mean 'template'" in subprocess.run(command, capture_output=True, text=True).stderr
