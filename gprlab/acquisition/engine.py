"""A run along one line, as plain calls."""

import math
import os
import threading
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from gprlab.acquisition.devices import Device
from gprlab.acquisition.errors import InstrumentError
from gprlab.acquisition.gnss import Gnss
from gprlab.acquisition.journal import Journal, describe_run
from gprlab.acquisition.radar import Radar, require_antenna
from gprlab.acquisition.sensors import Sensor
from gprlab.acquisition.status import State, Status
from gprlab.acquisition.triggers import ByButton, ByDistance, Trigger
from gprlab.acquisition.worker import Worker
from gprlab.errors import ParameterError, require_number
from gprlab.io.limits import MEGABYTE
from gprlab.io.recording_corrections import Correction
from gprlab.io.recording_writing import new_recording_path
from gprlab.radargram import Radargram
from gprlab.simulation.cores import require_count

_GRACE_S, _GRACE_SCANS = 2.0, 2  # together, how long stop() waits before it cuts a scan off
_WAIT_POLL_S = 0.01
_WARNING_S = 3.0
_LOW_DISK_BYTES = 200 * MEGABYTE
_BACKWARDS_M = 0.1


class Acquisition:
    """One line, recorded by a thread of its own while the caller goes on.

    Parameters
    ----------
    radar
        Connected and configured.
    path
        A new ``.gprrec`` file, a folder in which to number the lines, or ``None`` to look without recording.
    trigger
        :class:`ByDistance`, :class:`ByTime` or :class:`ByButton`.
    calibration
        A :class:`Correction` for each antenna. It is stored beside the raw sweeps, and applied on reading.
    gnss
        A receiver that puts the traces on the map. Sensors that are not connected yet are so for the run.
    max_scans, length_m
        End the run by themselves.
    notes
        Names and values to keep in the recording's header, such as the site. With ``{"simulated": True}``
        reports say that the line is simulated.
    buffer_scans
        How many of the latest scans :meth:`recent` can give.
    retry_s
        How long a fault may last before the run gives up.
    """

    def __init__(
        self,
        radar: Radar,
        path: str | os.PathLike[str] | None,
        *,
        trigger: Trigger,
        calibration: Iterable[Correction] | None = None,
        gnss: Gnss | None = None,
        max_scans: int | None = None,
        length_m: float | None = None,
        notes: Mapping[str, Any] | None = None,
        buffer_scans: int = 1000,
        retry_s: float = 30.0,
    ) -> None:
        _require_kinds(radar, trigger, gnss, notes)
        require_count("max_scans", max_scans)
        require_count("buffer_scans", buffer_scans, required=True)
        require_number("length_m", length_m, above=0)
        require_number("retry_s", retry_s, at_least=0, required=True)
        if length_m and not (trigger.sensor or trigger.step_m):
            raise ParameterError("length_m needs a trigger that measures distance. Give max_scans instead.")
        self.radar, self.trigger, self.gnss = radar, trigger, gnss
        self.path = None if path is None else new_recording_path(path)
        self._named, self._calibration, self._notes = path, calibration, notes
        self._max_scans, self._length_m = max_scans, length_m
        self._buffer_scans, self._retry_s = buffer_scans, retry_s
        self._sensors: list[Sensor] = list(dict.fromkeys(filter(None, (trigger.sensor, gnss))))
        self._own_sensors: list[Sensor] = []
        self._settings, self._scans_per_s = radar.settings, radar.scans_per_s
        self._worker: Worker | None = None
        self._thread = threading.Thread(target=self._work, name="gprlab acquisition", daemon=True)
        self._ended = threading.Event()

    def __repr__(self) -> str:
        return f"<Acquisition {self.path.name if self.path else 'without a recording'}. {self.status()}>"

    def __enter__(self) -> Self:
        return self if self._worker else self.start()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.stop()
        if kind is None:
            self._raise_failure()

    def start(self) -> Self:
        """Create the recording and begin. Any other run on these devices is stopped."""
        if self._worker:
            raise InstrumentError("This run has been started before. Make a new Acquisition for each line.")
        try:
            for device in self._devices:
                device.hold(self, self._thread)
            self._prepare()
        except BaseException:
            self._let_go()
            raise
        self._thread.start()
        return self

    def pause(self) -> None:
        """Take no more scans until :meth:`resume`. Distance is still counted."""
        self._set_paused(True)

    def resume(self) -> None:
        """Go on after :meth:`pause`."""
        self._set_paused(False)

    def mark(self, label: str = "") -> None:
        """Set a mark where the cart is."""
        self._running().journal.add_mark(str(label), self.trigger.distance_at(time.perf_counter()))

    def press(self) -> None:
        """Take one scan of a run that is triggered by button."""
        if not isinstance(self.trigger, ByButton):
            raise ParameterError(f"This run scans {self.trigger}. For press(), give trigger=ByButton().")
        if self._running().paused:
            raise InstrumentError("This run is paused. Call resume() first.")
        self.trigger.press()

    def stop(self) -> Path | None:
        """End the run and return the recording's path. The radar stays connected."""
        if self._worker and self._thread.is_alive():
            self._worker.stopping.set()
            if not self._ended.wait(_GRACE_S + (_GRACE_SCANS + self.trigger.waiting) / self._scans_per_s):
                for device in self._devices:
                    device.interrupt()
            self._thread.join()
        return self.path

    def wait(self, scans: int | None = None, *, timeout_s: float | None = None) -> Status:
        """Wait until there are so many scans, or the run has ended. A failed run raises its error."""
        require_count("scans", scans, at_least=0)
        require_number("timeout_s", timeout_s, at_least=0)
        counts = self._started().journal.counts
        deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        while (scans is None or min(counts) < scans) and not self._ended.wait(_WAIT_POLL_S):
            if time.monotonic() > deadline:
                raise InstrumentError(f"The run is still going after {timeout_s:g} s. {self.status()}")
        self._raise_failure()
        return self.status()

    def status(self) -> Status:
        """How the run is doing. This is cheap, and safe from any thread."""
        state, worker, sensor = self._state(), self._worker, self.trigger.sensor
        is_live = state in ("running", "paused", "retrying")
        rate = self.radar.scans_per_s if is_live else self._scans_per_s
        top_speed = rate * self.trigger.step_m if isinstance(self.trigger, ByDistance) else None
        limits = self._settings.range_ns, self._settings.resolution_ns, rate, top_speed
        if worker is None:
            return Status(state, *limits)
        journal, speed = worker.journal, sensor.speed_m_per_s if sensor and is_live else None
        return Status(
            state,
            *limits,
            scans=min(journal.counts),
            sweeps=sum(journal.counts),
            rejected=worker.rejected,
            missed=worker.missed,
            gaps=journal.gaps,
            marks=len(journal.marks),
            elapsed_s=(worker.ended_s or time.perf_counter()) - journal.began_s,
            distance_m=None if math.isnan(worker.distance_m) else worker.distance_m,
            speed_m_per_s=speed,
            warnings=self._warnings(worker, speed, top_speed) if is_live else (),
            error=str(worker.error) if worker.error else None,
        )

    def recent(
        self, channel: int = 0, *, scans: int | None = None, corrected: bool = True
    ) -> Radargram | None:
        """One antenna's latest sweeps, as ``gprlab.read`` would give them, or ``None`` before the first."""
        require_antenna(channel, self.radar.channels)
        require_count("scans", scans)
        return self._worker.journal.recent(channel, scans, corrected) if self._worker else None

    @property
    def _devices(self) -> list[Device]:
        return [*self.radar.devices, *self._sensors]

    def _prepare(self) -> None:
        if absent := [device for device in self.radar.devices if not device.connected]:
            raise InstrumentError(f"The {absent[0]} is not connected. Call connect() and configure() first.")
        header = describe_run(self.radar, self.trigger, self._calibration, self._notes)
        self._settings, self._scans_per_s = self.radar.settings, self.radar.scans_per_s
        self._own_sensors = [sensor for sensor in self._sensors if not sensor.connected]
        for sensor in self._own_sensors:
            sensor.connect()
        for sensor in self._sensors:
            sensor.forget()
        self.trigger.begin()
        self.path = None if self._named is None else new_recording_path(self._named)
        self._worker = Worker(
            self.radar,
            self.trigger,
            self._sensors,
            Journal(header, self.path, self._buffer_scans),
            max_scans=self._max_scans,
            length_m=self._length_m,
            retry_s=self._retry_s,
        )

    def _work(self) -> None:
        try:
            self._started().run()
        finally:
            self._scans_per_s = self.radar.scans_per_s
            self._let_go()
            self._ended.set()

    def _let_go(self) -> None:
        for device in self._devices:
            device.release()
        for sensor in self._own_sensors:
            sensor.close()

    def _started(self) -> Worker:
        if self._worker is None:
            raise InstrumentError("This run has not been started. Call start() first.")
        return self._worker

    def _running(self) -> Worker:
        worker = self._started()
        if worker.ended_s is not None:
            raise InstrumentError(f"This run has ended. {worker.error or 'Make a new Acquisition.'}")
        return worker

    def _set_paused(self, paused: bool) -> None:
        worker = self._running()
        if worker.paused != paused:
            worker.paused = paused
            worker.journal.add_event("pause" if paused else "resume")

    def _raise_failure(self) -> None:
        if self._worker and self._worker.error and self._ended.wait():
            raise self._worker.error

    def _state(self) -> State:
        worker = self._worker
        if worker is None:
            return "ready"
        if self._ended.is_set():
            return "failed" if worker.error else "stopped"
        return "paused" if worker.paused else "retrying" if worker.fault else "running"

    def _warnings(self, worker: Worker, speed: float | None, top_speed: float | None) -> tuple[str, ...]:
        found = [worker.fault, *(sensor.fault for sensor in self._sensors)]
        is_behind = time.perf_counter() - worker.missed_at_s < _WARNING_S
        if top_speed and not worker.paused and (is_behind or (speed or 0.0) > top_speed):
            found.append(f"Too fast: keep below {top_speed:.2f} m/s, or take fewer points or a longer step.")
        elif is_behind:
            found.append("The radar cannot keep up. Take fewer points or a longer interval.")
        if worker.distance_m < -_BACKWARDS_M:
            found.append("The cart is behind its start. If it went forwards, calibrate the wheel again.")
        free = worker.journal.writer.free_bytes if worker.journal.writer else None
        if free is not None and free < _LOW_DISK_BYTES:
            found.append(f"The disk is nearly full: {free // MEGABYTE} MB are left.")
        return tuple(dict.fromkeys(filter(None, found)))


def _require_kinds(radar: object, trigger: object, gnss: object, notes: object) -> None:
    if not isinstance(radar, Radar):
        raise ParameterError(f"radar must be a Radar, such as Radar(R60(address)), not {radar!r:.60}.")
    if not isinstance(trigger, Trigger):
        raise ParameterError(f"trigger must be ByDistance(), ByTime() or ByButton(), not {trigger!r:.60}.")
    if gnss is not None and not isinstance(gnss, Gnss):
        raise ParameterError(f"gnss must be a Gnss, such as Gnss('COM4'), not {gnss!r:.60}.")
    if notes is not None and not (
        isinstance(notes, Mapping) and all(isinstance(name, str) for name in notes)
    ):
        raise ParameterError(
            f"notes must map names to values, as in {{'site': 'car park'}}, not {notes!r:.60}."
        )
