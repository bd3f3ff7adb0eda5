"""Switching on phasors: a sequence of steady states, in which all poles of a breaker move together."""

from dataclasses import replace

import numpy as np

from pstcheck.equipment.network import Network
from pstcheck.equipment.shots import Column, Shots, combine, switched_networks
from pstcheck.signals.arrays import FloatArray, IntArray

_FOR_EVER_MS = 1e300


def later_starts_ms(shots: Shots) -> list[FloatArray]:
    """Return when each state after the event's first one starts, (shots,). Inf is never."""
    if shots.switching is None:
        return []
    times_ms = np.sort(shots.switching.times_ms)
    times_ms[:, 1:][times_ms[:, 1:] == times_ms[:, :-1]] = np.inf
    times_ms[times_ms <= 0] = np.inf
    return [each for each in np.sort(times_ms).T if np.isfinite(each).any()]


def switched_at(shots: Shots, chosen: IntArray, network: Network, at_ms: FloatArray) -> tuple[Shots, Column[Network]]:
    """Return the shots with the tap that each has at this time, and the network of each chosen one."""
    switching, at_ms = shots.switching, np.minimum(at_ms, _FOR_EVER_MS)
    assert switching is not None
    closes, opens = switching.commands(at_ms)
    closed = ((np.array([each.closed for each in network.breakers], bool) | closes) & ~opens)[chosen]
    if switching.new_tap is not None and switching.tap_ms is not None:
        has_moved = Column([False, True], (switching.tap_ms <= at_ms).astype(np.intp))
        taps = combine(lambda old, new, moved: new if moved else old, shots.tap, switching.new_tap, has_moved)
        shots = replace(shots, tap=taps)
    return shots, switched_networks(network, closed)


def opened_ms(shots: Shots, frequency_hz: float) -> dict[str, FloatArray]:
    """Return, by breaker, when it first goes from closed to open within the shot. NaN is never."""
    names = [each.name for each in shots.network[0].breakers]
    if (switching := shots.switching) is None:
        return {name: np.full(len(shots), np.nan) for name in names}
    closed = shots.network.map(lambda network: [each.closed for each in network.breakers]).array()
    closed_from_ms = np.where(closed, -np.inf, switching.close_ms)
    first_ms = np.minimum(
        *(np.where(ms >= closed_from_ms, ms, np.inf) for ms in (switching.open_ms, switching.trip_ms))
    )
    end_ms = shots.timing.event_cycles * 1e3 / frequency_hz if shots.timing else _FOR_EVER_MS
    return dict(zip(names, np.where(first_ms <= end_ms, first_ms, np.nan).T, strict=True))
