"""The prior of each hypothesis, from the line, the user's knowledge and the other pipes."""

import math
from dataclasses import dataclass, field, replace

from gprlab.estimation.waveform.parameters import (
    LIGHTEST_FILLING,
    OTHER,
    REAL_ANTENNA,
    WAVELET,
    P,
    Prior,
    Trust,
    velocity_of,
)
from gprlab.estimation.waveform.source import Source
from gprlab.radargram import Array
from gprlab.simulation.media import WATER

Belief = tuple[float, float]  # a mean and a standard deviation

SOIL_SD = 0.4
_LOSS: Belief = (0.01, 0.08)
_RADIUS_WAVELENGTHS: Belief = (0.3, 0.6)  # in the ground
_RADII_WAVELENGTHS = (0.03, 2.0)
_LARGEST_DEPTHS = 5.0  # the greatest radius: under less cover the series converges badly
_WALL_M: Belief = (0.004, 0.002)
_WATER: Belief = (math.log(WATER.permittivity), 0.04)  # from 5 to 25 °C
_WATER_LOSS: Belief = (WATER.conductivity, 0.15)  # tap water's relaxation adds 0.25 S/m at 1 GHz
_WATER_DISPERSION: Belief = (0.0, 0.015)
OTHER_CONTRASTS = (0.45, 2.2)  # a stone's permittivity over the soil's
_OTHER_SD = 0.3
_MESH_DOUBT = 0.3  # of a known mesh's dispersion, whose formula is only the first term of a series


@dataclass(frozen=True)
class Beliefs:
    """What is believed of one pipe before its material is known. ``sketch`` is its first, rough fit.

    ``shared`` holds what the line's other pipes say, for each kind of trust by name.
    """

    sketch: Array
    period_ns: float
    height: Belief
    materials: tuple[str, ...]
    source: Source | None = None
    permittivity: float | None = None
    radius_m: float | None = None
    depth: Belief | None = None
    cell_m: float = 0.0
    shared: dict[str, dict[P, Belief]] = field(default_factory=dict)

    @property
    def trusts(self) -> tuple[Trust, ...]:
        """The kinds of survey that this one may be."""
        return (*(self.source.trusts if self.source else ()), REAL_ANTENNA)

    @property
    def wavelength_m(self) -> float:
        """In the ground."""
        return velocity_of(self.sketch) * self.period_ns

    @property
    def radii_m(self) -> tuple[float, float]:
        """The least and the greatest radius that is tried."""
        if self.radius_m:
            return self.radius_m, self.radius_m
        least, most = (self.wavelength_m * share for share in _RADII_WAVELENGTHS)
        cover_m = velocity_of(self.sketch) * self.sketch[P.TIME] / 2
        return least, max(min(most, _LARGEST_DEPTHS * cover_m), 2 * least)

    def prior(self, trust: Trust, material: str, start: Array) -> Prior:
        """The prior of a hypothesis. Where any value would do, it is centred on ``start``."""
        beliefs = self._geometry(trust) | self._contents(material, start) | self._corrections(trust, start)
        for place, (mean, sd) in self.shared.get(trust.name, {}).items():
            turns = round((start[place] - mean) / math.tau) if place == P.PHASE else 0
            beliefs[place] = (mean + turns * math.tau, sd)
        return replace(Prior().believing(beliefs), radii_m=self.radii_m, depth=self.depth)

    def _geometry(self, trust: Trust) -> dict[P, Belief]:
        mean, sd = (self.wavelength_m * share for share in _RADIUS_WAVELENGTHS)
        return {
            P.X: (self.sketch[P.X], self.wavelength_m),
            P.TIME: (self.sketch[P.TIME], self.period_ns),
            P.SOIL: (math.log(self.permittivity), 0.0)
            if self.permittivity
            else (self.sketch[P.SOIL], SOIL_SD),
            P.LOSS: _LOSS,
            P.HEIGHT: (self.height[0], 0.0) if trust == REAL_ANTENNA else self.height,
            P.STRETCH: (0.0, trust.stretch),
            P.RADIUS: (self.radius_m, 0.0) if self.radius_m else (mean, sd),
        }

    def _corrections(self, trust: Trust, start: Array) -> dict[P, Belief]:
        if self.source and trust != REAL_ANTENNA:
            means = self.source.wavelet.copy()
            sds = [math.hypot(*parts) for parts in zip(trust.wavelet, self.source.sd, strict=True)]
        else:
            sds, means = list(trust.wavelet), self.sketch[WAVELET].copy()
            means[[0, P.PHASE - P.GAIN]] = start[[P.GAIN, P.PHASE]]
            means[[P.DELAY - P.GAIN, P.CHIRP - P.GAIN]] = 0
        mesh = 1000 * (math.tau * self.cell_m / self.wavelength_m) ** 2 / 24
        path = [trust.spreading, *[0.0] * (len(trust.path) - 2), mesh]
        path_sds = [*trust.path[:-1], math.hypot(trust.path[-1], _MESH_DOUBT * mesh)]
        beliefs = zip([*means, *path], [*sds, *path_sds], strict=True)
        return {P(place): belief for place, belief in enumerate(beliefs, P.GAIN)}

    def _contents(self, material: str, start: Array) -> dict[P, Belief]:
        if material == OTHER:
            contrast = OTHER_CONTRASTS[int(start[P.FILLING] > self.sketch[P.SOIL])]
            return {P.FILLING: (max(self.sketch[P.SOIL] + math.log(contrast), LIGHTEST_FILLING), _OTHER_SD)}
        wall = {P.WALL: _WALL_M} if material.startswith("pvc") else {}
        water = {P.FILLING: _WATER, P.FILLING_LOSS: _WATER_LOSS, P.FILLING_DISPERSION: _WATER_DISPERSION}
        return wall | water if material == "pvc_water" else wall
