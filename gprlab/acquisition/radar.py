"""A radar: one antenna, an array behind an RF switch, or an array with a VNA for each antenna."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from gprlab.acquisition.devices import Device
from gprlab.acquisition.errors import InstrumentError, LinkError
from gprlab.acquisition.protocol import Instrument, Sweep, retried
from gprlab.acquisition.settings import SweepSettings
from gprlab.acquisition.switches import Switch
from gprlab.errors import ParameterError, require_number
from gprlab.io.recording_corrections import same_frequencies
from gprlab.radargram import Array
from gprlab.simulation.cores import require_count

_NEWEST_SCAN_WEIGHT = 0.1


class Antenna(NamedTuple):
    """One channel: its VNA, its port on the switch, and how far it is to the left of the cart's track."""

    instrument: Instrument
    port: int | None
    offset_m: float | None


class Radar:
    """The instruments on a cart. A *scan* is one sweep of every antenna.

    Give one instrument, one with a ``switch`` and its ``ports`` (by default from 1 up), or a list with one
    for each antenna. An array needs ``offsets_m``: each antenna's distance to the left of the direction of
    travel. ``antenna_offset_m`` is the distance from transmitter to receiver, which is 0 for a reflection.
    """

    def __init__(
        self,
        instruments: Instrument | Sequence[Instrument],
        *,
        switch: Switch | None = None,
        ports: Sequence[int] | None = None,
        offsets_m: Sequence[float] | None = None,
        antenna_offset_m: float | None = None,
        antenna_height_m: float | None = None,
    ) -> None:
        require_number("antenna_offset_m", antenna_offset_m, at_least=0)
        require_number("antenna_height_m", antenna_height_m, at_least=0)
        self.instruments = _as_tuple(instruments)
        self.switch = switch
        self.antennas = _antennas(self.instruments, switch, ports, offsets_m)
        self.antenna_offset_m, self.antenna_height_m = antenna_offset_m, antenna_height_m
        self._scan_s: float | None = None

    def __repr__(self) -> str:
        return f"<Radar of {self.channels} antenna(s): {', '.join(map(str, self.devices))}>"

    def __enter__(self) -> Self:
        return self.connect()

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def devices(self) -> tuple[Device, ...]:
        """The instruments, and the switch."""
        return (*self.instruments, self.switch) if self.switch else self.instruments

    @property
    def channels(self) -> int:
        """The number of antennas."""
        return len(self.antennas)

    @property
    def offsets_m(self) -> tuple[float | None, ...]:
        """Each antenna's distance to the left of the direction of travel."""
        return tuple(antenna.offset_m for antenna in self.antennas)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The S-parameters that all of the instruments can measure."""
        first, *others = self.instruments
        return tuple(name for name in first.parameters if all(name in other.parameters for other in others))

    @property
    def settings(self) -> SweepSettings:
        """The settings as the first instrument gave them back."""
        return self.instruments[0].settings

    @property
    def frequencies_mhz(self) -> Array:
        """The frequency of each point, which is the same for all instruments."""
        first, *others = self.instruments
        for other in others:
            if other.settings.parameters != first.settings.parameters or not same_frequencies(
                other.frequencies_mhz, first.frequencies_mhz
            ):
                raise InstrumentError(
                    f"The {first} and the {other} have different sweeps. Choose settings that suit both."
                )
        return first.frequencies_mhz

    @property
    def scans_per_s(self) -> float:
        """How many scans a second the radar manages, as timed over the latest ones."""
        if self._scan_s is None:
            raise InstrumentError("The radar has no settings yet. Call configure() first.")
        return 1 / self._scan_s

    def top_speed_m_per_s(self, step_m: float) -> float:
        """The fastest that the cart may go, for a scan every ``step_m``."""
        require_number("step_m", step_m, above=0, required=True)
        return step_m * self.scans_per_s

    def connect(self) -> Self:
        """Connect to every device, or to none."""
        try:
            for device in self.devices:
                device.connect()
            serials = Counter(instrument.identity.serial for instrument in self.instruments)
            if twice := [serial for serial, count in serials.items() if serial and count > 1]:
                raise InstrumentError(
                    f"Two addresses lead to the same instrument, {twice[0]}. Give each antenna its own."
                )
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        """Stop any run, and close every device."""
        for device in self.devices:
            device.close()

    def configure(self, settings: SweepSettings) -> SweepSettings:
        """Set every instrument, time one scan, and return the settings as they were read back."""
        for instrument in self.instruments:
            instrument.configure(settings)
        self._scan_s = None
        retried(lambda: list(self.scan(range(self.channels))))
        return self.settings.replace(points=len(self.frequencies_mhz))

    def measure(self, channel: int = 0, *, averages: int = 1) -> Array:
        """The mean of some raw sweeps of one antenna, as parameters x points."""
        require_antenna(channel, self.channels)
        require_count("averages", averages, required=True)
        sweeps = [retried(lambda: list(self.scan([channel])))[0][1].values for _ in range(averages)]
        return np.mean(sweeps, axis=0)

    def scan(self, channels: Sequence[int]) -> Iterator[tuple[int, Sweep]]:
        """Sweep these channels once each, without retrying. Good sweeps come before any ``LinkError``."""
        began_s = time.perf_counter()
        yield from self._in_turn(channels, self.switch) if self.switch else self._together(channels)
        if len(channels) == self.channels:
            took_s = time.perf_counter() - began_s
            usual_s = self._scan_s or took_s
            self._scan_s = usual_s + _NEWEST_SCAN_WEIGHT * (took_s - usual_s)

    def _in_turn(self, channels: Iterable[int], switch: Switch) -> Iterator[tuple[int, Sweep]]:
        for channel in channels:
            instrument, port, _ = self.antennas[channel]
            switch.select(port or 1)
            instrument.trigger()
            yield channel, instrument.collect()

    def _together(self, channels: Iterable[int]) -> Iterator[tuple[int, Sweep]]:
        faults, sweeping = [], []
        for channel in channels:
            try:
                self.instruments[channel].trigger()
                sweeping.append(channel)
            except LinkError as fault:
                faults.append(fault)
        for channel in sweeping:
            try:
                yield channel, self.instruments[channel].collect()
            except LinkError as fault:
                faults.append(fault)
        if faults:
            raise faults[0]


def require_antenna(channel: int, channels: int) -> None:
    """Refuse a channel that the radar does not have."""
    require_count("channel", channel, at_least=0)
    if channel not in range(channels):
        raise ParameterError(
            f"channel counts from 0 to {channels - 1} on this radar, and cannot be {channel}."
        )


def _as_tuple(given: Instrument | Sequence[Instrument]) -> tuple[Instrument, ...]:
    instruments = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not instruments or not all(isinstance(instrument, Instrument) for instrument in instruments):
        raise ParameterError(
            f"A radar needs an instrument such as R60(address), or a list, not {given!r:.60}."
        )
    if len({instrument.address for instrument in instruments}) < len(instruments):
        raise ParameterError("Two instruments have the same address. Give each antenna its own, or a switch.")
    return instruments


def _antennas(
    instruments: tuple[Instrument, ...],
    switch: Switch | None,
    ports: Sequence[int] | None,
    offsets_m: Sequence[float] | None,
) -> tuple[Antenna, ...]:
    for name, values in (("ports", ports), ("offsets_m", offsets_m)):
        if values is not None and (np.ndim(values) != 1 or not len(values)):
            raise ParameterError(f"{name} must be a list with a value for each antenna, not {values!r}.")
    paths: list[tuple[Instrument, int | None]] = [(instrument, None) for instrument in instruments]
    if switch is not None:
        if len(instruments) > 1 or not isinstance(switch, Switch):
            raise ParameterError("switch must be a UsbSwitch or an EthernetSwitch, with one instrument.")
        paths = [(instruments[0], port) for port in _ports(ports, 1 if offsets_m is None else len(offsets_m))]
    elif ports is not None:
        raise ParameterError("ports are those of a switch. Give switch too, or leave them out.")
    if offsets_m is None and len(paths) == 1:
        return (Antenna(*paths[0], None),)
    if offsets_m is None or len(offsets_m) != len(paths):
        raise ParameterError(
            f"offsets_m needs a value for each antenna ({len(paths)} here): metres to the left of the track."
        )
    for offset in offsets_m:
        require_number("offsets_m", offset, required=True)
    return tuple(Antenna(*path, float(offset)) for path, offset in zip(paths, offsets_m, strict=True))


def _ports(given: Sequence[int] | None, antennas: int) -> list[int]:
    ports = list(range(1, antennas + 1) if given is None else given)
    for port in ports:
        require_count("ports", port, required=True)
    if len(set(ports)) < len(ports):
        raise ParameterError(f"ports cannot be {ports}: each antenna needs a port of its own.")
    return [int(port) for port in ports]
