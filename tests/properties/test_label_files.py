"""Labels survive each format as far as ``docs/label-exchange.md`` says."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gprlab import annotation
from gprlab.annotation import Label, Labels
from tests.annotation.samples import boxes, picture
from tests.properties.strategies import between, examples, names, scratch, unwarned

makers = st.sampled_from(["person", "model", "simulation"])
further = {
    "class_name": names,
    "author": names,
    "material": names,
    "score": between(0, 1),
    "depth_m": between(-1, 50),
    "radius_m": between(1e-4, 2),
}


@st.composite
def labelled_lines(draw, *, whole_pixels):
    traces, samples = draw(st.integers(1, 3000)), draw(st.integers(1, 300))
    place = st.integers if whole_pixels else between
    labels = []
    for _ in range(draw(st.integers(0, 3))):
        across, down = (sorted(draw(place(0, size - 1)) for _ in range(2)) for size in (traces, samples))
        box = dict(zip(("trace_min", "trace_max", "sample_min", "sample_max"), across + down, strict=True))
        apex = (
            {"trace": draw(between(*across)), "sample": draw(between(*down))} if draw(st.booleans()) else {}
        )
        values = draw(st.fixed_dictionaries({"made_by": makers}, optional=further))
        labels.append(Label(**box, **apex, **values))
    return Labels(
        file=draw(st.sampled_from(["a.png", "Straße 7.DZT", "=1.dt1", "007"])),
        channel=draw(st.integers(0, 3)),
        samples=samples,
        traces=traces,
        surface_sample=draw(st.none() | between(0, samples)),
        seen_by=draw(st.none() | makers),
        labels=labels,
    )


def exchanged(labels, name, **options):
    with scratch() as folder, unwarned():
        annotation.export_labels(labels, folder / name)
        if name.endswith(".txt"):
            picture(folder / "a.png", (labels.traces, labels.samples))
        [back] = annotation.import_labels(folder / name, **options)
    return back


@pytest.mark.parametrize(("name", "whole_pixels"), [("a.csv", False), ("a.json", True), ("a.xml", True)])
@examples(25)
@given(data=st.data())
def test_everything_comes_back(name, whole_pixels, data):
    labels = data.draw(labelled_lines(whole_pixels=whole_pixels))
    assert exchanged(labels, name).model_dump() == labels.model_dump()


@pytest.mark.parametrize(("name", "within"), [("a.json", 1e-5), ("a.xml", 0.5), ("a.txt", 0.01)])
@examples(15)
@given(labels=labelled_lines(whole_pixels=False))
def test_boxes_and_classes_come_back_within_the_formats_rounding(name, within, labels):
    back = exchanged(labels.replace(seen_by="person"), name)
    np.testing.assert_allclose(boxes(back), boxes(labels), rtol=0, atol=within)
    assert [label.class_name for label in back.labels] == [label.class_name for label in labels.labels]


@examples(15)
@given(labelled_lines(whole_pixels=False), st.integers(0, 3))
def test_our_own_file_keeps_rejected_proposals_too(labels, kept):
    labels = labels.replace(file="a.png", labels=labels.labels[:kept], rejected=labels.labels[kept:])
    with scratch() as folder:
        annotation.write_labels(labels, folder / "a.labels.json")
        assert annotation.read_labels(folder / "a.labels.json") == labels
