"""What a recording adds to a clean radargram: noise, ringing, jitter, uneven spacing, another wavelet."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator
from scipy import fft

from gprlab.errors import DataError, ParameterError, require_choice, require_number
from gprlab.processing.samples import filtered, require_interval
from gprlab.processing.spectrum import dominant_frequency_mhz
from gprlab.radargram import Array, Radargram, checked, source_name
from gprlab.simulation.distortion import RICKER_ORDER, Distortion, slipped_positions
from gprlab.simulation.specification import Number, Specification, load_specification

THESIS_INTERVAL_NS = 4.8611e-3  # the sample for which Jaufer (2022) states an SNR
WAVELET_ORDERS = {"gaussian_derivative": 1.0, "ricker": RICKER_ORDER, "ricker_derivative": 3.0}
HIGHEST_ORDER = 8
ANTENNA_BAND = (0.5, 2.0)  # times the centre frequency
BAND_STEEPNESS = 8  # the power of frequency by which band-limited noise falls outside its band

Seed: TypeAlias = int | Sequence[int]
_Decibels = Annotated[Number, Field(ge=-100, le=300)]
_Positive = Annotated[Number, Field(gt=0)]


def _wavelet_order(wavelet: Any) -> Any:
    if not isinstance(wavelet, str):
        return wavelet
    require_choice("it", wavelet, WAVELET_ORDERS)
    return WAVELET_ORDERS[wavelet]


def _band(band: Any) -> Any:
    if isinstance(band, str):
        require_choice("it", band, ["antenna"])
        return band
    if isinstance(band, list | tuple) and len(band) == 2:
        require_number("its lower limit", band[0], at_least=0)
        require_number("its upper limit", band[1], above=band[0])
        return band
    raise ValueError(f"must be [lowest, highest] or 'antenna', not {band!r}")


class Noise(Specification):
    """The settings of :func:`add_noise`."""

    snr_db: _Decibels | None = None
    echo_snr_db: _Decibels | None = None
    band_mhz: Annotated[tuple[float, float] | Literal["antenna"], BeforeValidator(_band)] | None = None
    ringing_db: Annotated[Number, Field(ge=-200, le=0)] | None = None
    ringing_periods: Annotated[Number, Field(ge=0.1, le=1000)] = 3.0
    ringing_mhz: _Positive | None = None
    jitter_ns: Annotated[Number, Field(ge=0)] = 0.0
    spacing_error: Annotated[Number, Field(ge=0, le=1)] = 0.0
    wavelet: Annotated[float, Field(ge=1, le=HIGHEST_ORDER), BeforeValidator(_wavelet_order)] = RICKER_ORDER
    phase_deg: Annotated[Number, Field(ge=-360, le=360)] = 0.0

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        if self.snr_db is not None and self.echo_snr_db is not None:
            raise ValueError("snr_db and echo_snr_db both set the noise's level. Give one of them")
        if self.band_mhz is not None and not self.is_noisy:
            raise ValueError("band_mhz shapes the noise, whose level is missing. Give snr_db or echo_snr_db")
        return self

    @property
    def is_noisy(self) -> bool:
        """Whether there is random noise, beside any distortion."""
        return self.snr_db is not None or self.echo_snr_db is not None

    def require_fit(self, interval_ns: float, window_ns: float) -> None:
        """Refuse settings that a record of this sampling and length cannot hold."""
        highest_mhz = 500 / interval_ns
        lower_edge = self.band_mhz[0] if isinstance(self.band_mhz, tuple) else None
        for name, frequency in (("band_mhz", lower_edge), ("ringing_mhz", self.ringing_mhz)):
            if frequency is not None and frequency >= highest_mhz:
                raise ParameterError(
                    f"{name} must be below {highest_mhz:.4g}, the highest frequency that samples "
                    f"{interval_ns:.4g} ns apart can hold, not {frequency:g}."
                )
        if self.jitter_ns > window_ns:
            raise ParameterError(
                f"jitter_ns must be less than the time window, {window_ns:.4g} ns, not {self.jitter_ns:g}."
            )


def load_noise(noise: Noise | Mapping[str, Any] | None) -> Noise:
    """Checked settings. ``None`` is no noise."""
    return load_specification(Noise, {} if noise is None else noise, "noise")


def add_noise(radargram: Radargram, *, seed: int = 0, **settings: Any) -> Radargram:
    """Make a radargram look recorded by a worse instrument. The same ``seed`` gives the same result.

    - ``snr_db``: Gaussian noise against the largest sample, which is the direct wave's peak, as in Jaufer
      (2022). It is stated for a sample of 4.86 ps, and falls with the square root of the sample interval.
    - ``echo_snr_db``: Gaussian noise against the echo's peak, for one sample as stored. Here the echo is
      the largest sample once the median trace is removed; ``simulate_labelled`` uses each pipe's own.
    - ``band_mhz``: ``[lowest, highest]``, or ``"antenna"`` for half to twice the centre frequency.
      Without it the noise is white.
    - ``ringing_db``: a decaying sine after every arrival, so far below it (-30, say). It falls to 1/e
      in ``ringing_periods``, and has the centre frequency unless ``ringing_mhz`` is given.
    - ``jitter_ns``: the standard deviation of each trace's time zero.
    - ``spacing_error``: the standard deviation of each step, as a share of it. ``x`` stays as it was,
      as when a wheel slips.
    - ``wavelet``: turns a Ricker pulse into ``"gaussian_derivative"``, ``"ricker_derivative"``, or the
      Gaussian's derivative of any order from 1 to 8, with the same peak frequency.
    - ``phase_deg``: rotates the wavelet's phase.

    >>> from gprlab import make_radargram
    >>> clean = make_radargram(np.ones((500, 200)), sample_interval_ns=0.0048611)
    >>> round(float(add_noise(clean, snr_db=20).std()), 2)
    0.1
    """
    radargram, noise = checked(radargram, "add_noise()"), load_noise(settings)
    recorder = Recorder.of(radargram, noise, seed)

    def recorded(values: Array) -> Array:
        distortion, echo_peak = recorder.distortion(values), 0.0
        if noise.echo_snr_db is not None:
            echoes = values - np.median(values, axis=1, keepdims=True)
            if not (echo_peak := np.abs(distortion.apply(echoes)).max()):
                raise DataError(
                    f"Every trace of {source_name(radargram)} is the same, so it has no echo to set "
                    "echo_snr_db against. Use snr_db."
                )
        return recorder.with_noise(distortion.apply(values), echo_peak)[0]

    return filtered(radargram, recorded)


@dataclasses.dataclass(frozen=True)
class Recorder:
    """Noise settings applied to one record. Each effect has a random stream of its own."""

    noise: Noise
    seed: tuple[int, ...]
    traces: int
    interval_ns: float
    frequency_mhz: float

    @classmethod
    def of(cls, radargram: Radargram, noise: Noise, seed: Seed) -> Self:
        """A recorder with the radargram's scales. It needs a time scale only where the settings do."""
        timed = noise.snr_db is not None or noise.jitter_ns or noise.ringing_mhz
        if "time" in radargram.coords or timed or isinstance(noise.band_mhz, tuple):
            interval_ns = require_interval(radargram, "this noise")
        else:
            interval_ns = 1.0
            radargram = radargram.drop_attrs().assign_coords(time=np.arange(float(len(radargram))))
        noise.require_fit(interval_ns, interval_ns * len(radargram))
        frequency_mhz = radargram.attrs.get("frequency_mhz") or _measured_frequency_mhz(radargram)
        return cls(noise, checked_seed(seed), radargram.sizes["trace"], interval_ns, float(frequency_mhz))

    @property
    def period(self) -> float:
        """The pulse's period in samples."""
        return 1000 / (self.frequency_mhz * self.interval_ns)

    def distortion(self, values: Array) -> Distortion:
        """Draw the distortion. ``values`` are the clean samples, which set the ringing's level."""
        noise = self.noise
        drawn = Distortion(
            positions=slipped_positions(self.traces, noise.spacing_error, self._random(0)),
            delays=self._random(1).normal(0, noise.jitter_ns / self.interval_ns, self.traces),
            period=self.period,
            order=noise.wavelet,
            phase=math.radians(noise.phase_deg),
        )
        if noise.ringing_db is None:
            return drawn
        ring_period = self.period * self.frequency_mhz / (noise.ringing_mhz or self.frequency_mhz)
        return drawn.with_ringing(values, _ratio(noise.ringing_db), ring_period, noise.ringing_periods)

    def with_noise(self, values: Array, echo_peak: float) -> tuple[Array, float]:
        """The samples with noise added, and its standard deviation."""
        noise = self.noise
        if noise.snr_db is not None:
            peak = float(np.abs(values).max())
            deviation = peak / _ratio(noise.snr_db) * math.sqrt(THESIS_INTERVAL_NS / self.interval_ns)
        elif noise.echo_snr_db is not None:
            deviation = float(echo_peak) / _ratio(noise.echo_snr_db)
        else:
            return values, 0.0
        draws = self._random(2).standard_normal(values.shape, np.float32)
        if noise.band_mhz is not None:
            draws, kept = self._band_limited(draws)
            # The thesis's figure is a density, which filtering leaves alone within the band.
            deviation *= kept if noise.snr_db is not None else 1
        return values + deviation * draws, deviation

    def _band_limited(self, white: Array) -> tuple[Array, float]:
        """Filtered noise of unit variance, and the share of the standard deviation that the band kept."""
        band = self.noise.band_mhz
        low, high = band if isinstance(band, tuple) else np.multiply(ANTENNA_BAND, self.frequency_mhz)
        frequency = np.maximum(np.abs(fft.fftfreq(len(white), self.interval_ns / 1000)), 1e-6)
        power = 1 / (1 + (low / frequency) ** BAND_STEEPNESS) / (1 + (frequency / high) ** BAND_STEEPNESS)
        kept = math.sqrt(power.mean())
        weights = (np.sqrt(power[: len(white) // 2 + 1]) / kept).astype(white.dtype)
        return fft.irfft(fft.rfft(white, axis=0) * weights[:, None], len(white), axis=0), kept

    def _random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(stream,)))


def checked_seed(seed: Seed) -> tuple[int, ...]:
    """A seed as a tuple of whole numbers."""
    parts = tuple(seed) if isinstance(seed, tuple | list) else (seed,)
    if not parts or not all(isinstance(part, int | np.integer) and part >= 0 for part in parts):
        raise ParameterError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    return tuple(int(part) for part in parts)


def _measured_frequency_mhz(radargram: Radargram) -> float:
    return dominant_frequency_mhz(radargram) if len(radargram) > 1 else 1.0


def _ratio(decibels: float) -> float:
    return 10 ** (decibels / 20)
