"""Pipes found while the cart moves, by the ``focus`` detector in a process of its own.

In a thread, the detector would hold Python's interpreter lock and make the acquisition miss scans.
"""

import contextlib
import math
import threading
from typing import NamedTuple

from gprlab.acquisition.engine import Acquisition
from gprlab.acquisition.spotting_process import SearchProcess, ask, start_process
from gprlab.errors import RunError
from gprlab.messages import explain

DETECTOR = "focus"  # needs neither training nor TensorFlow
SCANS_SEARCHED = 300
_FEWEST_SCANS = 24
_NEW_SCANS = 6  # before a channel is searched again
_UNSURE_SCANS = 8  # at the growing end, where half a hyperbola has no apex yet
_SETTLED_SCANS = 60  # at the old end, whose targets were seen better by an earlier search
_REST_S = 0.3


class Spot(NamedTuple):
    """A target's apex. ``trace`` counts in the recording, and what cannot be known is NaN."""

    channel: int
    trace: float
    x_m: float
    time_ns: float
    depth_m: float
    score: float


class Spotter:
    """Searches the latest scans of one run at a time, while ``enabled``, down to ``window_ns``.

    ``spots`` holds what it has found, and ``fault`` why the latest search failed, if it did.
    """

    def __init__(self, *, window_ns: float, permittivity: float | None = None) -> None:
        self.enabled, self.window_ns, self.permittivity = True, window_ns, permittivity
        self.spots: list[Spot] = []
        self.fault = ""
        self._process: SearchProcess | None = None
        self._thread: threading.Thread | None = None
        self._halt = threading.Event()
        self._starting = threading.Lock()

    @property
    def busy(self) -> bool:
        """Whether more may yet be found."""
        return self._thread is not None and self._thread.is_alive()

    def follow(self, run: Acquisition) -> None:
        """Search this run as it grows, and once more when it has ended."""
        if self.busy:
            self.close()
        self.spots, self.fault = [], ""
        self._halt.clear()
        self._thread = threading.Thread(target=self._work, args=(run,), name="gprlab detection", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """End the thread and the process."""
        with self._starting:
            self._halt.set()
            if self._process:
                self._process.kill()
        if self._thread:
            self._thread.join()
        self._discard_process()

    def _work(self, run: Acquisition) -> None:
        searched, is_over = 0, False
        while not is_over and not self._halt.wait(_REST_S):
            status = run.status()
            is_over = status.state in ("stopped", "failed")
            if not self.enabled or (is_over and status.scans < _FEWEST_SCANS):
                continue
            try:
                process = self._running_process()
                if status.scans >= _FEWEST_SCANS and (is_over or status.scans >= searched + _NEW_SCANS):
                    searched = status.scans
                    for channel in range(run.radar.channels):
                        self._search(process, run, channel, is_over)
            except (OSError, RunError) as error:
                self.fault = "" if self._halt.is_set() else f"Live detection has stopped. {explain(error)}"
                self._discard_process()
                return

    def _search(self, process: SearchProcess, run: Acquisition, channel: int, is_over: bool) -> None:
        if (sweeps := run.recent(channel, scans=SCANS_SEARCHED)) is None:
            return
        answer = ask(process, sweeps, DETECTOR, self.window_ns, self.permittivity)
        self.fault = answer["fault"]
        first, last = sweeps["trace"].values[[0, -1]]
        start = first + _SETTLED_SCANS if first else -math.inf
        end = math.inf if is_over else last - _UNSURE_SCANS
        found = [Spot(channel, *row) for row in answer["rows"]]
        kept = [spot for spot in self.spots if spot.channel != channel or spot.trace < start]
        self.spots = sorted(kept + [spot for spot in found if start <= spot.trace <= end])

    def _running_process(self) -> SearchProcess:
        with self._starting:
            if self._halt.is_set():
                raise RunError("It was closed.")
            self._process = self._process or start_process()
            return self._process

    def _discard_process(self) -> None:
        if process := self._process:
            self._process = None
            with contextlib.suppress(OSError), process:
                process.kill()
