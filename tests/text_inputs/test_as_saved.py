"""Every text input, saved in every way, against the clean file."""

import warnings

import pytest

import gprlab
from gprlab import GprlabError, GprlabWarning
from tests.text_inputs.samples import SAMPLES
from tests.text_inputs.variants import VARIANTS, saved

# Quotes make a notebook's parameter text, which a sweep warns of.
CASES = [
    (name, variant)
    for name, sample in SAMPLES.items()
    for variant in VARIANTS
    if saved(sample, VARIANTS[variant]) and (name, variant) != ("sweep", "decimal commas in quotes")
]


def result(folder, name, content, file=None):
    folder.mkdir(exist_ok=True)
    path = folder / (file or SAMPLES[name].file)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return SAMPLES[name].read(path)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """Results as text, in which one NaN equals another."""
    return {
        name: repr(result(tmp_path_factory.mktemp("clean"), name, SAMPLES[name].text)) for name in SAMPLES
    }


def edited(name, *changes):
    text = SAMPLES[name].text
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(("name", "variant"), CASES)
def test_a_file_reads_as_the_clean_one(name, variant, clean, tmp_path):
    file, content = saved(SAMPLES[name], VARIANTS[variant])
    assert repr(result(tmp_path, name, content, file)) == clean[name]


@pytest.mark.parametrize("name", SAMPLES)
def test_the_compared_result_depends_on_the_file(name, clean, tmp_path):
    other = SAMPLES[name].text.replace("5", "6").replace("cavité", "void").replace(">3<", ">4<")
    with warnings.catch_warnings(action="ignore", category=GprlabWarning):
        assert repr(result(tmp_path, name, other)) != clean[name]


@pytest.mark.parametrize(
    ("name", "text", "file"),
    [
        ("picks", edited("picks", "x_m,time_ns,weight", "Distance (m),TWT (ns),Weights"), None),
        (
            "picks",
            "x [cm];t (µs);weight\n-25;0,0125;1\n12,5;0,01125;0,5\n"
            "50;0,010875;1\n112,5;0,0115;1\n150;0,01275;0,25",
            None,
        ),
        ("picks", edited("picks", "x_m,", "x_m and time_ns of line 7\nx_m,", ",", " "), None),
        ("picks", edited("picks", "\n", ";;\n"), None),
        (
            "targets",
            edited("targets", "radius_m", "Radius (mm)", "0.05", "50", "0.1,", "100,", "0.025", "25"),
            None,
        ),
        ("targets", edited("targets", "0.875,faint", '0.875,"faint'), None),
        ("line table", edited("line table", "å", "a\u030a", "b.DZT", "B.dzt"), None),
        ("label table", edited("label table", ",", "\t").encode("utf-16"), "labels.txt"),
        ("label table", edited("label table", ",", "\t"), "labels.TSV"),
        ("YOLO", "class x y width height\n" + SAMPLES["YOLO"].text, None),
        ("YOLO settings", SAMPLES["YOLO settings"].text, "data.yml"),
        (
            "VOC",
            ('<?xml version="1.0" encoding="macintosh"?>' + SAMPLES["VOC"].text).encode("mac-roman"),
            None,
        ),
        ("VOC", '<?xml version="1.0" encoding="ISO-8859-1"?>' + SAMPLES["VOC"].text, None),
        ("labels", edited("labels", '": 1,', '": "1",'), None),
        ("labels", edited("labels", "a.png", "Å.png").encode().replace("Åsa".encode(), b"\xc5sa"), None),
        ("data set", edited("data set", "[0.25, 0.5]", "[0,25; 0,5]", "pvc_air", "PVC air"), None),
        ("data set", edited("data set", "[0.25, 0.5]", "[0.25,0.5]"), None),
        ("matrix with axes", "Samples,18,Traces,9,,,,,,\n" + SAMPLES["matrix with axes"].text, None),
        ("HD", edited("HD", " = ", "\t"), None),
        ("RAD", edited("RAD", ":", " = "), None),
        ("Touchstone", "# North field\n" + SAMPLES["Touchstone"].text, None),
    ],
    ids=lambda value: value if isinstance(value, str) and value in SAMPLES else "",
)
def test_a_retyped_file_reads_as_the_clean_one(name, text, file, clean, tmp_path):
    assert repr(result(tmp_path, name, text, file)) == clean[name]


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("picks", "x_m\ttime_ns\n1,250\t12\n980\t11\n3\t12\n4\t13\n", "1,250, which could be 1250 or 1.25"),
        ("picks", "x_m;time_ns\n1.250;12,5\n2;11\n3;12\n4;13\n", "1.250, which could be 1250 or 1.25"),
        ("picks", "x_m;time_ns\n1,250;12.5\n2;11\n3;12\n4;13\n", "1,250, which could be"),
        ("picks", edited("picks", "x_m,time_ns", "x,time"), "no column 'x_m'"),
        ("picks", edited("picks", ".", ","), "line 2, has 5 cells under 3 column names"),
        ("picks", edited("picks", "weight", "X (m)"), "two columns called 'x_m'"),
        ("matrix", '5,980,-3,"1,250",7,1,2,9\n' * 20, "1,250, which could be"),
        ("matrix", "5;980;-3;1.250;7;1;2;9\n" * 20, "1.250, which could be"),
        ("matrix", "5,980,(3),1,7,1,2,9\n" * 20, r"'\(3\)' on line"),
        ("matrix", ("5,1,3,4,7,1,2,9\n" * 9).join(["", "#REF!,1,3,4,7,1,2,9\n", ""]), "'#REF!' on line 10"),
        ("RAD", edited("RAD", "4000.25", "4,000"), "FREQUENCY as 4,000, which could be 4000 or 4"),
        ("RAD", edited("RAD", ":18", ":1,000"), "SAMPLES as 1,000, which could be"),
        ("RAD", edited("RAD", "0.05", "5 cm"), "DISTANCE INTERVAL in cm"),
        ("scene", edited("scene", "900", "1,500"), "line 10: 1,500 could be 1500 or 1.500"),
        ("scene", edited("scene", "# ", ""), "start a title with #"),
        ("scene", edited("scene", "pipes", "Soil: {}\npipes"), "unknown key 'Soil'"),
        ("sweep", edited("sweep", "-0.5, 1.25", "1,5, 2,5"), r"line 4: 1,5 could be 1, 5 or 1\.5"),
        ("sweep", edited("sweep", "-0.5, 1.25", "0,1,0,2"), "could be decimal marks or end items"),
        ("labels", edited("labels", "Åsa", "Анна").encode("cp1251"), "its code page is unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) and value in SAMPLES else "",
)
def test_what_is_ambiguous_is_refused_with_its_cause(name, text, said, tmp_path):
    with pytest.raises(GprlabError, match=f"{SAMPLES[name].file}.*{said}"):
        result(tmp_path, name, text)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        (
            "picks",
            edited("picks", "\n0.5,", "\nright limb\n0.5,"),
            "line 4, has only the remark 'right limb'",
        ),
        ("picks", "-0.5,13,1\n" + SAMPLES["picks"].text, "values above its column names on line 2"),
        ("YOLO classes", SAMPLES["YOLO classes"].text + "\nvoid\n", "counted as class 2"),
    ],
    ids=["remark", "values above", "empty class"],
)
def test_what_is_left_out_is_named(name, text, said, clean, tmp_path):
    with pytest.warns(GprlabWarning, match=said):
        assert repr(result(tmp_path, name, text)) == clean[name]


def test_commas_before_three_digits_throughout_are_said_to_be_taken_as_decimal(tmp_path):
    rows = "x_m\ttime_ns\n1,000\t12,500\n1,250\t11,000\n1,500\t11,125\n1,750\t12,000\n"
    with pytest.warns(GprlabWarning, match="taken as decimal marks"):
        assert result(tmp_path, "picks", rows)[0] == [1, 1.25, 1.5, 1.75]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("separator", ["\t", " "])
def test_unicode_text_is_never_taken_for_a_binary_format(separator, encoding, tmp_path):
    for shift in range(3):  # puts a separator at each place of a binary header in turn
        text = "1" * shift + (separator.join(["47", "12", "85"] * 10) + "\n") * 40
        (tmp_path / "a.txt").write_text(text, encoding)
        assert gprlab.read(tmp_path / "a.txt").shape == (40, 30)


@pytest.mark.parametrize(("typed", "meant"), [("4,9", [4, 9]), ("0,5,10", [0, 5, 10]), ("0,05", [0.05])])
def test_a_list_without_spaces_is_of_whole_numbers_where_it_can_be(typed, meant, tmp_path):
    runs = result(tmp_path, "sweep", edited("sweep", "-0.5, 1.25", typed))[-1]
    assert sorted({run["depth_m"] for run in runs.values()}) == meant
