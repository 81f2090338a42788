"""The travel-time model, the fits to it, and the pipeline that uses them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gprlab
from gprlab.fitting import fit_conic, fit_rays, travel_time_ns
from tests.point_echoes import SPACING_M, line_over
from tests.properties.strategies import between, examples, noise, seeds, unwarned

pipes = st.fixed_dictionaries(
    {"apex_x_m": between(-50, 500), "depth_m": between(0.2, 3), "velocity_m_per_ns": between(0.04, 0.2)}
)
antennas = st.fixed_dictionaries({"antenna_offset_m": between(0, 0.3), "antenna_height_m": between(0, 0.1)})
# How far each leg is picked, in depths, and at how many traces.
spans = st.builds(
    lambda left, right, count: np.linspace(-left, right, count),
    between(0.3, 1.5),
    between(0.7, 1.5),
    st.integers(9, 60),
)


def picks_of(pipe, span, **more):
    x = pipe["apex_x_m"] + span * pipe["depth_m"]
    return {"x_m": x, "time_ns": travel_time_ns(x, **pipe, **more)}


def measured(fit):
    return {"apex_x_m": fit.x_m, "depth_m": fit.depth_m, "velocity_m_per_ns": fit.velocity_m_per_ns}


@examples(40)
@given(pipes, antennas, between(0, 0.3), between(0, 3))
def test_travel_time_is_symmetric_and_no_path_is_quicker(pipe, antennas, radius_m, distance_m):
    x = pipe["apex_x_m"] + np.array([-distance_m, distance_m])
    left, right = travel_time_ns(x, **pipe, **antennas, radius_m=radius_m)
    entries = np.linspace(-4, 4, 8001)[:, None]
    feet = distance_m + np.array([-0.5, 0.5]) * antennas["antenna_offset_m"]
    entries = np.vstack([entries * np.ones(2), feet])
    in_ground = (np.hypot(entries, pipe["depth_m"] + radius_m) - radius_m) / pipe["velocity_m_per_ns"]
    in_air = np.hypot(entries - feet, antennas["antenna_height_m"]) / 0.299792458
    quickest = (in_ground + in_air if antennas["antenna_height_m"] else in_ground[-1:]).min(axis=0).sum()
    assert left == pytest.approx(right)
    assert right == pytest.approx(quickest, abs=0.005)


@examples(30)
@given(pipes, spans)
def test_the_conic_recovers_a_point(pipe, span):
    assert measured(fit_conic(picks_of(pipe, span))) == pytest.approx(pipe, abs=1e-6)


@examples(40)
@given(pipes, spans, antennas, between(0, 0.3), st.booleans())
def test_rays_recover_a_pipe_of_known_radius(pipe, span, antennas, radius_m, knows_velocity):
    known = {"radius_m": radius_m, "frequency_mhz": 600, **antennas}
    velocity = pipe["velocity_m_per_ns"] if knows_velocity else None
    fit = fit_rays(picks_of(pipe, span, **known), velocity_m_per_ns=velocity, **known)
    assert measured(fit) == pytest.approx(pipe, abs=1e-3)


@examples(30)
@given(pipes, spans, between(0.03, 0.15))
def test_rays_recover_the_radius_from_exact_picks(pipe, span, radius_m):
    fit = fit_rays(picks_of(pipe, span, radius_m=radius_m))
    assert measured(fit) | {"radius_m": fit.radius_m} == pytest.approx(
        pipe | {"radius_m": radius_m}, abs=1e-3
    )


@pytest.mark.parametrize("fit", [fit_conic, fit_rays])
@examples(20)
@given(pipe=pipes, span=spans, seed=seeds, shift_m=between(-1e4, 1e4), sign=st.sampled_from([1, -1]))
def test_a_fit_to_noisy_picks_does_not_depend_on_where_the_line_starts_or_which_way_it_runs(
    fit, pipe, span, seed, shift_m, sign
):
    picks = picks_of(pipe, span)
    picks["time_ns"] *= 1 + 0.002 * noise(seed, len(span))
    usual, moved = fit(picks), fit(picks | {"x_m": shift_m + sign * picks["x_m"]})
    assert measured(moved) == pytest.approx(
        measured(usual) | {"apex_x_m": shift_m + sign * usual.x_m}, abs=1e-3
    )
    assert moved.depth_sd_m == pytest.approx(usual.depth_sd_m, rel=0.02)


@pytest.mark.parametrize("detector", ["focus", "template", "music"])
@examples(3)
@given(
    x_m=between(0.7, 1.7), depth_m=between(0.3, 0.7), power=st.integers(-9, 9), sign=st.sampled_from([1, -1])
)
def test_a_pipe_is_found_alike_in_any_unit_and_from_either_end(detector, x_m, depth_m, power, sign):
    def best(line):
        with unwarned():
            targets = gprlab.locate(line, detector, radius_m=0)
        return targets.loc[targets["score"].idxmax(), ["x_m", "depth_m"]].tolist()

    line = line_over((x_m, depth_m))
    usual, length_m = best(line), SPACING_M * (line.sizes["trace"] - 1)
    assert usual == pytest.approx([x_m, depth_m], abs=0.02)
    assert best(line.copy(data=line.values * np.float32(sign * 10.0**power))) == pytest.approx(
        usual, abs=1e-3
    )
    assert best(line.copy(data=line.values[:, ::-1])) == pytest.approx(
        [length_m - usual[0], usual[1]], abs=0.01
    )
