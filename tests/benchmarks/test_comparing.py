import numpy as np
import pandas as pd
import pytest

import gprlab
from gprlab import GprlabError, GprlabWarning, benchmarks, processing, simulation, views
from gprlab.annotation import Label, write_labels
from gprlab.detection import FocusDetector
from gprlab.errors import DataError

SURVEY = {"frequency_mhz": 400, "traces": 81, "trace_spacing_m": 0.04, "time_window_ns": 30}


@pytest.fixture(scope="module")
def scans():
    def scan(depth_m):
        pipes = [{"x_m": x, "depth_m": depth_m, "radius_m": 0.05} for x in (0.8, 2.4)]
        scene = {"soil": {"permittivity": 6.25}, "pipes": pipes, "survey": SURVEY}
        return simulation.simulate_labelled(scene, noise={"echo_snr_db": 30})

    return [scan(depth_m) for depth_m in (0.5, 0.7, 0.9)]


@pytest.fixture(scope="module")
def lines(scans):
    return benchmarks.labelled_set(scans, "wave engine", name="pairs")


class OneRightOneWrong:
    def detect(self, radargram, *, permittivity=None):
        best = FocusDetector().detect(radargram).nlargest(1, "score")
        return pd.concat([best, best.assign(trace=40.0), best.assign(trace=75.0)], ignore_index=True)


class TooDeep:
    def estimate(self, radargram, targets, *, permittivity=None, radius_m=None):
        radargram.values[:] = 0
        return targets.assign(depth_m=0.12 * targets["time_ns"], radius_m=0.06, material="pvc_air")


def compared(sets, detectors="focus"):
    return benchmarks.compare_detectors(sets, detectors, progress=False)


def values(comparison, method):
    return comparison.table.query("method == @method").set_index("figure")["value"]


@pytest.fixture(scope="module")
def found(lines):
    return compared(lines, ["focus", OneRightOneWrong()])


def test_each_detector_gets_its_own_figures(found):
    shares = ["recall", "precision", "f1"]
    assert values(found, "focus")[shares].tolist() == [1, 1, 1]
    assert values(found, "OneRightOneWrong")[shares].tolist() == pytest.approx([1 / 2, 1 / 3, 2 / 5])
    assert values(found, "focus")["x_error_m"] < 0.02
    assert (
        (found.table["low"] <= found.table["value"]) & (found.table["value"] <= found.table["high"])
    ).all()
    assert found.summary("recall").iloc[:, 0].tolist() == ["100 (61–100)", "50 (19–81)"]
    assert found.against("focus", "recall").iloc[:, 0].tolist() == ["-50"]


def test_estimators_measure_the_same_targets_and_cannot_spoil_the_line(lines):
    methods = {"mine": TooDeep(), "rays": "rays"}
    measured = benchmarks.compare_estimators(lines, methods, detector="focus", progress=False)
    mine, rays = values(measured, "mine"), values(measured, "rays")
    assert mine["depth_error"] == pytest.approx(1, abs=0.1)
    assert mine[
        ["depth_given", "depth_coverage", "radius_error", "material_right"]
    ].tolist() == pytest.approx([1, 0, 0.2, 0])
    assert rays["depth_error"] < 0.08
    assert rays[["depth_coverage", "radius_given"]].tolist() == [1, 0]
    assert np.isnan(rays["radius_error"])
    (beside,) = measured.beside_published().query("figure == 'Depth error (%)'").to_dict("records")
    assert beside["published"] == "25.1"
    assert beside["ours, wave engine"] == f"{100 * rays['depth_error']:.1f} on pairs"
    assert views.plot_comparison(measured, "depth_error").data[-1].x == pytest.approx([25.1])


def test_sources_are_never_pooled(scans):
    sets = [benchmarks.labelled_set(scans[:count], name) for count, name in ((1, "Field"), (2, "gprmax"))]
    comparison = compared(sets)
    recall = comparison.table.query("figure == 'recall'")
    assert recall[["source", "scenes"]].values.tolist() == [["gprMax", 2], ["field", 1]]
    assert [trace.xaxis for trace in views.plot_comparison(comparison, "recall").data] == ["x", "x2"]


def test_a_folder_counts_only_what_has_been_looked_at(scans, tmp_path):
    for name, scan in zip("abc", scans, strict=True):
        gprlab.io.write(scan.radargram, tmp_path / f"{name}.nc")
    write_labels(scans[0].labels.replace(file="a.nc"), tmp_path / "a.nc.labels.json")
    half = scans[1].labels.replace(file="b.nc", seen_by=None, labels=scans[1].labels.labels[:1])
    write_labels(half, tmp_path / "b.nc.labels.json")
    with pytest.warns(GprlabWarning) as caught:
        own = benchmarks.labelled_set(tmp_path, "field")
    assert ["c.nc" in str(caught[0].message), "b.nc" in str(caught[1].message)] == [True, True]
    comparison = compared(own)
    assert comparison.rows[["true", "reported"]].values.tolist() == [[2, 2], [1, 2]]
    assert values(comparison, "focus")[["recall", "precision"]].tolist() == [1, 1]


def test_boxes_and_apexes_may_be_mixed(scans):
    first, second = scans[0].labels.labels
    apex = Label(trace=second.trace, sample=second.sample, made_by="model")
    stray = Label(trace=40, sample=second.sample, made_by="model")
    labels = scans[0].labels.replace(labels=[first.replace(trace=None, sample=None), apex, stray])
    rows = compared(benchmarks.labelled_set([(scans[0].radargram, labels)], "field")).rows
    assert rows[["true", "found", "reported"]].values.tolist() == [[3, 2, 2]]


def test_a_refused_line_counts_as_missed(lines):
    class Choosy:
        def detect(self, radargram, *, permittivity=None):
            raise DataError("It has no colour.")

    with pytest.warns(GprlabWarning, match="Choosy refused 3 lines of pairs.*no colour"):
        assert values(compared(lines, Choosy()), "Choosy")["recall"] == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda lines, scans: compared(lines, "focsu"), "Did you mean 'focus'"),
        (lambda lines, scans: compared(lines, FocusDetector), r"as FocusDetector\(\)"),
        (lambda lines, scans: compared(lines, [FocusDetector(), FocusDetector()]), "Give a mapping"),
        (lambda lines, scans: compared([lines, lines]), "Pass name="),
        (lambda lines, scans: benchmarks.labelled_set(scans, "field", tolerance=5), "tolerance must be"),
        (lambda lines, scans: benchmarks.labelled_set(".", "field", trace_spacing=1), "'trace_spacing_m'"),
        (lambda lines, scans: compared(scans), "labelled_set"),
        (lambda lines, scans: benchmarks.labelled_set(scans, "lab"), "wave engine, gprMax, field"),
        (lambda lines, scans: benchmarks.labelled_set([], "field"), r"labelled_set\(\) needs"),
        (
            lambda lines, scans: benchmarks.labelled_set(
                [(processing.dewow(scans[0].radargram), scans[0].labels)], "field"
            ),
            "Give the raw line",
        ),
    ],
)
def test_mistakes_are_named(lines, scans, call, message):
    with pytest.raises(GprlabError, match=message):
        call(lines, scans)


def test_both_simulated_sources_come_with_the_package(monkeypatch):
    monkeypatch.delenv("GPRLAB_FDTD_DATA", raising=False)
    monkeypatch.delenv("GPRLAB_FIELD_DATA", raising=False)
    sets = [*benchmarks.detection_sets(2), *benchmarks.estimation_sets(5)]
    expected = [("wave engine", 2), ("gprMax", 2), ("wave engine", 5), ("gprMax", 4)]
    assert [(each.source, len(each)) for each in sets] == expected
    assert len({case.scene for case in sets[0]}) == 1  # one scene at two levels of noise


def test_a_box_excuses_no_target_at_another_labels_apex(scans):
    first, second = scans[0].labels.labels

    class Thrice:
        def detect(self, radargram, *, permittivity=None):
            return pd.DataFrame({"trace": first.trace + np.arange(3), "sample": first.sample, "score": 1.0})

    labels = scans[0].labels.replace(labels=[first, second.replace(trace=None, sample=None)])
    rows = compared(benchmarks.labelled_set([(scans[0].radargram, labels)], "field"), Thrice()).rows
    assert rows[["true", "found", "reported"]].values.tolist() == [[2, 1, 3]]


def test_a_target_is_measured_for_one_pipe_only(scans):
    first = scans[0].labels.labels[0]
    labels = scans[0].labels.replace(labels=[first.replace(trace=first.trace + shift) for shift in (-2, 1)])
    lines = benchmarks.labelled_set([(scans[0].radargram, labels)], "field")
    measured = benchmarks.compare_estimators(lines, "rays", detector="focus", progress=False)
    assert measured.rows["depth_error"].notna().tolist() == [False, True]


def test_a_plain_table_labels_files_of_one_name_in_several_folders(scans, tmp_path):
    rows = ["file,trace,sample"]
    for day, scan in enumerate(scans):
        (tmp_path / f"day{day}").mkdir()
        gprlab.io.write(scan.radargram, tmp_path / f"day{day}" / "line.nc")
        rows += [f"day{day}/line.nc,{label.trace},{label.sample}" for label in scan.labels.labels]
    (tmp_path / "mine.csv").write_text("\n".join(rows))
    table = compared(benchmarks.labelled_set(tmp_path, "field", labels=tmp_path / "mine.csv")).table
    assert table.query("figure == 'recall'")[["value", "scenes"]].values.tolist() == [[1, 3]]
