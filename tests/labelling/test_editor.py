import numpy as np
import pandas as pd
import pytest
from PIL import Image

import gprlab
from gprlab import GprlabError, GprlabWarning, processing, scoring
from gprlab.annotation import Label, Labels, read_folder, write_labels
from gprlab.labelling import Session
from gprlab.processing.time_zero import direct_wave_row
from tests.annotation.samples import picture, voc
from tests.labelling.site import box, saved, scan, sides, write_site

EMPTY = (70, 290)


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path)


@pytest.fixture
def editor(site):
    return Session(site, author="me").open(0)


@pytest.fixture
def truth():
    return scan().labels.labels


class Fixed:
    def __init__(self, *rows):
        self.rows = rows

    def detect(self, radargram, *, permittivity=None):
        return pd.DataFrame(self.rows)


def at(label, **more):
    return {"trace": label.trace, "sample": label.sample} | more


def test_a_click_gives_the_simulations_apex_and_box(editor, site, truth):
    for true in truth:
        label = editor.snap(true.trace + 4, true.sample - 9)
        assert (label.trace, label.sample) == pytest.approx((true.trace, true.sample), abs=1)
        assert (label.made_by, label.author, saved(site).labels[-1]) == ("person", "me", label)
    simulated = scan().labels.table.assign(file="1.nc")
    assert scoring.average_precision(saved(site).table.assign(score=1), simulated, iou=0.9) == 1
    assert saved(site).surface_sample == pytest.approx(scan().labels.surface_sample, abs=3)


def test_the_hyperbola_follows_the_travel_time(editor, truth):
    trace, sample = editor.hyperbola(truth[0]).T
    path_m = np.hypot((trace - 25) * 0.04, 0.55) - 0.55
    later = 2 * path_m / (0.2998 / 8**0.5) / scan().scene.survey.interval_ns
    assert sample == pytest.approx(truth[0].sample + later, abs=4)  # a fifth of a period
    assert later.max() > 30


def test_empty_ground_and_a_second_click_add_nothing(editor, site, truth):
    assert editor.snap(*EMPTY) is None
    assert not list(site.glob("*.json"))
    assert editor.snap(truth[0].trace, truth[0].sample) == editor.snap(
        truth[0].trace - 3, truth[0].sample + 5
    )
    assert len(saved(site).labels) == 1


def test_a_processed_copy_is_labelled_in_the_raw_files_numbering(tmp_path, truth):
    cut = processing.correct_time_zero(scan().radargram, per_trace=True).isel(
        time=slice(8, None), trace=slice(50, None)
    )
    gprlab.write(processing.respace(cut, spacing_m=0.025), tmp_path / "1.nc")
    label = Session(tmp_path).open(0).snap(truth[2].trace - 2, truth[2].sample + 5)
    assert [label.trace, label.sample, *sides(label)] == pytest.approx(
        [truth[2].trace, truth[2].sample, *sides(truth[2])], abs=1.5
    )


def test_a_picture_with_no_scale_snaps_too(tmp_path, truth):
    echoes = (scan().radargram - scan().radargram.median("trace")).values[60:]
    Image.fromarray(np.uint8(128 + 127 * echoes / np.abs(echoes).max())).save(tmp_path / "a.png")
    label = Session(tmp_path).open(0).snap(truth[0].trace + 2, truth[0].sample - 55)
    assert (label.trace, label.sample + 60) == pytest.approx((truth[0].trace, truth[0].sample), abs=1.5)


def test_a_pictures_row_of_bars_is_not_taken_for_the_direct_wave(tmp_path):
    bars = np.arange(12, 240, 24)
    late = (np.arange(300)[:, None, None] - np.hypot(120, 6 * (np.arange(240)[:, None] - bars))) / 12
    fading = np.exp(-(((np.arange(240)[:, None] - bars) / 20) ** 2))
    echoes = ((1 - 2 * late**2) * np.exp(-(late**2)) * fading).sum(axis=2)
    echoes -= echoes.mean(axis=1, keepdims=True)
    Image.fromarray(np.uint8(128 + 127 * echoes / np.abs(echoes).max())).save(tmp_path / "a.png")
    editor = Session(tmp_path).open(0)
    assert direct_wave_row(editor.line) > 100
    assert editor.labels.surface_sample == 0
    assert [editor.snap(bar + 1, 124).trace for bar in bars[3:6]] == pytest.approx(bars[3:6], abs=1)


def test_a_drawn_box_keeps_its_sides_and_finds_its_apex(editor, truth):
    label = editor.draw(box(45, -5, 80, 170), class_name="void")
    assert (sides(label), label.class_name) == ([0, 45, 80, 170], "void")
    assert label.trace == pytest.approx(truth[0].trace, abs=1)
    assert editor.draw(box(60, 80, 270, 300)).trace is None


def test_a_box_without_an_apex_gains_one_from_a_click(site, truth):
    boxed = Label(**box(5, 45, 80, 170), class_name="Utility", made_by="model")
    write_labels(Labels(file="1.nc", labels=[boxed]), site / "1.nc.labels.json")
    Session(site).open(0).snap(truth[0].trace + 2, truth[0].sample + 5)
    [label] = saved(site).labels
    assert (sides(label), label.class_name, label.made_by) == (sides(boxed), "Utility", "person")
    assert (label.trace, label.sample) == pytest.approx((truth[0].trace, truth[0].sample), abs=1)


def test_a_box_drawn_from_the_surface_gives_both_styles(editor, truth):
    label = editor.draw(box(*sides(truth[1])[:2], 25, truth[1].sample_max), box_style="surface")
    assert label.sample_min == pytest.approx(truth[1].sample_min, abs=2)
    assert editor.labels.with_box_style("surface").labels[0].sample_min == editor.labels.surface_sample


def test_an_edit_makes_a_label_the_persons_and_truth_goes_with_the_apex(site, truth):
    write_labels(scan().labels, site / "1.nc.labels.json")
    editor = Session(site).open(0)
    resized = editor.reshape(truth[0], box(5, 45, 80, 170))
    assert (resized.made_by, resized.depth_m) == ("person", 0.5)
    moved = editor.reshape(resized, box(60, 80, 270, 300))
    assert (moved.trace, moved.depth_m) == (None, None)
    assert editor.move_apex(editor.classify(moved, "void"), 70, 280) == saved(site).labels[0]
    assert saved(site).labels[1:] == truth[1:]


def test_no_pipes_is_said_and_never_arrived_at(editor, site):
    with pytest.raises(GprlabError, match="no labels"):
        editor.finish()
    label = editor.draw(box(1, 9, 1, 9))
    with pytest.raises(GprlabError, match="has labels"):
        editor.mark_no_pipes()
    statuses = []
    for edit in (editor.finish, lambda: editor.delete(label), editor.mark_no_pipes, editor.reopen):
        edit()
        statuses.append(saved(site).status)
    assert statuses == ["labelled", "unseen", "no_pipes", "unseen"]


def test_undo_and_redo_are_saved_and_outlast_a_visit_to_another_line(site):
    session = Session(site)
    first = session.open(0).draw(box(1, 9, 1, 9))
    second = session.open(0).draw(box(11, 19, 1, 9))
    session.open(1).mark_no_pipes()
    editor = session.open(0)
    editor.undo()
    assert saved(site).labels == (first,)
    editor.redo()
    assert (saved(site).labels, editor.can_redo) == ((first, second), False)
    for _ in range(3):
        editor.undo()
    assert [session.status(0), session.status(1)] == ["unseen", "no_pipes"]


def test_proposals_come_least_certain_first_and_rejections_are_remembered(editor, site, truth):
    weakest, middle, strongest = editor.propose("focus", min_score=0.5)
    assert weakest.score < middle.score <= strongest.score
    assert weakest.trace == pytest.approx(truth[1].trace, abs=1)
    editor.delete(weakest)
    editor.accept(middle)
    assert [(label.made_by, label.author) for label in saved(site).labels] == [("model", "focus")]
    assert Session(site).open(0).propose("focus", min_score=0.5) == [strongest]
    editor.undo()
    assert editor.proposals == [middle, strongest]


def test_a_detectors_own_box_is_used_and_a_missing_one_is_fitted(editor, truth):
    boxed, fitted = editor.propose(Fixed(at(truth[0], score=0.9), at(truth[2], score=0.6, **box(1, 2, 3, 4))))
    assert (sides(boxed), boxed.author) == ([1, 2, 3, 4], "Fixed")
    assert sides(fitted) == pytest.approx(sides(truth[0]), abs=1.5)


def test_a_proposal_that_is_moved_away_does_not_come_back(editor, truth):
    [proposal] = editor.propose(Fixed(at(truth[0], score=0.9)))
    label = editor.reshape(proposal, box(60, 80, 270, 300))
    assert (label.made_by, label.score, editor.proposals) == ("person", None, [])


@pytest.mark.parametrize(
    "text", ['{"format": "gprlab lab', "", '{"format": "gprlab labels", "format_version": 9}']
)
def test_a_damaged_or_newer_file_is_never_overwritten(editor, site, text):
    (file := site / "1.nc.labels.json").write_text(text)
    for attempt in (editor.mark_no_pipes, lambda: Session(site).open(0)):
        with pytest.raises(GprlabError, match=file.name):
            attempt()
    assert (file.read_text(), Session(site).status(0), editor.labels.status) == (text, "unreadable", "unseen")


def test_two_editors_do_not_lose_each_others_work(editor, site):
    theirs = Session(site).open(0).draw(box(1, 9, 1, 9))
    with pytest.raises(GprlabError, match="changed by another"):
        editor.draw(box(11, 19, 1, 9))
    ours = editor.draw(box(11, 19, 1, 9))
    assert saved(site).labels == (theirs, ours)


def test_an_edit_that_cannot_be_saved_changes_nothing(editor, site):
    label = editor.draw(box(1, 9, 1, 9))
    (site / "1.nc.labels.json").chmod(0o444)
    for edit in (lambda: editor.delete(label), editor.undo):
        with pytest.raises(GprlabError, match="read-only"):
            edit()
    assert (editor.labels.labels, editor.can_undo) == ((label,), True)


def test_another_tools_labels_are_a_start_and_stay_untouched(tmp_path):
    picture(tmp_path / "site/a.png")
    (tmp_path / "site/a.xml").write_text(text := voc((11, 21, 50, 60)))
    session = Session(tmp_path / "site/a.png", save_in=tmp_path / "work")
    assert session.status(0) == "imported"
    editor = session.open(0)
    editor.classify(editor.labels.labels[0], "void")
    assert read_folder(tmp_path / "site", labels=tmp_path / "work")[0][1].labels[0].class_name == "void"
    assert [(tmp_path / "site/a.xml").read_text(), len(list((tmp_path / "site").iterdir()))] == [text, 2]


def test_finishing_an_imported_line_unchanged_is_remembered(tmp_path):
    picture(tmp_path / "a.png")
    (tmp_path / "a.xml").write_text(voc((11, 21, 50, 60)))
    Session(tmp_path).open(0).finish()
    assert Session(tmp_path).status(0) == "labelled"


def test_labels_of_another_size_are_warned_of(site):
    write_labels(Labels(file="1.nc", samples=5, traces=5), site / "1.nc.labels.json")
    with pytest.warns(GprlabWarning, match="belong to this file"):
        Session(site).open(0)


def test_migrated_data_can_be_boxed_but_not_snapped_to(tmp_path):
    gprlab.write(processing.migrate(scan().radargram, velocity_m_per_ns=0.1), tmp_path / "1.nc")
    editor = Session(tmp_path).open(0)
    with pytest.raises(GprlabError, match="migrated"):
        editor.snap(25, 100)
    assert editor.draw(box(10, 40, 80, 120)) in saved(tmp_path).labels


@pytest.mark.parametrize("values", [np.zeros((64, 32)), np.ones((3, 2)), np.arange(50.0)], ids=np.shape)
@pytest.mark.filterwarnings("ignore::gprlab.GprlabWarning")
def test_a_blank_or_tiny_line_has_no_hyperbola(tmp_path, values):
    gprlab.write(gprlab.make_radargram(values), tmp_path / "1.nc")
    editor = Session(tmp_path).open(0)
    assert editor.snap(0, 1) is None
    assert editor.hyperbola(editor.move_apex(editor.draw(box(0, 1, 0, 2)), 0, 1)).shape[1] == 2


def test_bad_requests_are_explained(editor, site, truth):
    for request, message in [
        (lambda: editor.snap(999, 1), "trace must be"),
        (lambda: editor.draw(box(200, 300, 1, 9)), "covers nothing"),
        (lambda: editor.draw((1, 2, 3, 4)), "trace_min"),
        (lambda: editor.delete(truth[0]), "not among"),
        (lambda: editor.accept(truth[0]), "proposals"),
        (lambda: editor.propose("focsu"), "Did you mean"),
        (lambda: editor.propose(Fixed({"trace": 1})), "must return a DataFrame"),
        (lambda: Session(site, chanel=1), "Did you mean 'channel'"),
    ]:
        with pytest.raises(GprlabError, match=message):
            request()
