"""Tolerance for other notations must not change or refuse a file that is plain already."""

import numpy as np
import pytest

import gprlab
from gprlab import GprlabWarning
from gprlab.annotation import Label, Labels, read_labels, write_labels
from gprlab.batch import read_targets
from gprlab.io.tables import read_table
from gprlab.io.yaml_text import parse_yaml


def test_a_column_in_other_units_may_stand_beside_the_original(tmp_path):
    (tmp_path / "t.csv").write_text("file,trace,sample,depth_ft,depth_m,score\na.dzt,1,2,2.0,0.6,1\n")
    assert read_targets(tmp_path / "t.csv").loc[0, ["depth_ft", "depth_m"]].tolist() == [2.0, 0.6]


@pytest.mark.filterwarnings("ignore:.*(spacing|time scale|interval|first column)")
def test_an_axis_with_three_decimals_beside_whole_amplitudes(tmp_path):
    values, times = np.random.default_rng(0).integers(-900, 900, (64, 20)), 1 + np.arange(64) / 4
    np.savetxt(tmp_path / "m.txt", np.column_stack([times, values]), ["%.3f"] + ["%d"] * 20, "\t")
    assert np.array_equal(gprlab.read(tmp_path / "m.txt").values, values)


@pytest.mark.parametrize("text", ["n\tx\n1\t100\n2\t100.125\n", "n;x\n1;100\n2;100,125\n"])
def test_a_round_hundred_casts_no_doubt_on_its_neighbours(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    assert read_table(tmp_path / "t.csv")["x"].tolist() == [100, 100.125]


def test_a_point_that_might_group_thousands_is_decimal_with_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("n\tx\n1\t980\n2\t1.125\n")
    with pytest.warns(GprlabWarning, match="could be 1125 or 1.125.*points were taken as decimal"):
        assert read_table(tmp_path / "t.csv")["x"].tolist() == [980, 1.125]


def test_a_label_file_keeps_its_materials_spelling(tmp_path):
    labels = Labels(file="a.dzt", labels=[Label(trace=1, sample=2, material="PVC air", made_by="person")])
    write_labels(labels, tmp_path / "a.json")
    assert read_labels(tmp_path / "a.json") == labels


@pytest.mark.parametrize("quote", ["", "'", '"'])
@pytest.mark.parametrize("words", ["Bob’s pipe", "x[1;2]", "pipes –5 m", "the “big” test"])
def test_words_in_yaml_keep_their_spelling(words, quote):
    assert parse_yaml(f"a: {quote}{words}{quote}\nb: −0,5", "s") == {"a": words, "b": -0.5}


@pytest.mark.parametrize("text", ["a: [10,20, 30]", "a: [10,20,\n  30]"])
def test_a_list_with_uneven_spaces_is_whole_numbers(text):
    with pytest.warns(GprlabWarning, match="read as 10, 20"):
        assert parse_yaml(text, "s") == {"a": [10, 20, 30]}
