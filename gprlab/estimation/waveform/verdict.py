"""What may be reported of a fitted echo, and what has to be left empty."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gprlab.estimation.waveform import result
from gprlab.estimation.waveform.parameters import OTHER, REAL_ANTENNA, P
from gprlab.estimation.waveform.search import SURE, Echo, refined
from gprlab.fitting.result import DETERMINED

FROM_RAYS = "depth from rays"
_POSSIBLE = 0.05  # the least probability of a material or a diameter that a note names
_NEAR_STANDARD = 3.0  # standard deviations
_OUT_OF_TRUE = 0.01  # of its radius, by which a buried pipe may differ from its standard size


class Verdict(NamedTuple):
    """The target's columns that change, and the remarks for its note."""

    columns: dict[str, Any]
    remarks: list[str]


def judge(echo: Echo, diameters_m: Sequence[float], *, is_anchored: bool) -> Verdict:
    """``is_anchored`` says that the soil's velocity rests on a pipe of known depth."""
    if echo.is_poor:
        left = f"{100 * echo.misfit.unexplained:.0f} %"
        return Verdict({}, [f"the waveform fit leaves {left} of the echo unexplained: {FROM_RAYS}"])
    material, about_material = _material(echo)
    is_field = echo.probability(trust=REAL_ANTENNA) > 1 / 2
    # A real antenna's beam and wavelet change an echo as a radius would, so shape alone must not give one.
    shows_bottom = echo.is_identified and echo.window.shows_bottom(
        echo.best.solution.values, echo.best.material
    )
    can_size = not is_field or shows_bottom or is_anchored or bool(echo.beliefs.permittivity)
    can_size = can_size and echo.probability(material=OTHER) < 1 / 2
    size, about_size = _radius(echo, can_size=can_size)
    if diameters_m and can_size and not echo.beliefs.radius_m:
        echo, size, about_size = _standard(echo, diameters_m, size, about_size)
    columns, remarks = {"material": material}, [about_size, about_material]
    if "radius_m" not in size and is_field and not is_anchored:
        return Verdict(columns, [*remarks, f"the source's wavelet is unknown: {FROM_RAYS}"])
    columns |= {"radius_m": math.nan, "radius_sd_m": math.nan, "assumed_radius_m": math.nan} | size
    columns["x_m"] = echo.best.belief(P.X)[0]
    columns["depth_m"], columns["depth_sd_m"] = echo.belief(partial(result.depth, echo))
    columns["velocity_m_per_ns"], columns["velocity_sd_m_per_ns"] = echo.belief(result.velocity)
    return Verdict(columns, remarks)


def _material(echo: Echo) -> tuple[Any, str]:
    if echo.is_identified and echo.best.material != OTHER:
        return echo.best.material, ""
    chances = {name: echo.probability(material=name) for name in echo.beliefs.materials}
    names = [name for name in sorted(chances, key=lambda name: -chances[name]) if chances[name] >= _POSSIBLE]
    listed = ", ".join(
        f"{'a solid such as stone' if n == OTHER else n} {100 * chances[n]:.0f} %" for n in names
    )
    return math.nan, f"material not determined ({listed})"


def _radius(echo: Echo, *, can_size: bool) -> tuple[dict[str, float], str]:
    if echo.beliefs.radius_m:
        return {"assumed_radius_m": echo.beliefs.radius_m}, ""
    mean, sd = echo.belief(partial(result.radius, echo))
    least, most = echo.beliefs.radii_m
    if can_size and sd < DETERMINED * mean and least < echo.best.belief(P.RADIUS)[0] < most:
        return {"radius_m": mean, "radius_sd_m": sd}, ""
    return {"assumed_radius_m": mean}, "radius not determined"


def _standard(
    echo: Echo, diameters_m: Sequence[float], size: dict[str, float], remark: str
) -> tuple[Echo, dict[str, float], str]:
    """Fit again with the standard size, if just one suits the echo."""
    radii = np.array(diameters_m) / 2
    means, sds = np.array([result.radius(echo, candidate) for candidate in echo.candidates]).T
    likely = echo.weights >= min(_POSSIBLE, echo.weights.max())
    away = np.abs(radii[:, None] - means) / sds
    if not (away < _NEAR_STANDARD)[:, likely].any():
        return echo, size, ", ".join(filter(None, [remark, "none of the standard diameters fits"]))
    densities = special.logsumexp(-(away**2) / 2, 1, echo.weights / sds)
    chances = special.softmax(densities)
    if chances.max() < SURE:
        sizes = " or ".join(
            f"{2000 * radius:.4g}" for radius in radii[chances >= min(_POSSIBLE, chances.max())]
        )
        return echo, size, ", ".join(filter(None, [remark, f"the diameter may be {sizes} mm"]))
    chosen = float(radii[chances.argmax()])
    doubt = math.sqrt(chances @ (radii - chosen) ** 2 + (_OUT_OF_TRUE * chosen) ** 2)
    size = {"radius_m": chosen, "radius_sd_m": doubt}
    fixed = refined(replace(echo, beliefs=replace(echo.beliefs, radius_m=chosen)))
    return fixed, size, f"standard diameter of {2000 * chosen:.4g} mm"
