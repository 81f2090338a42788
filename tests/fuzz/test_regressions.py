"""Each kind of damage that once gave neither data nor a GprlabError, in its smallest form."""

import contextlib
import io
import json
import re
import shutil
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest

import gprlab
from gprlab import GprlabWarning
from gprlab.errors import FileError
from gprlab.radargram import make_sweep
from tests.fuzz.mutations import zipped
from tests.fuzz.subjects import SUBJECTS, samples
from tests.io import builders


@pytest.fixture
def sound(tmp_path):
    def build(name):
        SUBJECTS[name].build(tmp_path / name)
        return tmp_path / name

    return build


def refused(path, message):
    with pytest.raises(FileError, match=message):
        SUBJECTS[path.name].use(path)


@contextlib.contextmanager
def members_of(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    yield members
    path.write_bytes(zipped(members))


@pytest.mark.parametrize(
    ("axis", "spoil"),
    [
        ("time", lambda values: values + np.nan),
        ("time", lambda values: values.astype(str)),
        ("x", lambda values: values + np.inf),
        ("x", lambda values: values > 0),
    ],
)
def test_an_impossible_axis_is_left_out_and_can_be_given(axis, spoil, tmp_path):
    line = gprlab.make_radargram(samples(), sample_interval_ns=0.1, trace_spacing_m=0.1)
    line.assign_coords({axis: (line[axis].dims, spoil(line[axis].values))}).to_netcdf(
        tmp_path / "a.nc", engine="h5netcdf"
    )
    with pytest.warns(GprlabWarning, match=r"a\.nc gives .* not all finite numbers.* Pass"):
        assert axis not in gprlab.read(tmp_path / "a.nc").coords
    back = gprlab.read(tmp_path / "a.nc", sample_interval_ns=0.1, trace_spacing_m=0.1)
    np.testing.assert_allclose(back[axis], line[axis])


def test_steps_that_overflow_give_no_scale(tmp_path):
    np.savez(tmp_path / "a.npz", data=samples(), dt_ns=1.7e308)
    builders.mala(tmp_path / "a.rd7", samples(), {"DISTANCE INTERVAL": 1.7e308})
    for name, axis in {"a.npz": "time", "a.rd7": "x"}.items():
        with pytest.warns(GprlabWarning, match="not all finite"):
            assert axis not in gprlab.read(tmp_path / name).coords


def test_an_unknown_place_is_kept(tmp_path):
    line = gprlab.make_radargram(samples(), x_m=[0, 1, np.nan, 3, 4])
    np.testing.assert_array_equal(gprlab.read(gprlab.write(line, tmp_path / "a.nc")).x, line.x)


def test_a_sweep_with_an_impossible_frequency_or_offset(tmp_path):
    sweep = make_sweep(np.ones((3, 2), complex), [100, np.inf, 300], antenna_offset_m=[1, 2])
    with pytest.warns(GprlabWarning, match="left out") as said:
        back = gprlab.read(gprlab.write(sweep, tmp_path / "a.nc"))
    assert len(said) == 2
    assert not {"frequency", "antenna_offset_m"} & {*back.coords, *back.attrs}
    assert list(back.attrs["stored_antenna_offset_m"]) == [1, 2]


def test_our_own_segy_keeps_far_coordinates_without_a_warning(tmp_path):
    line = gprlab.make_radargram(np.ones((2, 2)), along_trace={"easting": [5, 5], "northing": [0, 101]})
    assert gprlab.read(gprlab.write(line, tmp_path / "a.sgy")).northing.values.tolist() == [0, 101]


def test_a_png_chunk_that_claims_gigabytes_reserves_none(sound):
    path = builders.patch(sound("a.png"), 33, ">I", 2**31 - 1)
    gprlab.read(sound("a.jpg"))  # loads Pillow
    tracemalloc.start()
    try:
        with contextlib.suppress(FileError):
            gprlab.read(path)
        assert tracemalloc.get_traced_memory()[1] < 10**8
    finally:
        tracemalloc.stop()


def test_a_trace_that_h5py_fails_on_oddly_is_named_and_its_folder_still_listed(sound):
    """h5py raises SystemError for a tree whose neighbour has an address past 2**63."""
    folder = sound("runs")
    raw = (folder / "m1.out").read_bytes()
    for tree in re.finditer(b"TREE", raw):
        builders.patch(folder / "m1.out", tree.start() + 14, "<I", 0)
    assert gprlab.io.find_lines(folder.parent) == [folder]
    refused(folder, r"m1\.out is damaged")


def test_hdf5_never_touches_the_memory_that_a_header_claims(sound):
    resource = pytest.importorskip("resource")
    path = sound("a.out")
    continuation = path.read_bytes().index(b"\x10\0\x10\0\0\0\0\0")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    refused(builders.patch(path, continuation + 16, "<Q", 3 * 10**9), "3000000000|allocation failed")
    assert resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before < 1000  # pages, even if each is 2 MB


@pytest.mark.parametrize(
    "spoil",
    [
        lambda record: record["labels"].pop("samples"),
        lambda record: record["labels"].update(labels=1),
        lambda record: record["labels"]["labels"][0].update(x_m=[1]),
        lambda record: record.update(scene=1),
        lambda record: record.update(parameters=1),
        None,
    ],
)
def test_a_shard_that_another_program_has_edited(spoil, sound):
    path = sound("shards")
    with h5py.File(path / "shards" / "00000.nc", "r+") as file:
        if spoil:
            spoil(record := json.loads(file["record"][0].tobytes().rstrip(b"\0")))
            text = json.dumps(record, separators=",:").encode().ljust(file["record"].shape[1], b"\0")
            file["record"][0] = np.frombuffer(text, "S1")
        else:
            del file["scene"]
            file.create_group("scene")
    refused(path, r"00000\.nc")


@pytest.mark.parametrize(
    ("name", "array", "spoil"),
    [
        ("dictionary.npz", "blobs_weights", lambda values: np.full(values.shape, 1e300)),
        ("svr.npz", "limits", lambda values: values[:1]),
        ("checkpoint.npz", "history", lambda values: np.array(1)),
        ("checkpoint.npz", "history", lambda values: np.array('[{"loss": 1}]')),
        ("checkpoint.npz", "variable_0", lambda values: values * np.nan),
    ],
)
def test_a_model_with_an_impossible_array(name, array, spoil, sound):
    arrays = dict(np.load(path := sound(name)))
    np.savez(path, **arrays | {array: spoil(arrays[array])})
    refused(path, f"{name} is damaged")


def test_a_layer_that_is_larger_than_its_file_is_never_built(sound):
    with members_of(path := sound("cnn.keras")) as members:
        members["config.json"] = members["config.json"].replace(b'"filters": 16', b'"filters": 1000000')
    refused(path, "larger than all its weights")


def test_a_network_with_weights_that_are_not_finite(sound):
    with members_of(path := sound("cnn.keras")) as members:
        with h5py.File(stream := io.BytesIO(members["model.weights.h5"]), "r+") as file:
            file["layers/dense/vars/0"][0, 0] = np.nan
        members["model.weights.h5"] = stream.getvalue()
    refused(path, "weights that are not finite")


def test_a_network_that_gives_no_numbers_is_refused_on_loading(sound):
    with members_of(path := sound("yolo.keras")) as members:
        members["config.json"] = members["config.json"].replace(b'"epsilon": 0', b'"epsilon": -1000')
    refused(path, "scores are not numbers")


def test_a_network_is_saved_and_loaded_with_its_extension_in_any_case(sound, tmp_path):
    kind = gprlab.estimation.CnnEstimator
    first = kind.load(shutil.copyfile(sound("cnn.keras"), tmp_path / "OLD.KERAS"))
    first.save(tmp_path / "NEW.Keras")
    assert repr(kind.load(tmp_path / "NEW.Keras").model_) == repr(first.model_)
    assert {path.name for path in tmp_path.iterdir()} == {"cnn.keras", "OLD.KERAS", "NEW.Keras"}
