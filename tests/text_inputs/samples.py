"""A clean file of each kind of text that gprlab reads, and the way to what gprlab makes of it."""

import json
from collections.abc import Callable
from typing import NamedTuple

import nbformat
import numpy as np

import gprlab
from gprlab import annotation
from gprlab.batch import Line, read_targets
from gprlab.batch.targets_file import is_targets_file
from gprlab.fitting.picks import load_picks
from gprlab.mapping.line_table import LineTable
from gprlab.simulation import DatasetSpecification, load_scene
from gprlab.simulation.gprmax.commands import read_commands
from gprlab.sweeps.specification import plan_sweep
from tests.annotation.samples import picture
from tests.io import builders
from tests.io.builders import gga

VALUES = np.random.default_rng(0).integers(-9000, 9000, (18, 9))


class Sample(NamedTuple):
    """``kind`` says which variants apply. ``read`` puts what else is needed beside the file."""

    kind: str
    file: str
    text: str
    read: Callable
    separator: str = ","


def _facts(line):
    attrs = {key: value for key, value in line.attrs.items() if key not in ("file", "header", "history")}
    return line.values.tolist(), {name: line[name].values.tolist() for name in line.coords}, attrs


def _line(path):
    return _facts(gprlab.read(path))


def _found_line(path):
    return [_line(line) for line in gprlab.io.find_lines(path.parent)]


def _beside(build, data):
    def read(path):
        content = path.read_bytes()
        path.unlink()
        line = build(path.with_name(data), VALUES)
        for own in path.parent.iterdir():
            if own.name.lower() == path.name.lower():
                own.unlink()
        path.write_bytes(content)
        return _line(line)

    return read


def _picks(path):
    return [values.tolist() for values in load_picks(path)[:3]]


def _ends(path):
    table, lines = (
        LineTable(path),
        [Line(path=path.with_name(n), name=n) for n in ("Malå 1.DZT", "b.DZT", "c.DZT")],
    )
    table.match(lines)
    return [[values.tolist() for values in table.ends(line)] for line in lines]


def _targets(path):
    return is_targets_file(path), read_targets(path).to_dict("list")


def _labels(path):
    picture(path.with_name("a.png"), (200, 100))
    if path.suffix.lower() == ".txt":
        path.with_name("classes.txt").write_text("pipe\ncavité\n", "utf-8")
    return [labels.model_dump() for _, labels in annotation.read_folder(path.parent)]


def _classes(path):
    picture(path.with_name("a.png"), (200, 100))
    path.with_name("a.txt").write_text(YOLO)
    return annotation.import_labels(path.with_name("a.txt"))[0].model_dump()


def _data_set(path):
    specification = DatasetSpecification(path)
    return specification.engine, specification.scans, [specification.scene(n).model_dump() for n in range(4)]


def _sweep(path):
    cell = nbformat.v4.new_code_cell(
        "depth_m = 1.0\nN = 1\nsite = ''\nseed = 0", metadata={"tags": ["parameters"]}
    )
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path.with_name("Toy.ipynb"))
    plan = plan_sweep(path)
    return plan.title, plan.settings.timeout_s, plan.runs


def _rows(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


MATRIX = _rows(VALUES / 8)
AXES = _rows([["time_ns\\x_m", *np.arange(9) / 4], *np.column_stack([np.arange(18) / 4, VALUES / 8])])
NOTES = {
    "format_version": 1,
    "shape": [18, 9],
    "is_float32": True,
    "attrs": {"frequency_mhz": 900},
    "coords": {},
}
STORED = AXES.replace("\n", ",1,\n").replace(",1,\n", ",format_version,gprlab_notes\n", 1)
STORED = STORED.replace(
    ",1,\n", ',1,"<{}>"\n'.format(json.dumps(NOTES, separators=",:").replace('"', '""')), 1
)
PICKS = "x_m,time_ns,weight\n-0.25,12.5,1\n0.125,11.25,0.5\n0.5,10.875,1\n1.125,11.5,1\n1.5,12.75,0.25\n"
ENDS = """\
file,start_x,start_y,end_x,end_y,start_z,end_z
Malå 1.DZT,1250.5,-0.25,1262.5,0.5,35.25,35.5
b.DZT,1262.5,0.625,1250.5,1.125,35.5,35.25
c.DZT,1250.5,1.5,1262,1.75,35,35.125
"""
TARGETS = """\
file,trace,sample,x_m,depth_m,radius_m,material,score,note,format_version
Malå.DZT,120,181.5,-1.25,0.625,0.05,metal,0.875,faint,1
b.DZT,40,90,0.5,1.125,0.1,pvc_air,0.5,shallow,1
b.DZT,310,75.25,3.5,0.75,0.025,metal,0.625,faint,1
"""
LABEL_TABLE = """\
file,trace,sample,trace_min,trace_max,sample_min,sample_max,class_name,material,made_by,seen_by
a.png,29.5,22.25,10,49,20,59,pipe,metal,person,person
a.png,120.5,40.75,100,149.5,35,80,cavité,pvc_air,model,person
"""
YOLO = "0 0.15 0.4 0.2 0.4\n1 0.625 0.5 0.25 0.125\n0 0.8 0.25 0.1 0.2\n"
VOC = """\
<annotation>
  <filename>a.png</filename>
  <size>
    <width>200</width>
    <height>100</height>
  </size>
  <object>
    <name>cavité</name>
    <bndbox>
      <xmin>11.5</xmin>
      <ymin>21</ymin>
      <xmax>50</xmax>
      <ymax>60.25</ymax>
    </bndbox>
  </object>
</annotation>
"""
COCO = {
    "images": [{"id": 1, "file_name": "a.png", "width": 200, "height": 100}],
    "categories": [{"id": 1, "name": "cavité"}],
    "annotations": [{"id": 1, "image_id": 1, "category_id": 1, "bbox": [10.5, 20, 40, 40], "score": 0.75}],
}
LABELS = {
    "format": "gprlab labels",
    "format_version": 1,
    "file": "a.png",
    "seen_by": "person",
    "labels": [
        {"trace": 29.5, "sample": 22, "x_m": -0.5, "material": "metal", "made_by": "person", "author": "Åsa"}
    ],
}
SCENE = """\
# Sable à 20 °C
soil:
  permittivity: 6.5
  conductivity: 0.001
pipes:
  - x_m: -0.01
    depth_m: 0.5
    radius_m: 0.05
    material: pvc_air
survey: {frequency_mhz: 900, traces: 41, trace_spacing_m: 0.02, time_window_ns: 19.5}
"""
DATA_SET = """\
# Sable à 20 °C
seed: 3
engine: waves
soil:
  permittivity: {grid: [4.5, 9]}
survey: {frequency_mhz: 900, traces: 41, trace_spacing_m: 0.02, time_window_ns: 19}
noise:
  snr_db: -2.5
  wavelet: ricker
cases:
  Shallow:
    pipes:
      - x_m: 0.4
        depth_m: {uniform: [0.25, 0.5]}
        radius_m: {choice: [0.02, 0.05]}
        material: {choice: [metal, pvc_air]}
"""
SWEEP = """\
title: Malå, by depth
notebook: Toy.ipynb
parameters:
  depth_m: {grid: [-0.5, 1.25]}
  N: 3
  site: North
seeds: 2
timeout_s: 90.5
"""
MODEL = """\
## Sable à 20 °C
#domain: 0.6 0.4 0.002
#dx_dy_dz: 0.002 0.002 0.002
#time_window: 1.2e-8
#material: 6.5 0.001 1 0 sand
#src_steps: -0.02 0 0
"""
HD = """\
1234
Malå north
2024-05-01
NUMBER OF TRACES = 9
NUMBER OF PTS/TRC = 18
TOTAL TIME WINDOW = 4.5
STEP SIZE USED = 0.05
POSITION UNITS = m
NOMINAL FREQUENCY = 1000.0
ANTENNA SEPARATION = 0.38
"""
RAD = """\
SAMPLES:18
FREQUENCY:4000.25
DISTANCE FLAG:1
DISTANCE INTERVAL:0.05
SITE:Malå
ANTENNAS:500 MHz shielded
ANTENNA SEPARATION:0.18
LAST TRACE:9
"""
IPRH = """\
DATA VERSION: 16
SITE: Malå
SAMPLES: 18
FREQUENCY: 4000.25
ANTENNA: 800 MHz
TRIG SOURCE: wheel
DISTANCE INTERVAL: 0.05
ANTENNA SEPARATION: 0.18
"""
COR = _rows(
    (
        [n, "2019-07-26", f"16:58:4{n}", f"75.63{n}", "N", "35.987", "W", "-12.65", "M", "0.8"]
        for n in (1, 4, 8)
    ),
    "\t",
)
FIXES = {0: gga(), 4: gga("4730.5000,N"), 8: gga("4731.0000,N")}
DZG = "".join(f"$GSSIS,{trace},-1\n{sentence}\n" for trace, sentence in FIXES.items())
GPS = "".join(f"Trace #{trace + 1} at position 1.5\n{sentence}\n" for trace, sentence in FIXES.items())
GP2 = "".join(f'{trace + 1},0,0.5,2.1,"{sentence}"\n' for trace, sentence in FIXES.items())
DZX = """\
<?xml version="1.0" encoding="UTF-8"?>
<DZX xmlns="www.geophysical.com/DZX/1.02">
  <WayPt><scan>3</scan><mark>Malå</mark></WayPt>
</DZX>
"""
TOUCHSTONE = "! Malå\n# MHz S RI R 50\n100 0.5 -0.25\n200.5 -0.125 0.75\n300 1 0\n400 0.25 0.125\n"


def _json(values):
    return json.dumps(values, indent=1, ensure_ascii=False) + "\n"


SAMPLES = {
    "matrix": Sample("matrix", "a.csv", MATRIX, _found_line),
    "matrix with axes": Sample("matrix", "a.csv", AXES, _found_line),
    "gprlab's matrix": Sample("matrix", "a.csv", STORED, _found_line),
    "picks": Sample("table", "a.csv", PICKS, _picks),
    "line table": Sample("table", "a.csv", ENDS, _ends),
    "targets": Sample("table", "a.csv", TARGETS, _targets),
    "label table": Sample("table", "a.csv", LABEL_TABLE, _labels),
    "YOLO": Sample("rows", "a.txt", YOLO, _labels, " "),
    "YOLO classes": Sample("text", "classes.txt", "pipe\ncavité\n", _classes),
    "YOLO settings": Sample("yaml", "data.yaml", "nc: 2\nnames:\n  0: pipe\n  1: cavité\n", _classes),
    "VOC": Sample("xml", "a.xml", VOC, _labels),
    "COCO": Sample("json", "a.json", _json(COCO), _labels),
    "labels": Sample("json", "a.png.labels.json", _json(LABELS), _labels),
    "scene": Sample("yaml", "a.yaml", SCENE, lambda path: load_scene(path).model_dump()),
    "data set": Sample("yaml", "a.yaml", DATA_SET, _data_set),
    "sweep": Sample("yaml", "a.yaml", SWEEP, _sweep),
    "gprMax model": Sample("model", "a.in", MODEL, lambda path: list(map(str, read_commands(path)))),
    "HD": Sample("header", "a.HD", HD, _beside(builders.dt1, "a.DT1"), "="),
    "RAD": Sample("header", "a.rad", RAD, _beside(builders.mala, "a.rd3"), ":"),
    "IPRH": Sample("header", "a.iprh", IPRH, _beside(builders.iprb, "a.iprb"), ":"),
    "COR": Sample("rows", "a.cor", COR, _beside(builders.mala, "a.rd3"), "\t"),
    "DZG": Sample("log", "a.DZG", DZG, _beside(builders.dzt, "a.DZT")),
    "GPS": Sample("log", "a.GPS", GPS, _beside(builders.dt1, "a.DT1")),
    "GP2": Sample("log", "a.GP2", GP2, _beside(builders.dt1, "a.DT1")),
    "DZX": Sample("text", "a.DZX", DZX, _beside(builders.dzt, "a.DZT")),
    "Touchstone": Sample("rows", "a.s1p", TOUCHSTONE, _line, " "),
}
