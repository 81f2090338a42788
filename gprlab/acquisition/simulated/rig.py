"""A whole rig: instruments, antennas and sensors on a cart over a scene."""

import contextlib
import functools
import math
from collections.abc import Sequence
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gprlab.acquisition.calibration_steps import CalibrationStep
from gprlab.acquisition.devices import closers
from gprlab.acquisition.drivers import INSTRUMENTS
from gprlab.acquisition.encoders import PhidgetEncoder, SerialEncoder
from gprlab.acquisition.gnss import Gnss
from gprlab.acquisition.radar import Radar
from gprlab.acquisition.simulated import encoders, switches
from gprlab.acquisition.simulated.analyser import PARAMETERS, Analyser, Bench
from gprlab.acquisition.simulated.cart import Cart
from gprlab.acquisition.simulated.devices import Device, WiredDevice
from gprlab.acquisition.simulated.gnss import SimulatedGnss
from gprlab.acquisition.simulated.ground import PLATE_DISTANCE_M, STREET, surroundings_of
from gprlab.acquisition.simulated.librevna import SimulatedLibreVNA
from gprlab.acquisition.simulated.nanovna_h import SimulatedNanoVNAH, SimulatedNanoVNAH4
from gprlab.acquisition.simulated.nanovna_v2 import SimulatedLiteVNA, SimulatedNanoVNAV2
from gprlab.acquisition.simulated.paths import STANDARDS, SURFACES, Attachment, SignalPath
from gprlab.acquisition.simulated.r60 import SimulatedR60
from gprlab.acquisition.simulated.terminals import HAS_TERMINALS
from gprlab.acquisition.simulated.vna_master import SimulatedVnaMaster
from gprlab.acquisition.switches import EthernetSwitch, Switch, UsbSwitch
from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.radargram import Array
from gprlab.simulation.noise import checked_seed
from gprlab.simulation.scene import SceneLike, load_scene

MODELS: dict[str, type[Analyser]] = {
    "r60": SimulatedR60,
    "vna-master": SimulatedVnaMaster,
    "librevna": SimulatedLibreVNA,
    "nanovna-h": SimulatedNanoVNAH,
    "nanovna-h4": SimulatedNanoVNAH4,
    "nanovna-v2": SimulatedNanoVNAV2,
    "litevna": SimulatedLiteVNA,
}
_Switch = switches.SimulatedEthernetSwitch | switches.SimulatedUsbSwitch
_Encoder = encoders.SimulatedSerialEncoder | encoders.SimulatedPhidgetEncoder
SWITCHES: dict[str, type[_Switch]] = {
    "ethernet": switches.SimulatedEthernetSwitch,
    "usb": switches.SimulatedUsbSwitch,
    "usb-text": switches.SimulatedTextSwitch,
}
ENCODERS: dict[str, type[_Encoder]] = {
    "serial": encoders.SimulatedSerialEncoder,
    "phidget": encoders.SimulatedPhidgetEncoder,
}
PAIR_OFFSET_M = 0.1  # between the antennas of S21, where the scene gives none
MOST_SKEW_DEG = 60
_FIRST_SERIAL = 111_218

_D = TypeVar("_D", bound=Device)


class SimulatedRig:
    """Simulated instruments that speak their real protocols, on this computer only, until ``close``.

    ``antennas_m`` places antennas across the cart, to the left of its travel. Each has a VNA of its own,
    unless a ``switch`` shares one. The pipes of ``scene`` cross the track ``skew_deg`` from square.
    ``docs/simulated-rig.md`` describes every option.

    >>> from gprlab.acquisition.simulated import BARE_GROUND
    >>> with SimulatedRig("r60", scene=BARE_GROUND) as rig:
    ...     rig.attach("short")
    ...     rig.vna.address.startswith("127.0.0.1:"), rig.expected([900], raw=False).real.tolist()
    (True, [-1.0])
    """

    plate_distance_m = PLATE_DISTANCE_M

    def __init__(
        self,
        instrument: str = "r60",
        *,
        scene: SceneLike | None = None,
        antennas_m: Sequence[float] = (0.0,),
        switch: str | None = None,
        encoder: str | None = None,
        gnss: bool = False,
        skew_deg: float = 0.0,
        instant: bool = False,
        noise: float = 1e-4,
        errors: bool = True,
        transport: str | None = None,
        seed: int = 0,
    ) -> None:
        require_choice("instrument", instrument, MODELS)
        require_number("noise", noise, at_least=0, at_most=1, required=True)
        require_number("skew_deg", skew_deg, at_least=-MOST_SKEW_DEG, at_most=MOST_SKEW_DEG, required=True)
        checked_seed(seed)
        self.instrument, self.scene = instrument, load_scene(STREET if scene is None else scene)
        self.antennas_m = _checked_antennas(antennas_m, switch)
        self.antenna_offset_m = self.scene.survey.antenna_offset_m or PAIR_OFFSET_M
        self.antenna_height_m = self.scene.survey.antenna_height_m
        self._skew, self._errors = math.radians(skew_deg), errors
        self._transport = _checked_transport(transport)
        self.cart = Cart(self.scene.survey.length_m / math.cos(self._skew))
        self._paths = self._signal_paths(seed)
        if encoder is not None:
            require_choice("encoder", encoder, ENCODERS)
        random = np.random.default_rng(seed)
        with contextlib.ExitStack() as self._devices:
            self.switch = self._started(SWITCHES[switch](len(self._paths))) if switch else None
            self.encoder = self._started(ENCODERS[encoder](self.cart)) if encoder else None
            self.gnss = self._started(SimulatedGnss(self.cart, random.spawn(1)[0])) if gnss else None
            self.vnas: list[Analyser] = []
            for number, own in enumerate(random.spawn(1 if switch else len(self._paths))):
                bench = Bench(functools.partial(self._respond, number), self.cart, noise, instant, own)
                self.vnas.append(self._started(MODELS[instrument](bench, f"{_FIRST_SERIAL + number:08d}")))
            self._devices = self._devices.pop_all()
        closers.append(self.close)
        self._devices.callback(closers.remove, self.close)

    def __repr__(self) -> str:
        return f"<Simulated {self.instrument} at {', '.join(vna.address for vna in self.vnas)}>"

    @property
    def vna(self) -> Analyser:
        """The first VNA."""
        return self.vnas[0]

    def radar(self, *, parameter: str = "S11") -> Radar:
        """The real drivers for these instruments, not yet connected, with the geometry of ``parameter``."""
        require_choice("parameter", parameter, PARAMETERS)
        switch: Switch | None = None
        if isinstance(self.switch, switches.SimulatedUsbSwitch):
            switch = UsbSwitch(self.switch.address, library=self.switch.library)
        elif self.switch:
            switch = EthernetSwitch(self.switch.address)
        return Radar(
            [INSTRUMENTS[self.instrument.removesuffix("4")](vna.address) for vna in self.vnas],
            switch=switch,
            offsets_m=self.antennas_m,
            antenna_offset_m=self.antenna_offset_m if parameter in ("S21", "S12") else None,
            antenna_height_m=self.antenna_height_m,
        )

    def wheel(self) -> SerialEncoder | PhidgetEncoder:
        """The real driver for the encoder, calibrated and not yet connected."""
        if self.encoder is None:
            raise ParameterError("This rig has no encoder. Make it with encoder='serial' or 'phidget'.")
        address, scale = self.encoder.address, self.encoder.metres_per_count
        if isinstance(self.encoder, encoders.SimulatedPhidgetEncoder):
            return PhidgetEncoder(address, metres_per_count=scale, library=self.encoder.library)
        return SerialEncoder(address, metres_per_count=scale)

    def receiver(self) -> Gnss:
        """The real driver for the GNSS receiver, not yet connected."""
        if self.gnss is None:
            raise ParameterError("This rig has no GNSS receiver. Make it with gnss=True.")
        return Gnss(self.gnss.address)

    def follow(self, step: CalibrationStep) -> None:
        """Do what a step of a calibration asks. Give this to ``calibrate`` as its ``prompt``."""
        self.attach("ground")
        for antenna in step.antennas:
            self.attach(step.what, antenna=antenna)
            self._paths[antenna].plate_distance_m = step.plate_distance_m or PLATE_DISTANCE_M

    def attach(self, what: Attachment, *, antenna: int | None = None) -> None:
        """Change what is at the end of one antenna's cable, or of all.

        ``"open"``, ``"short"``, ``"load"`` and ``"thru"`` are ideal standards. With ``"ground"`` the antenna
        is over the scene, with ``"site"`` over the same ground without pipes, with ``"air"`` it points at
        the sky, and with ``"metal"`` at a plate ``plate_distance_m`` away. A function of the frequencies
        in MHz gives any other device, by its S11 or by its matrix as points x 2 x 2.
        """
        if not callable(what):
            require_choice("what", what, [*STANDARDS, *SURFACES])
        for path in self._paths if antenna is None else [self._path(antenna)]:
            path.attached = what

    def expected(
        self, frequencies_mhz: ArrayLike, parameter: str = "S11", *, antenna: int = 0, raw: bool = True
    ) -> Array:
        """What a sweep would give now, without noise. With ``raw=False``, after a perfect calibration."""
        require_choice("parameter", parameter, PARAMETERS)
        frequencies = np.atleast_1d(np.asarray(frequencies_mhz, float))
        places_m = np.full(len(frequencies), self.cart.position_m)
        return self._through(self._path(antenna), frequencies, places_m, raw=raw)[PARAMETERS[parameter]]

    def swap_serials(self) -> None:
        """Let the first two VNAs trade addresses, each with its antenna, as after a restart of both."""
        if len(self.vnas) < 2:
            raise ParameterError("Swapping needs two VNAs. Give several antennas_m, and no switch.")
        first, second = self.vnas[:2]
        first.serial, second.serial = second.serial, first.serial
        first.bench, second.bench = second.bench, first.bench

    def close(self) -> None:
        """End every thread and connection."""
        self._devices.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _started(self, device: _D) -> _D:
        if isinstance(device, WiredDevice):
            device.listen(self._transport)
        self._devices.callback(device.close)
        return device

    def _signal_paths(self, seed: int) -> list[SignalPath]:
        echo = surroundings_of(self.scene, 0.0)
        two_ports = MODELS[self.instrument].limits.ports > 1
        pair = surroundings_of(self.scene, self.antenna_offset_m) if two_ports else None
        centre_mhz, seeds = self.scene.survey.frequency_mhz, np.random.SeedSequence(seed)
        return [
            SignalPath(echo, pair, centre_mhz, across_m * math.sin(self._skew), int(own))
            for across_m, own in zip(self.antennas_m, seeds.generate_state(len(self.antennas_m)), strict=True)
        ]

    def _path(self, antenna: int) -> SignalPath:
        if antenna not in range(len(self._paths)):
            raise ParameterError(f"antenna must be from 0 to {len(self._paths) - 1}, not {antenna!r}.")
        return self._paths[antenna]

    def _respond(self, vna: int, frequencies_mhz: Array, places_m: Array) -> Array:
        antenna = self.switch.port - 1 if self.switch else vna
        if antenna >= len(self._paths):  # nothing is on that port of the switch
            return np.eye(2, dtype=complex)[..., None].repeat(len(frequencies_mhz), axis=-1)
        return self._through(self._paths[antenna], frequencies_mhz, places_m, raw=True)

    def _through(self, path: SignalPath, frequencies_mhz: Array, places_m: Array, *, raw: bool) -> Array:
        view = path.at_receiver if raw and self._errors else path.at_cable_end
        return view(frequencies_mhz, places_m * math.cos(self._skew))


def _checked_antennas(antennas_m: Sequence[float], switch: str | None) -> tuple[float, ...]:
    if np.ndim(antennas_m) != 1 or not len(antennas_m):
        raise ParameterError(f"antennas_m must list places in m, as in [0.3, 0, -0.3], not {antennas_m!r}.")
    for place_m in antennas_m:
        require_number("Each of antennas_m", place_m, required=True)
    if switch is not None:
        require_choice("switch", switch, SWITCHES)
        if len(antennas_m) > (most := SWITCHES[switch].most_ports):
            raise ParameterError(f"The {switch} switch has {most} ports, too few for these antennas_m.")
    return tuple(map(float, antennas_m))


def _checked_transport(transport: str | None) -> str:
    possible = ["pty", "socket"] if HAS_TERMINALS else ["socket"]
    require_choice("transport", transport or possible[0], possible)
    return transport or possible[0]
