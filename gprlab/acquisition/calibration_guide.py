"""Calibration, one step at a time: say what to attach, measure it, and check that it is what was asked."""

import datetime
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gprlab.acquisition import calibration_terms as solving
from gprlab.acquisition.calibration import REFERENCE_NAMES, Calibration
from gprlab.acquisition.calibration_steps import CalibrationStep, ports_of, reference_steps, standard_steps
from gprlab.acquisition.calibration_terms import REFLECTS, Kit, Raw, typical
from gprlab.acquisition.drivers import R60, VnaMaster
from gprlab.acquisition.radar import Radar
from gprlab.errors import DataError, ParameterError, require_number
from gprlab.io.recording_corrections import Correction
from gprlab.radargram import Array
from gprlab.simulation.cores import require_count

DEFAULT_PLATE_DISTANCE_M = 0.25
_FACTORY_CORRECTED = (R60, VnaMaster)
_LIKE_A_STANDARD = 0.02
_PLATE_ABOVE_DRIFT, _PLATE_ABOVE_NOISE = 0.02, 3.0


class CalibrationGuide:
    """Leads through a calibration: do what ``step`` says and call ``measure``, until ``step`` is ``None``.

    Parameters
    ----------
    radar
        Connected and configured. Its ``parameters`` decide the error model.
    standards
        Whether to measure the open, short, load and thru. By default they are, unless there is a ``base``.
    references
        Any of ``"air"``, ``"metal"`` and ``"site"``. The metal plate is ``plate_distance_m`` away, and is
        compared with an air shot.
    base
        An earlier calibration, which supplies whatever is not measured now.
    kit
        For standards that are not ideal: a function for each, from MHz to its reflection or transmission.
    averages
        How many sweeps each step takes.
    """

    def __init__(
        self,
        radar: Radar,
        *,
        standards: bool | None = None,
        references: Sequence[str] = (),
        plate_distance_m: float = DEFAULT_PLATE_DISTANCE_M,
        base: Calibration | None = None,
        kit: Kit | None = None,
        averages: int = 4,
    ) -> None:
        if not isinstance(radar, Radar) or not isinstance(base, Calibration | None):
            raise ParameterError("Calibrating takes a Radar, and as its base a Calibration.load(path).")
        require_number("plate_distance_m", plate_distance_m, above=0, required=True)
        require_count("averages", averages, required=True)
        if base:
            base.check(radar)
        self._radar, self._settings, self._megahertz = radar, radar.settings, radar.frequencies_mhz
        self._averages, self._ideals = averages, solving.kit_values(kit or {}, self._megahertz)
        blank = [
            Correction(self._megahertz, serial=antenna.instrument.identity.serial or None, port=antenna.port)
            for antenna in radar.antennas
        ]
        self._corrections = list(base or blank)
        self._sweeps: dict[tuple[int, int, str], Raw] = {}
        with_standards = base is None if standards is None else standards
        self._ports = ports_of(self._settings.parameters) if with_standards else ()
        self.steps = (
            *(standard_steps(self._settings.parameters, radar.channels) if with_standards else ()),
            *reference_steps(references, radar.channels, plate_distance_m, self._corrections[0].references),
        )
        if not self.steps:
            raise ParameterError("There is nothing to measure. Give standards=True, or some references.")
        self.taken = 0

    @property
    def step(self) -> CalibrationStep | None:
        """What to do next, or ``None`` at the end. ``taken`` of the ``steps`` lie behind."""
        return self.steps[self.taken] if self.taken < len(self.steps) else None

    @property
    def calibration(self) -> Calibration:
        """The result, once every step is taken."""
        if self.step:
            raise DataError(f"The calibration is not finished. Next: {self.step.instruction}")
        made = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        return Calibration(tuple(self._corrections), self._settings, made)

    def measure(self) -> None:
        """Take the step. What is plainly wrong raises ``DataError``, and ``step`` is then what to redo."""
        if (step := self.step) is None:
            raise DataError("Every step has been taken. The result is the guide's calibration.")
        if self._radar.settings != self._settings:
            raise DataError("The radar's settings have changed since this calibration began. Start it again.")
        for antenna in step.antennas:
            sweeps = np.array([self._radar.measure(antenna) for _ in range(self._averages)])
            raw = dict(zip(self._settings.parameters, sweeps.mean(axis=0), strict=True))
            if step.what in REFERENCE_NAMES:
                self._take_reference(step, antenna, raw, float(np.std(sweeps[:, 0], axis=0).mean()))
            else:
                self._take_standard(step, antenna, raw)
        self.taken += 1

    def back(self) -> None:
        """Go back by one step, to take it again."""
        self.taken = max(self.taken - 1, 0)

    def _take_standard(self, step: CalibrationStep, antenna: int, raw: Raw) -> None:
        self._sweeps[antenna, step.port, step.what] = raw
        if step.what == "thru":
            self._set_terms(antenna, self._through_terms(antenna, raw))
        elif self._ports:
            name, earlier = f"S{step.port}{step.port}", REFLECTS[: REFLECTS.index(step.what)]
            seen = {what: self._sweeps[antenna, step.port, what][name] for what in earlier}
            solving.require_distinct(step.what, raw[name], seen)
            if step.what == REFLECTS[-1]:
                self._finish_port(antenna, step.port)

    def _finish_port(self, antenna: int, port: int) -> None:
        try:
            terms = self._port_terms(antenna, port)
        except DataError:
            self.taken -= len(REFLECTS) - 1
            raise
        solving.warn_of_poor_load(terms)
        if isinstance(self._radar.antennas[antenna].instrument, _FACTORY_CORRECTED):
            solving.warn_if_inverted(terms, self._megahertz)
        if port == 1:
            self._set_terms(antenna, terms)

    def _port_terms(self, antenna: int, port: int) -> dict[str, Array]:
        measured = {what: self._sweeps[antenna, port, what][f"S{port}{port}"] for what in REFLECTS}
        return solving.port_terms(measured, self._ideals, self._megahertz)

    def _through_terms(self, antenna: int, thru: Raw) -> dict[str, Array]:
        load = self._sweeps[antenna, 1, "load"]
        solving.require_thru(thru, load, self._port_terms(antenna, 1) if self._ports else None)
        if not self._ports:
            return solving.response_terms(thru, load, self._ideals)
        ports: list[Any] = [
            {what: self._sweeps[antenna, port, what] for what in REFLECTS} for port in self._ports
        ]
        return solving.two_port_terms(ports, thru, self._ideals, self._megahertz)

    def _set_terms(self, antenna: int, terms: dict[str, Array]) -> None:
        self._corrections[antenna] = self._corrections[antenna].replace(terms=terms)

    def _take_reference(self, step: CalibrationStep, antenna: int, raw: Raw, noise: float) -> None:
        correction, signal = self._corrections[antenna], self._settings.parameters[0]
        if correction.terms:
            values = correction.apply(raw, signal, references=False)
            self._require_antenna(values, antenna, ("thru",) if signal[1] != signal[2] else REFLECTS)
        changes: dict[str, Any] = {"references": {**correction.references, step.what: raw}}
        if step.what == "metal":
            air = correction.references["air"][signal]
            if _rms(raw[signal] - air) <= max(_PLATE_ABOVE_DRIFT * _rms(air), _PLATE_ABOVE_NOISE * noise):
                raise DataError(
                    f"Antenna {antenna} sees no more of the plate than of the sky. Check that it is "
                    "connected and faces the plate, and measure again."
                )
            changes["plate_distance_m"] = step.plate_distance_m
        self._corrections[antenna] = correction.replace(**changes)

    def _require_antenna(self, values: Array, antenna: int, standards: Sequence[str]) -> None:
        for what in standards:
            if typical(values - self._ideals[what]) < _LIKE_A_STANDARD:
                raise DataError(
                    f"Antenna {antenna} measures like the {what}, so it is not connected. Put it on its "
                    "cable, and measure again."
                )


def calibrate(
    radar: Radar, *, prompt: Callable[[CalibrationStep], object] | None = None, **options: Any
) -> Calibration:
    """Take every step of a :class:`CalibrationGuide`, which has the ``options``.

    Each instruction is shown and waits for Enter, and a step that is refused is asked for again.
    A ``prompt`` of your own is called with each step instead, and then a refusal is raised.
    """
    guide = CalibrationGuide(radar, **options)
    refusal = ""
    while step := guide.step:
        if prompt:
            prompt(step)
        else:
            _ask(f"{refusal}Step {guide.taken + 1} of {len(guide.steps)}. {step.instruction}")
        try:
            guide.measure()
            refusal = ""
        except DataError as error:
            if prompt:
                raise
            refusal = f"{error}\n"
    return guide.calibration


def _ask(instruction: str) -> None:
    try:
        input(f"{instruction} Then press Enter.")
    except (EOFError, NotImplementedError):  # the second is papermill's
        raise ParameterError(
            "Calibrating needs someone to attach the standards. Where nobody can answer, give a prompt, "
            "or reuse a saved calibration with Calibration.load(path)."
        ) from None


def _rms(values: Array) -> float:
    return math.sqrt(np.mean(np.abs(values) ** 2))
