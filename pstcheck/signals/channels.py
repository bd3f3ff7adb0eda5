"""What the plant or a record hands to the relays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pstcheck.signals.arrays import ComplexArray, FloatArray
from pstcheck.signals.frequency import FrequencyCourse


@dataclass(frozen=True)
class Channel:
    name: str  # instrument and phase, as in S.A
    unit: str  # A or V
    primary: float = 1.0  # the instrument's rating
    secondary: float = 1.0

    @property
    def ratio(self) -> float:
        return self.primary / self.secondary


@dataclass(frozen=True, kw_only=True)
class Signals:
    channels: tuple[Channel, ...]
    frequency_hz: float  # nominal
    errors: Mapping[int, str] = field(default_factory=dict)  # why a shot could not be computed
    # By breaker, (shots,): when its last pole opened, from the event's start; NaN if it did not. Only the plant knows.
    opened_ms: Mapping[str, FloatArray] | None = None

    def positions(self, names: Sequence[str]) -> list[int]:
        known = [channel.name for channel in self.channels]
        return [known.index(name) for name in names]


@dataclass(frozen=True, kw_only=True)
class Phasors(Signals):
    """Secondary RMS values, (shots, channels), before and during the event."""

    prefault: ComplexArray
    fault: ComplexArray
    duration_s: float = np.inf  # how long the event stands
    event_frequency_hz: FloatArray | None = None  # (shots,), where it is not nominal
    # The states that follow `fault` as breakers move: when each starts, (shots,), with inf for never; and its values.
    later: tuple[tuple[FloatArray, ComplexArray], ...] = ()

    def __len__(self) -> int:
        return len(self.fault)

    def pick(self, names: Sequence[str]) -> ComplexArray:
        """Return the phasors of these channels during the event, (shots, channels)."""
        return self.fault[:, self.positions(names)]


@dataclass(frozen=True, kw_only=True)
class Samples(Signals):
    """Secondary instantaneous values, (shots, channels, samples), unfiltered. Sample k is at k / rate_hz."""

    values: FloatArray
    rate_hz: float
    event_s: FloatArray  # (shots,): trip times count from here
    system_frequency_hz: float | None = None  # what a tracking relay locks on to, where it is not nominal
    frequency_course: FrequencyCourse | None = None  # where the frequency differs by shot or changes within one

    def __len__(self) -> int:
        return len(self.values)

    def one(self, shot: int) -> "Samples":
        """This shot alone, without its error."""
        own, course = slice(shot, shot + 1), self.frequency_course
        course = course and FrequencyCourse(course.time_s[own], course.frequency_hz[own])
        opened_ms = self.opened_ms and {name: times_ms[own] for name, times_ms in self.opened_ms.items()}
        alone = replace(self, values=self.values[own], event_s=self.event_s[own], errors={}, opened_ms=opened_ms)
        return replace(alone, frequency_course=course)

    @property
    def time_s(self) -> FloatArray:
        return np.arange(self.values.shape[-1], dtype=float) / self.rate_hz

    def period_s(self, at_s: float) -> float:
        """Return the length of a cycle of the first shot at this time."""
        if self.frequency_course:
            return 1 / float(self.frequency_course.at(0, np.array([at_s]))[0])
        return 1 / (self.system_frequency_hz or self.frequency_hz)

    def pick(self, names: Sequence[str]) -> FloatArray:
        return self.values[:, self.positions(names)]
