"""A batch of shots, held as arrays over the shots and never as one object each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pstcheck.equipment.deviations import Deviations
from pstcheck.equipment.faults import Fault
from pstcheck.equipment.network import Network
from pstcheck.equipment.taps import Tap

T = TypeVar("T")
U = TypeVar("U")
PerShot = NDArray[np.float64]


@dataclass(frozen=True)
class Column(Generic[T]):
    """One value for each shot, stored as a short list of values and an index into it."""

    values: Sequence[T]
    index: NDArray[np.intp]

    @staticmethod
    def constant(value: U, count: int) -> Column[U]:
        return Column([value], np.zeros(count, np.intp))

    def __getitem__(self, shot: int) -> T:
        return self.values[int(self.index[shot])]

    def map(self, function: Callable[[T], U]) -> Column[U]:
        return Column([function(value) for value in self.values], self.index)

    def distinct(self) -> Column[T]:
        """The same column with equal values merged."""
        numbers: dict[T, int] = {}
        renumbered = np.array([numbers.setdefault(value, len(numbers)) for value in self.values], np.intp)
        return Column(list(numbers), renumbered[self.index])

    def in_use(self) -> Column[T]:
        """The same column without the values that no shot has."""
        occurs = np.bincount(self.index) > 0
        values = [self.values[k] for k in np.flatnonzero(occurs).tolist()]
        return Column(values, self.index if occurs.all() else (np.cumsum(occurs) - 1)[self.index])

    def array(self) -> NDArray[Any]:
        """Numbers, or arrays of one shape, spread out with shots as the first axis."""
        return np.asarray(self.values).take(self.index, axis=0)

    def groups(self) -> Iterator[tuple[T, NDArray[np.intp]]]:
        """Each value in use, with the shots that have it."""
        if len(self.values) == 1 and len(self.index):
            yield self.values[0], np.arange(len(self.index))
            return
        order = np.argsort(self.index.astype(np.min_scalar_type(len(self.values))), kind="stable")
        ends = np.cumsum(np.bincount(self.index, minlength=len(self.values))).tolist()
        for value, start, end in zip(self.values, [0, *ends], ends, strict=False):
            if end > start:
                yield value, order[start:end]


def combine(build: Callable[..., U], first: Column[Any], *others: Column[Any]) -> Column[U]:
    """Call `build` once for each combination of values that occurs."""
    index, size = first.index, len(first.values)
    for column in others:
        if len(column.values) > 1:
            index, size = index * len(column.values) + column.index, size * len(column.values)
            if size > 4 * len(index):
                used, index = np.unique(index, return_inverse=True)
                size = len(used)
    example = np.full(size, -1)
    example[index] = np.arange(len(index))
    occurs = example >= 0
    values = [build(first[shot], *(column[shot] for column in others)) for shot in example[occurs].tolist()]
    return Column(values, index if occurs.all() else (np.cumsum(occurs) - 1)[index])


def switched_networks(network: Network, closed: NDArray[np.bool_]) -> Column[Network]:
    """Return each shot's network with just its breakers closed. `closed` is (shots, breakers)."""
    names = [each.name for each in network.breakers]
    states, index = np.unique_inverse(closed @ (1 << np.arange(len(names))))
    networks = [network.switched([name for k, name in enumerate(names) if bits >> k & 1]) for bits in states.tolist()]
    return Column(networks, index)


@dataclass(frozen=True)
class Timing:
    prefault_cycles: float = 6.0
    event_cycles: float = 12.0
    postfault_cycles: float = 0.0

    @property
    def cycles(self) -> float:
        return self.prefault_cycles + self.event_cycles + self.postfault_cycles


@dataclass(frozen=True)
class Flow:
    """Current leaving the load terminals before the event."""

    current_pu: PerShot
    lag_deg: PerShot
    at: Column[str | None]  # None: each terminal but the feeding one that has a grid
    highest_harmonic: PerShot  # a six-pulse load's 6n±1 harmonics go up to this order; 1 for none


@dataclass(frozen=True)
class Faults:
    fault: Column[Fault]
    resistance_ohm: PerShot
    delay_cycles: PerShot  # after the event's start


@dataclass(frozen=True)
class Energise:
    terminal: Column[str]
    residual_flux_pu: PerShot  # (shots, 3)
    close_other_after_cycles: PerShot  # inf where the other breakers stay open


@dataclass(frozen=True)
class Disturbance:
    """A change in the grids' EMFs, from the event's start to its end."""

    voltage_pu: PerShot  # times each EMF's value before the event
    frequency_hz: PerShot
    slip_hz: PerShot  # every grid but the first runs this much slower
    start: Column[str] | str = "step"  # or steady: the voltage and frequency stand for the whole shot
    ramp_ms: PerShot | float = 0.0  # that voltage and frequency take to change; a steady start has no ramp

    @property
    def is_steady(self) -> NDArray[np.bool_]:
        """Whether each shot starts in the disturbed steady state."""
        if isinstance(self.start, str):
            return np.full(len(self.voltage_pu), self.start == "steady")
        return np.array([start == "steady" for start in self.start.values])[self.start.index]


@dataclass(frozen=True)
class Switching:
    """When breakers are told to move, (shots, breakers), and when the tap moves. Inf is never.

    Times count from the event's start. On waveforms, each pole opens at its next current zero.
    """

    close_ms: PerShot
    open_ms: PerShot  # as the case plans it
    trip_ms: PerShot  # the parting of the contacts after a relay's trip
    new_tap: Column[Tap] | None = None
    tap_ms: PerShot | None = None
    is_event: bool = False  # the case plans some of this

    @classmethod
    def none(cls, shots: int, breakers: int) -> Switching:
        return cls(*np.full((3, shots, breakers), np.inf))

    @property
    def times_ms(self) -> PerShot:
        """All of the times, (shots, times)."""
        return np.column_stack([self.planned_ms, self.trip_ms])

    @property
    def planned_ms(self) -> PerShot:
        """The times that the case itself gives, (shots, times)."""
        tap_ms = [] if self.tap_ms is None else [self.tap_ms]
        return np.column_stack([self.close_ms, self.open_ms, *tap_ms])

    def commands(self, at_ms: PerShot) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Return, (shots, breakers), whether the last command up to these times was to close, and to open."""
        close_ms, open_ms, trip_ms = (
            np.where(each <= at_ms[:, None], each, -np.inf) for each in (self.close_ms, self.open_ms, self.trip_ms)
        )
        parting_ms = np.maximum(open_ms, trip_ms)
        return close_ms > parting_ms, (parting_ms >= close_ms) & (parting_ms > -np.inf)


@dataclass(frozen=True)
class Shots:
    """Shots of one case that share one timing."""

    tap: Column[Tap]
    reported_tap: Column[Tap]
    network: Column[Network]
    inception_deg: PerShot
    timing: Timing | None = None  # None: the suite gives none
    flow: Flow | None = None
    faults: tuple[Faults, ...] = ()
    energise: Energise | None = None
    disturbance: Disturbance | None = None
    deviations: Deviations = field(default_factory=Deviations)
    switching: Switching | None = None
    stuck: frozenset[str] = frozenset()  # breakers that fail to open
    labels: NDArray[np.intp] | None = None  # a study's own number for each shot, which its variants keep

    def __len__(self) -> int:
        return len(self.tap.index)

    def healthy(self) -> Shots:
        """Return the same shots with no event but their switching."""
        return replace(self, faults=(), disturbance=None, energise=None)

    def take(self, chosen: NDArray[np.intp]) -> Shots:
        """Return only these shots, by their positions."""
        taken: Shots = _taken(self, chosen)
        return taken


def _taken(part: Any, chosen: NDArray[np.intp]) -> Any:
    if isinstance(part, Column):
        return Column(part.values, part.index[chosen]).in_use()
    if isinstance(part, tuple):
        return tuple(_taken(each, chosen) for each in part)
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{each.name: _taken(getattr(part, each.name), chosen) for each in fields(part)})
    return part[chosen] if isinstance(part, np.ndarray) else part
