"""Migration: collapsing each hyperbola to its apex."""

from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.processing.depth import antenna_offset, velocity_for
from gprlab.processing.focusing import measured_velocity
from gprlab.processing.migrator import METHODS, migrator
from gprlab.processing.time_zero import remember_direct_wave
from gprlab.radargram import Radargram, step

OFFSET_IGNORED = "Stolt migration took the antennas to be in one place. method='kirchhoff' uses their offset."


@step
def migrate(
    radargram: Radargram,
    velocity_m_per_ns: float | None = None,
    *,
    permittivity: float | None = None,
    method: str = "stolt",
    aperture_m: float | None = None,
) -> Radargram:
    """Collapse each hyperbola to its apex, in ground of one velocity. Shape and coordinates are kept.

    ``"stolt"`` is fast, and takes the antennas to be in one place. ``"kirchhoff"`` uses their offset
    and each trace's own position, and sums over ``aperture_m`` to either side (by default, as far
    as the record reaches). Choose it for targets no deeper than about the offset.

    Time counts from time zero, whether or not that has been corrected, and earlier rows stay as they
    are. Without a velocity or a permittivity, an earlier step's is used. Failing that,
    :func:`velocity_from_focusing` measures one, and a warning names it.
    """
    require_choice("method", method, METHODS)
    require_number("aperture_m", aperture_m, above=0)
    if aperture_m is not None and method != "kirchhoff":
        raise ParameterError("aperture_m has no effect on Stolt migration. Pass method='kirchhoff' with it.")
    migrated = migrator(radargram, method, aperture_m=aperture_m)
    if velocity_m_per_ns is None and permittivity is None and "velocity_m_per_ns" not in radargram.attrs:
        velocity_m_per_ns = measured_velocity(radargram, method)
    velocity = velocity_for(radargram, velocity_m_per_ns, permittivity)
    offset, assumed = antenna_offset(radargram)
    if offset and method == "stolt":
        assumed = {"assumed": OFFSET_IGNORED}
    result = radargram.copy(deep=False, data=migrated(velocity)).drop_vars("depth", errors="ignore")
    return result.assign_attrs(remember_direct_wave(radargram) | assumed, velocity_m_per_ns=velocity)
