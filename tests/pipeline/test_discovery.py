import subprocess
import sys
from types import ModuleType

import pytest

from gprlab import pipeline
from gprlab.pipeline.discovery import methods_in

NEW_FILE = """
import pandas as pd
from gprlab.detection import FocusDetector

class OneSpotDetector:
    def detect(self, radargram, *, permittivity=None):
        return FocusDetector().detect(radargram).nlargest(1, "score")

class _HelpingDetector: ...
"""


def test_the_released_names_are_all_there():
    detectors = {"focus", "template", "dictionary", "music", "faster-rcnn", "yolo", "combined"}
    assert detectors <= set(pipeline.DETECTORS)
    assert {"rays", "conic", "svr", "ann", "cnn", "waveform"} <= set(pipeline.ESTIMATORS)
    assert not {"", "svm", "learned"} & {*pipeline.DETECTORS, *pipeline.ESTIMATORS}


def test_one_new_file_gives_a_detector_on_the_command_line(tmp_path):
    (tmp_path / "one_spot.py").write_text(NEW_FILE)
    program = (
        f"import sys, gprlab.detection; gprlab.detection.__path__.append({str(tmp_path)!r});"
        "import gprlab.cli;"
        "sys.argv[1:] = ['locate', str(gprlab.example_path()), '--detector', 'one-spot', '-o', 'out.csv'];"
        "gprlab.cli.main()"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 2


def test_two_files_cannot_share_a_name(tmp_path, monkeypatch):
    package = ModuleType("rivals")
    package.__path__ = [str(tmp_path)]
    monkeypatch.setitem(sys.modules, "rivals", package)
    (tmp_path / "first.py").write_text(NEW_FILE)
    (tmp_path / "second.py").write_text(NEW_FILE)
    with pytest.raises(ImportError, match=r"rivals\.first and rivals\.second .* 'one-spot'"):
        methods_in(package, "Detector")
