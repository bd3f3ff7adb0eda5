"""A device is anything that takes a shot and shows what its relays did: a model, a relay's records or a live relay."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from pstcheck.equipment.taps import Tap
from pstcheck.signals.channels import Samples


@dataclass(frozen=True)
class Operation:
    """What one relay did in one attempt."""

    tripped: bool
    time_ms: float = math.nan
    phases: str | None = None  # None where the relay did not tell
    from_the_start: bool = False  # its bit was up at the record's first sample
    unproven: str = ""  # why the attempt cannot show that this outcome was right


@dataclass(frozen=True)
class Attempt:
    """One test of one shot: a record, a row of a sheet, or one playback to a live relay."""

    source: str
    operations: Mapping[str, Operation]  # timed from the event's start
    invalid_reason: str = ""  # why it is no test of the shot
    error_pct: float = math.nan  # of the injection
    waveform_mismatch: tuple[float, float] = (0.0, 0.0)  # in shape and in size
    alike: bool = True  # it has the shot's shape, whatever its size
    seen_ms: float = math.inf  # how much of the event was injected and recorded
    cut_short: str = ""  # why a later trip would not show
    late_ms: float = math.nan  # of the latest frame that was sent to a live relay
    other_trips: Sequence[str] = ()  # of relays that are not graded


@dataclass(frozen=True)
class Playback:
    """One shot, as a device takes it."""

    id: str
    samples: Samples
    tap: Tap  # to set on the relay


class RelayLost(Exception):
    """No further shot can be tested. Its text says why."""


Taken = TypeVar("Taken")


class Device(ABC, Generic[Taken]):
    """Takes shots one at a time, inside a `with` block that connects to it and shuts it down."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        return None

    @abstractmethod
    def apply(self, shot: Taken) -> None:
        """Test the relays with this shot."""

    @abstractmethod
    def attempts(self) -> Mapping[str, Sequence[Attempt]]:
        """Return the attempts so far, by shot id. A record can be given to its shot only once all shots are known."""
