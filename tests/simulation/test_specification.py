import pytest

from gprlab import GprlabError
from gprlab.simulation import load_scene

TEXT = """\
soil:
    permittivity: 6.5
    conductivity: 1e-3
pipes:
    - x_m: -0.01
      depth_m: 0.5
      radius_m: 0.05
      material: "pvc_air"
survey: {frequency_mhz: 900, traces: 41, trace_spacing_m: 2e-2, time_window_ns: 19}
"""
SETTINGS = {
    "soil": {"permittivity": 6.5, "conductivity": 0.001},
    "pipes": [{"x_m": -0.01, "depth_m": 0.5, "radius_m": 0.05, "material": "pvc_air"}],
    "survey": {"frequency_mhz": 900, "traces": 41, "trace_spacing_m": 0.02, "time_window_ns": 19},
}


def load(folder, text, encoding="utf-8"):
    (folder / "site.yaml").write_bytes(text.encode(encoding))
    return load_scene(folder / "site.yaml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        ("# Sable, 20 °C\n" + TEXT, "cp1252"),
        (TEXT.replace("  ", "\t"), "utf-8"),
        (TEXT.replace(".", ","), "utf-8"),
        (TEXT.replace("-0.01", "−0.01").replace('"pvc_air"', "“pvc_air”"), "utf-8"),
        (TEXT.replace("41", "041") + "layers:\n", "utf-8"),
    ],
    ids=["bom", "utf-16", "code page", "tabs", "decimal commas", "word processor", "leading zero"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load_scene(SETTINGS)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "holds no settings"),
        (TEXT + "soil: {permittivity: 4}", "line 10: 'soil' is given twice"),
        (TEXT.replace("    ", "\t", 1), "Indent with spaces, not tabs"),
        (TEXT.replace("19}", "19"), "is not valid YAML"),
        (TEXT.replace("6.5", "1,500"), "line 2: 1,500 could be 1500 or 1.500"),
        (TEXT.replace("2e-2", "0, 02"), "line 9: inside braces a comma"),
        (TEXT.replace("6.5", "1:30"), "permittivity must be a number"),
        (TEXT.replace("6.5", "!!python/name:math.pi"), "is not valid YAML"),
        ("soil: &soil [*soil]", "expands to over"),
    ],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, text, said):
    with pytest.raises(GprlabError, match=rf"site\.yaml.*{said}"):
        load(tmp_path, text)


def test_a_missing_file_or_another_kind_of_thing_is_refused(tmp_path):
    with pytest.raises(GprlabError, match=r"absent\.yaml cannot be read"):
        load_scene(tmp_path / "absent.yaml")
    with pytest.raises(GprlabError, match="not a list"):
        load_scene([SETTINGS])
