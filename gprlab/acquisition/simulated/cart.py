"""The cart: where it is at any moment."""

import math
import threading
import time

import numpy as np

from gprlab.errors import ParameterError, require_number
from gprlab.radargram import Array

_REMEMBERED_TURNS = 256
_PATIENCE_S, _CREEP_S = 0.5, 2.0


class Cart:
    """Moves in real time along a straight track, from 0 to ``length_m``.

    >>> cart = Cart(length_m=3.0)
    >>> cart.move_to(1.25)
    >>> cart.position_m
    1.25
    """

    def __init__(self, length_m: float) -> None:
        self.length_m = length_m
        self._lock = threading.Lock()
        self._path = [(time.perf_counter(), 0.0)]  # times and places, with straight motion between them
        self._goal_m, self._speed_m_per_s, self._lead_m = 0.0, 1.0, math.inf

    @property
    def position_m(self) -> float:
        """Where the cart is now."""
        return float(self.positions_m(np.array(time.perf_counter())))

    @property
    def arrived(self) -> bool:
        """Whether it stands where it was last sent."""
        return self.position_m == self._goal_m

    def positions_m(self, moments_s: Array) -> Array:
        """Where it was at recent moments of ``time.perf_counter``."""
        return np.interp(moments_s, *np.transpose(self._path))

    def move_to(self, position_m: float) -> None:
        """Put the cart down somewhere, at once."""
        require_number("position_m", position_m, at_least=0, at_most=self.length_m, required=True)
        with self._lock:
            self._goal_m = float(position_m)
            self._head_for(self._goal_m, math.inf)

    def push(self, speed_m_per_s: float, *, to_m: float | None = None, lead_m: float | None = None) -> None:
        """Roll to ``to_m``, or to the end of the track. A negative speed reverses to its start.

        With ``lead_m`` the cart waits whenever it is that far past the latest sweep, as a careful operator
        would, so that a busy computer leaves no holes in the line. If no sweep comes, it creeps on by as
        much again, since the next one may be due only just ahead.
        """
        require_number("speed_m_per_s", speed_m_per_s, required=True)
        require_number("to_m", to_m, at_least=0, at_most=self.length_m)
        require_number("lead_m", lead_m, above=0)
        if not speed_m_per_s:
            raise ParameterError("speed_m_per_s cannot be 0. Call stop() to halt the cart.")
        with self._lock:
            self._goal_m = float(to_m) if to_m is not None else self.length_m * (speed_m_per_s > 0)
            self._speed_m_per_s, self._lead_m = abs(speed_m_per_s), lead_m or math.inf
            self._roll_on()

    def stop(self) -> None:
        """Halt where it is."""
        with self._lock:
            self._goal_m = self.position_m
            self._head_for(self._goal_m, math.inf)

    def note_sweep(self) -> None:
        """Let a cart that waits for sweeps go further."""
        if self._lead_m < math.inf:
            with self._lock:
                self._roll_on()

    def _roll_on(self) -> None:
        here = self.position_m
        halt_m, limit_m = (
            min(max(self._goal_m, here - lead_m), here + lead_m)
            for lead_m in (self._lead_m, 2 * self._lead_m)
        )
        self._head_for(halt_m, self._speed_m_per_s)
        waited_s = self._path[-1][0] + _PATIENCE_S
        self._path = [*self._path, (waited_s, halt_m), (waited_s + _CREEP_S, limit_m)]

    def _head_for(self, place_m: float, speed_m_per_s: float) -> None:
        now = time.perf_counter()
        here = float(self.positions_m(np.array(now)))
        past = [turn for turn in self._path[-_REMEMBERED_TURNS:] if turn[0] < now]
        self._path = [*past, (now, here), (now + abs(place_m - here) / speed_m_per_s, place_m)]
