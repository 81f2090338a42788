"""Simulated streets, the measure of a map against them, and a real wall."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gprlab
from gprlab import GprlabError
from gprlab.benchmarks import map_oblique
from gprlab.errors import ParameterError
from gprlab.mapping import Street, StreetPipe, map_pipes, random_street, score_map
from tests.mapping.sites import OBLIQUE, local_map

UNDER_THE_LINES = OBLIQUE[(OBLIQUE[:, 1] >= 0) & (OBLIQUE[:, 1] <= 1.2)]
TRUTH = pd.DataFrame(UNDER_THE_LINES, columns=["x_m", "y_m", "depth_m"]).assign(pipe=1, radius_m=0.01)


def test_a_street_of_crossing_pipes_is_mapped_from_the_wave_engines_lines():
    pipes = [
        StreetPipe(x_m=1.0, depth_m=0.6, angle_deg=40, material="pvc_air", radius_m=0.08),
        StreetPipe(x_m=2.6, depth_m=1.1, angle_deg=-20, slope=0.04, bend_per_m=0.05),
    ]
    street = Street(pipes=pipes, lines=6, line_length_m=4.5, echo_snr_db=15)
    found = map_pipes(street.simulate(progress=False), line_spacing_m=0.5, progress=False)
    score = score_map(found, street.truth())
    assert (score.mapped_pipes, score.false_pipes) == (2, 0)
    assert min(score.recovered_m, score.held_m) > 0.99 * score.true_m
    assert np.median(score.uncertainties_m) < 0.15


def test_the_oblique_echo_and_its_correction_agree_with_gprmax_in_three_dimensions():
    readings = map_oblique.compare(np.load(Path(__file__).with_name("stored") / "gprmax_3d_leg.npy"), "focus")
    real, approximate = readings.loc["moveout at 0.75 m (ns)"]
    assert approximate == pytest.approx(real, rel=0.04)
    assert readings.loc["depth as read (m)"].min() > 1.3 * map_oblique.DEPTH_M
    assert readings.loc["depth on the map (m)"].to_numpy() == pytest.approx(map_oblique.DEPTH_M, abs=0.03)


def test_random_streets_keep_to_their_ranges():
    for street in map(random_street, range(5)):
        truth = street.truth()
        assert 3 <= truth["pipe"].nunique() == len(street.pipes) <= 6
        assert 10 <= street.echo_snr_db <= 30
        steps = truth.groupby("pipe")[["x_m", "y_m"]].diff().dropna().abs()
        assert np.degrees(np.arctan2(steps["x_m"], steps["y_m"])).max() < 45.1
    assert random_street(3) == random_street(3) != random_street(4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: StreetPipe(x_m=1, depth_m=-1), "depth_m"),
        (lambda: StreetPipe(x_m=1, depth_m=1, material="steel"), "material"),
        (lambda: Street(pipes=[{"x_m": 1}]), "StreetPipe"),
        (lambda: Street(pipes=[], lines=0), "lines"),
        (lambda: Street(pipes=[]).line((1, 1), (1, 1)), "two different points"),
    ],
)
def test_an_impossible_street_is_refused(make, words):
    with pytest.raises(GprlabError, match=words):
        make()


@pytest.mark.parametrize(
    ("deeper_m", "recovered", "held", "false"), [(0, 1, 1, 0), (0.2, 0, 0, 0), (0.4, 0, 0, 1)]
)
def test_the_score_falls_as_the_truth_moves_away(deeper_m, recovered, held, false):
    score = score_map(local_map(), TRUTH.assign(depth_m=TRUTH["depth_m"] + deeper_m))
    assert score.true_m == pytest.approx(1.2 / np.cos(np.radians(35)), abs=0.02)
    assert (score.recovered_m / score.true_m, score.held_m / score.true_m) == (recovered, held)
    assert score.false_pipes == false


def test_a_pipe_mapped_twice_counts_as_false_and_one_mapped_in_part_is_not_held():
    found = local_map()
    twice = dataclasses.replace(found, vertices=pd.concat([found.vertices, found.vertices.assign(pipe=2)]))
    assert score_map(twice, TRUTH).false_pipes == 1
    score = score_map(dataclasses.replace(found, vertices=found.vertices[:2]), TRUTH)
    assert score.matched_m == score.true_m > 2 * score.held_m > 0


@pytest.mark.filterwarnings("ignore::gprlab.GprlabWarning")
def test_the_nine_bars_of_a_real_wall_each_cross_every_line(field_data):
    found = map_pipes(field_data / "ids-wall", line_spacing_m=0.1, progress=False)
    assert found.pipes["line_count"].tolist() == [15] * 9
    places = found.vertices.groupby("pipe")["x_m"]
    name = "ids-wall/LID10008.dt"
    traces = [trace for trace, _ in json.loads((field_data / "expected.json").read_text())[name]["apexes"]]
    labelled = gprlab.read(field_data / name)["x"].values[traces]
    assert np.diff(places.mean()) == pytest.approx(np.diff(labelled), abs=0.02)
    assert places.diff().abs().max() < 0.03


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda street: street.line(0, 1), r"each as \(x, y\)"),
        (lambda street: street.line((0, 0, 0), (1, 1, 1)), r"each as \(x, y\)"),
        (lambda street: street.line((0, 0), (1, 0), number=-1), "number must be a whole number from 0"),
        (
            lambda street: dataclasses.replace(street, lines=None),
            "lines must be a whole number from 1, not None",
        ),
        (lambda street: StreetPipe(x_m=None, depth_m=1), "x_m must be a finite number, not None"),
        (lambda street: score_map(local_map(), street), r"a table such as street\.truth\(\)"),
    ],
)
def test_a_mistaken_argument_is_named(call, words):
    with pytest.raises(ParameterError, match=words):
        call(Street(pipes=[StreetPipe(x_m=1, depth_m=0.5)]))
