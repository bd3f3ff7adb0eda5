"""Follows a relay's GOOSE messages: its trips, and anything that makes their absence mean nothing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from pstcheck.devices.base import Operation
from pstcheck.formats.iec61850.ber import FrameError
from pstcheck.formats.iec61850.goose import GooseMessage, decode_goose, entry_at, is_good, path_text
from pstcheck.suite.process_bus import TripSignal

EMULATOR = "pstcheck emulator"  # its goID starts with this, and so reports can tell

_LAST_STATE = 2**32 - 1


@dataclass
class Hearing:
    """What was heard since a shot began."""

    trips_ns: dict[str, int] = field(default_factory=dict)  # the first arrival of each relay's trip
    phases: dict[str, set[str]] = field(default_factory=dict)
    lost: str = ""  # a message was lost, so the shot is worth repeating
    broken: str = ""  # the relay fell silent, restarted or cannot be understood


class TripWatch:
    def __init__(self, trips: Mapping[str, TripSignal]) -> None:
        self._trips = trips
        self.references = list(dict.fromkeys(signal.control.reference for signal in trips.values()))
        self.latest: dict[str, tuple[int, GooseMessage]] = {}  # by reference, with its arrival
        self.window = Hearing()

    def hear(self, arrival_ns: int, frame: bytes) -> None:
        """Take in one GOOSE frame, with the kernel's time of its arrival."""
        try:
            message = decode_goose(frame)
        except FrameError:
            return
        reference = message.control.reference
        if reference not in self.references:
            return
        if reference in self.latest:
            self._check_sequence(*self.latest[reference], arrival_ns, message)
        self.latest[reference] = arrival_ns, message
        for name, signal in self._trips.items():
            if signal.control.reference != reference:
                continue
            self.window.broken = self.window.broken or _unusable(name, signal, message)
            if entry_at(message.entries, signal.entry) is True:
                self.window.trips_ns.setdefault(name, arrival_ns - _computing_ns(arrival_ns, message))
            for phase, path in zip("ABC", signal.phases, strict=False):
                if entry_at(message.entries, path) is True:
                    self.window.phases.setdefault(name, set()).add(phase)

    def new_window(self) -> Hearing:
        """Start a window, and return the one that ends."""
        ended, self.window = self.window, Hearing()
        return ended

    def silent(self, now_ns: int) -> list[str]:
        """Return the references that were never heard, or whose last message has run out."""
        alive = [key for key, (at_ns, each) in self.latest.items() if now_ns - at_ns <= each.lives_ms * 10**6]
        return [reference for reference in self.references if reference not in alive]

    def heard_since(self, time_ns: int) -> bool:
        return all(key in self.latest and self.latest[key][0] > time_ns for key in self.references)

    def standing(self) -> list[str]:
        """Return the relays whose trip is up."""
        return [name for name, signal, message in self._heard() if entry_at(message.entries, signal.entry) is True]

    def unusable(self) -> str:
        """Return why the latest messages cannot show a trip, or "" if they can."""
        return next(filter(None, (_unusable(*each) for each in self._heard())), "")

    def operations(self, window: Hearing, event_ns: int | None) -> dict[str, Operation]:
        """Return what each relay did in the window. With no event, trips have no time."""
        found = dict.fromkeys(self._trips, Operation(False))
        for name, at_ns in window.trips_ns.items():
            phases = "".join(sorted(window.phases.get(name, ()))) if self._trips[name].phases else None
            found[name] = Operation(True, math.nan if event_ns is None else (at_ns - event_ns) / 1e6, phases)
        return found

    def _heard(self) -> list[tuple[str, TripSignal, GooseMessage]]:
        heard = [(name, each) for name, each in self._trips.items() if each.control.reference in self.latest]
        return [(name, each, self.latest[each.control.reference][1]) for name, each in heard]

    def _check_sequence(self, last_ns: int, last: GooseMessage, arrival_ns: int, new: GooseMessage) -> None:
        window, name = self.window, new.control.reference
        wrapped = last.state == _LAST_STATE and new.state <= 1
        went_back = (new.state, new.repeat) < (last.state, last.repeat) and not wrapped
        if new.source != last.source:
            window.broken = f"two devices publish {name}, from {last.source.hex(':')} and {new.source.hex(':')}"
        elif went_back or new.control != last.control or (new.state == last.state and new.entries != last.entries):
            window.broken = f"the relay restarted, as the counters of {name} show"
        elif arrival_ns - last_ns > last.lives_ms * 10**6:
            window.broken = f"the relay was silent for {(arrival_ns - last_ns) / 1e9:.1f} s on {name}"
        elif new.state > last.state + 1 or (new.state != last.state and new.repeat > 1):  # some count repeats from 1
            window.lost = f"a change of {name} was not heard when it happened"


def _computing_ns(arrival_ns: int, message: GooseMessage) -> int:
    """Return how long our emulator took to compute a trip, which is no part of the relay that it stands for.

    It gives the instant of the deciding sample as the time of the change. Only the part of a second is used, since
    that comes from our own sample count.
    """
    return (arrival_ns - message.changed_ns) % 10**9 if message.control.go_id.startswith(EMULATOR) else 0


def _unusable(name: str, signal: TripSignal, message: GooseMessage) -> str:
    reference = message.control.reference
    if message.needs_commissioning:
        return f"{reference} says that it needs commissioning"
    if signal.data_set and message.control.revision != signal.control.revision:
        return f"{reference} has confRev {message.control.revision}, and the SCL file {signal.control.revision}"
    for path in (signal.entry, *signal.phases):
        if not isinstance(entry_at(message.entries, path), bool):
            return f"entry {path_text(path)} of {reference} is not a true-or-false value; correct trips.{name}"
    if signal.quality and not is_good(entry_at(message.entries, signal.quality)):
        return f"the relay marks the trip of {name} as not valid"
    return ""
