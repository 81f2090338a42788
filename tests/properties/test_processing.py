"""What the mathematics of each step promises."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gprlab import make_radargram, processing
from gprlab.processing.sweeps import TAPERS
from gprlab.radargram import make_sweep
from tests.processing.lines import INTERVAL, ZERO, pipe_line, ricker, times, wrap
from tests.processing.test_every_step import CALLS, surveyed
from tests.properties.strategies import assert_close, between, examples, noise, seeds

# With these settings nothing is taken from the samples. Power gain and Kirchhoff always take the period.
ALONG_TIME = [("dewow", {"window_ns": 2}), ("bandpass", {"low_mhz": 300, "high_mhz": 1200})]
LINEAR = [
    *ALONG_TIME,
    ("remove_background", {"method": "mean"}),
    ("remove_background", {"method": "moving", "window_m": 0.1}),
    ("gain", {"method": "exponential", "db_per_ns": 1}),
    ("respace", {"spacing_m": 0.013}),
    ("correct_topography", {"velocity_m_per_ns": 0.1}),
    ("migrate", {"velocity_m_per_ns": 0.1}),
]
factors = st.builds(lambda sign, power: sign * 10**power, st.sampled_from([1, -1]), between(-9, 9))
pipe_lines = st.builds(
    lambda seed, traces, at, depth: surveyed(
        pipe_line(samples=200, traces=traces, at=at, depth=depth) + 0.01 * noise(seed, 200, traces)
    ),
    seeds,
    st.integers(21, 48),
    between(0, 0.4),
    between(0.2, 0.6),
)
frequency_bands = st.builds(
    lambda first, step, count: first + step * np.arange(count),
    between(1, 2000),
    between(5, 50),
    st.integers(16, 80),
)


def each(calls):
    ids = ["-".join([name, *map(str, options.values())]) for name, options in calls]
    return pytest.mark.parametrize(("name", "options"), calls, ids=ids)


@each(LINEAR)
@examples(6)
@given(seed=seeds, samples=st.integers(16, 90), traces=st.integers(8, 30), weight=between(-5, 5))
def test_linear_steps_are_linear(name, options, seed, samples, traces, weight):
    def apply(values):
        line = processing.correct_time_zero(surveyed(wrap(values)), time_ns=0.3)
        return getattr(processing, name)(line, **options).values

    first, second = noise(seed, 2, samples, traces)
    assert_close(apply(first + weight * second), apply(first) + weight * apply(second), 1e-5)


@each(CALLS)
@examples(4)
@given(line=pipe_lines, factor=factors)
def test_the_unit_and_sign_of_the_samples_do_not_matter(name, options, line, factor):
    step = getattr(processing, name)
    usual, scaled = step(line, **options), step(line.copy(data=factor * line.values), **options)
    if name == "envelope":
        factor = abs(factor)
    elif options.get("method") == "automatic":
        factor = np.sign(factor)
    assert_close(scaled.values, factor * usual.values, 1e-5)
    np.testing.assert_allclose(scaled.time, usual.time, atol=1e-6)


@each(
    [call for call in CALLS if call[0] not in ("remove_clutter", "distance_from_marks", "distance_from_gps")]
)
@examples(4)
@given(line=pipe_lines)
def test_reversing_the_line_mirrors_the_result(name, options, line):
    step = getattr(processing, name)
    assert_close(step(line[:, ::-1], **options).values[:, ::-1], step(line, **options).values, 1e-5)


@each([*ALONG_TIME, ("envelope", {})])
@examples(10)
@given(shift=st.integers(-60, 60), frequency_mhz=between(400, 1200))
def test_a_filter_treats_an_echo_alike_at_any_time(name, options, shift, frequency_mhz):
    echo = ricker(times(500) - 25, frequency_mhz)
    early, late = (getattr(processing, name)(wrap(np.roll(echo, by)), **options).values for by in (0, shift))
    assert_close(late[100:400], np.roll(early, shift)[100:400], 1e-4)


@examples(20)
@given(pipe_lines, between(-1.5, 5))
def test_time_zero_follows_the_direct_wave(line, delay_ns):
    delayed = line.copy(
        data=line.values + 10 * (ricker(times(200) - ZERO - delay_ns) - ricker(times(200) - ZERO))
    )
    assert processing.estimate_time_zero_ns(delayed) == pytest.approx(ZERO + delay_ns, abs=INTERVAL / 2)


@pytest.mark.parametrize("method", ["median", "mean"])
@examples(10)
@given(line=pipe_lines, seed=seeds)
def test_background_removal_ignores_whatever_is_flat_and_does_nothing_twice(method, line, seed):
    removed = processing.remove_background(line, method=method)
    layered = line.copy(data=line.values + noise(seed, 200, 1))
    assert_close(processing.remove_background(layered, method=method), removed)
    assert_close(processing.remove_background(removed, method=method), removed)


@examples(20)
@given(seeds, st.integers(8, 80), between(-1e3, 1e3), between(-10, 10))
def test_dewow_ignores_a_trend_and_the_envelope_bounds_the_trace(seed, samples, offset, slope):
    values = noise(seed, samples, 3)
    trending = wrap(values + offset + slope * times(samples))
    assert_close(processing.dewow(trending, window_ns=0.5), processing.dewow(wrap(values), window_ns=0.5))
    assert (processing.envelope(wrap(values)).values >= np.abs(values)).all()


@examples(20)
@given(st.lists(between(0.005, 0.05), min_size=2, max_size=30), between(0.004, 0.009))
def test_respacing_gives_even_traces_within_the_range_of_the_old(steps, spacing_m):
    x = np.cumsum([0, *steps])
    line = processing.respace(make_radargram([np.ones_like(x), np.sin(40 * x)], x_m=x), spacing_m=spacing_m)
    np.testing.assert_allclose(np.diff(line.x), spacing_m)
    np.testing.assert_allclose(line[0], 1)
    assert np.abs(line[1]).max() <= np.abs(np.sin(40 * x)).max() + 1e-12
    assert (np.diff(line.trace) >= -1e-12).all()


@examples(30)
@given(frequency_bands, between(0, 0.99), between(0.01, 1), st.sampled_from(list(TAPERS)), between(1, 6))
def test_an_echo_in_a_sweep_has_its_height_at_its_delay(megahertz, share, height, taper, padding):
    def transformed(delay_ns):
        sweep = make_sweep(height * np.exp(-2j * np.pi * megahertz / 1000 * delay_ns), megahertz)
        return processing.frequency_to_time(sweep, taper=taper, padding=padding)

    row = int(share * len(time := transformed(0).time.values))
    trace = transformed(time[row]).values[:, 0]
    assert (trace[row], np.abs(trace).max()) == pytest.approx((height, height))


@examples(20)
@given(frequency_bands, seeds, st.booleans())
def test_a_sweep_becomes_the_sum_of_its_waves_in_any_order(megahertz, seed, is_uneven):
    real, imaginary, jitter = noise(seed, 3, len(megahertz))
    megahertz = megahertz + is_uneven * np.tanh(jitter)
    order, response = np.argsort(jitter), real + 1j * imaginary
    line = processing.frequency_to_time(
        make_sweep(response[order], megahertz[order]), taper="none", padding=1
    )
    waves = response * np.exp(2j * np.pi * np.outer(line.time, megahertz / 1000))
    assert_close(line.values[:, 0], np.average(waves, axis=1, weights=np.gradient(megahertz)).real, 1e-7)


@examples(30)
@given(between(1, 100))
def test_velocity_and_permittivity_are_inverses(permittivity):
    velocity = processing.velocity_from_permittivity(permittivity)
    assert processing.permittivity_from_velocity(velocity) == pytest.approx(permittivity)
