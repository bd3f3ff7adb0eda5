"""The relays of a suite, run together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from pstcheck.equipment.expectations import Expectation
from pstcheck.equipment.station import Station
from pstcheck.figures import Table
from pstcheck.files import keys
from pstcheck.files.errors import Problems
from pstcheck.files.nodes import Node
from pstcheck.relays.base import Inputs, Relay
from pstcheck.relays.events import sequence_of_events
from pstcheck.relays.logic.blocks import blocked
from pstcheck.relays.logic.conditions import Condition, Gate, Not, Signal, parse, signals_in
from pstcheck.relays.phasor_states import through_states
from pstcheck.relays.pickup_errors import as_measured
from pstcheck.relays.response import Response, summarise
from pstcheck.relays.settings import Setting
from pstcheck.signals.arrays import BoolArray, FloatArray
from pstcheck.signals.channels import Phasors, Samples

R = TypeVar("R", bound=Relay)

# Keys that any relay's entry may have.
SCHEME_KEYS = {
    "supervises": keys.flag(
        "The relay only supervises others: it counts as a trip only where expect names it. Default: true for "
        "power-swing blocking, and for logic or an instantaneous reverse element that serves to block."
    ),
    "blocked_by": keys.one_or_more(keys.text("A relay, or a condition over relays, that blocks this relay.")),
    "accept": keys.text("Why its wiring or settings differ from the station on purpose. This hides the cautions."),
}


@dataclass(frozen=True)
class Scheme:
    relays: Mapping[str, Relay]  # in the suite's order

    @cached_property
    def order(self) -> list[str]:
        """The relay names, each after those that it reads. Raises `CycleError` on a loop."""
        graph = {name: [signal.relay for signal, _ in signals_read(relay)] for name, relay in self.relays.items()}
        return list(TopologicalSorter(graph).static_order())

    def feeding(self, name: str) -> list[Relay]:
        """Return the relay, and every relay that acts on it directly or through others."""
        found = [name]
        for each in found:
            read = dict.fromkeys(signal.relay for signal, _ in signals_read(self.relays[each]))
            logic = self.relays[each].logic
            read |= dict.fromkeys(logic.supervising if logic else ())
            read |= dict.fromkeys(logic.of_differential if logic and logic.relay == each else ())
            found += [other for other in read if other not in found]
        return [self.relays[each] for each in found]

    def driving(self, name: str) -> list[str]:
        """Return the relay's name, and those that can make its conditions true, directly or through others."""
        found = [name]
        for each in found:
            read = (s.relay for own in self.relays[each].conditions for s, against in signals_in(own) if not against)
            found += [other for other in dict.fromkeys(read) if other not in found]
        return found

    def counted_elements(self, expect: Expectation) -> dict[str, str]:
        """Return the elements that a case does not name, each with its maker's relay, of which it expects no trip."""
        return {
            element: name
            for name, relay in self.relays.items()
            if relay.logic
            and relay.logic.relay == name
            and expect.of_relay(name, relay.excluded_from_trip) == "no-trip"
            for element in relay.logic.tripping
            if element not in expect.relays
        }

    def respond(self, inputs: Inputs[Any]) -> dict[str, Response]:
        inputs = replace(inputs, others={})
        routed: dict[str, Response] = {}
        with np.errstate(all="ignore"):  # a NaN is carried to the verdict
            non_finite = _non_finite_channels(inputs.signals)
            for name in self.order:
                relay = self.relays[name]
                if relay.logic and name not in routed:
                    measured = {each: _measured(self.relays[each], inputs) for each in relay.logic.elements}
                    routed |= relay.logic.route(measured, inputs.signals, inputs.tap, inputs.explain)
                response = routed[name] if relay.logic else _measured(relay, inputs)
                response = blocked(response, relay.blocked_by, inputs) if relay.blocked_by else response
                sources = [inputs.others[signal.relay] for signal, against in signals_read(relay) if not against]
                timing_at_ms = _still_timing_at_ms(response, sources)
                response = replace(response, assumed=name in inputs.asserted_inputs, still_timing_at_ms=timing_at_ms)
                inputs.others[name] = _propagate_nan(response, relay, inputs, non_finite)
        return {name: inputs.others[name] for name in self.relays}

    def events(self, responses: Mapping[str, Response], signals: Phasors | Samples) -> Table:
        """The sequence of events of the first shot."""
        return sequence_of_events({name: self.relays[name] for name in self.order}, responses, signals)


def _measured(relay: Relay, inputs: Inputs[Any]) -> Response:
    """Return the relay's response ahead of its maker's logic and of `blocked_by`."""
    if isinstance(inputs.signals, Phasors):
        return through_states(relay, inputs)
    return summarise(relay.on_samples(as_measured(relay, inputs)), inputs.signals.event_s, relay.has_phases)


def signals_read(relay: Relay) -> Iterator[tuple[Signal, bool]]:
    """Yield the signals that it takes from other relays, and whether each works against it."""
    for condition in (*relay.conditions, *([Not(relay.blocked_by)] if relay.blocked_by else [])):
        yield from signals_in(condition)


def _still_timing_at_ms(response: Response, sources: list[Response]) -> FloatArray | None:
    """Return the time of the shot's end where the relay, or one that can make it trip, was timing then."""
    ends_ms = [each.still_timing_at_ms for each in sources if each.still_timing_at_ms is not None]
    ends_ms += [response.pickup.up_at_end_ms()] if response.pickup else []
    return np.where(response.tripped, np.inf, np.min(ends_ms, axis=0)) if ends_ms else None


def _non_finite_channels(signals: Phasors | Samples) -> BoolArray | None:
    """Return a mask, (shots, channels), of channels that hold NaN or infinity, or None if there are none."""
    # einsum adds in one quick pass, and only a NaN or an infinity matters here.
    values = signals.fault if isinstance(signals, Phasors) else np.einsum("sck->sc", signals.values)
    return None if np.isfinite(values.sum()) else ~np.isfinite(values)


def _propagate_nan(response: Response, relay: Relay, inputs: Inputs[Any], non_finite: BoolArray | None) -> Response:
    """Return the response with a NaN ratio where any input has one. Otherwise a NaN would read as restraint."""
    nan_inputs = [np.isnan(inputs.others[signal.relay].pickup_ratio) for signal, _ in signals_read(relay)]
    if non_finite is not None:
        nan_inputs += list(non_finite.T[inputs.signals.positions(relay.channels)])
    if not nan_inputs:
        return response
    return replace(response, pickup_ratio=np.where(np.any(nan_inputs, axis=0), np.nan, response.pickup_ratio))


def link(relays: Mapping[str, Relay], entries: Mapping[str, Node], station: Station, problems: Problems) -> Scheme:
    """Apply the keys that tie relays together. `entries` also holds those that could not be built."""

    def read(node: Node, pickup: bool = False) -> Condition:
        # Logic keeps its timers, or a held block would lose its hold.
        measuring = [name for name, relay in relays.items() if pickup and relay.channels]
        return parse(node, relays, entries.keys() - relays.keys(), measuring)

    linked = dict(relays)
    wholes = {relay.part_of for relay in relays.values() if relay.part_of and relays[relay.part_of].conditions}
    for name, relay in relays.items():
        with problems.guard():
            linked[name] = relay.linked(read)
        entry = entries.get(relay.part_of or name)
        with problems.guard():
            if entry and "blocked_by" in entry:
                block = None if name in wholes else read(entry["blocked_by"])  # a whole is blocked through its parts
                linked[name] = with_block(linked[name], entry["blocked_by"], block)
        with problems.guard():
            if entry and "supervises" in entry and (entry["supervises"].flag or not relay.part_of):
                linked[name] = replace(
                    linked[name], excluded_from_trip=entry["supervises"].flag, excluded_if_it_blocks=False
                )
    order = _order_without_loops(linked, problems)
    _inherit_from_inputs(linked, order)
    _find_supervisors(linked, order)
    return Scheme(linked)


def with_block(relay: R, node: Node, block: Condition | None) -> R:
    """The relay with one more block, which is listed among its settings."""
    if block and relay.blocked_by:
        block = Gate("or", (relay.blocked_by, block))
    setting = Setting("blocked_by", " or ".join(entry.text for entry in node.entries), "given", node.place)
    return replace(relay, blocked_by=block, settings=(*relay.settings, setting))


def _order_without_loops(relays: Mapping[str, Relay], problems: Problems) -> list[str]:
    """Return the relay names in order of evaluation, and report every loop.

    A loop is reported at its last link in the file. That link is then cut to look for more.
    """
    links = {name: {signal.relay: signal.place for signal, _ in signals_read(relay)} for name, relay in relays.items()}
    while True:
        try:
            return list(TopologicalSorter(links).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]  # each reads the next, and the last is the first
            place, reader, read = max((links[a][b], a, b) for a, b in pairwise(loop))
            problems.add(
                place,
                f"the logic runs in a loop: {loop[0]} reads {', which reads '.join(loop[1:])}; "
                "remove one of these links (to hold a trip, use lockout: true)",
            )
            del links[reader][read]


def _inherit_from_inputs(relays: dict[str, Relay], order: list[str]) -> None:
    for name in order:
        sources = [relays[signal.relay] for each in relays[name].conditions for signal, _ in signals_in(each)]
        if sources:
            relays[name] = replace(
                relays[name],
                timed_on_phasors=relays[name].timed_on_phasors or all(source.timed_on_phasors for source in sources),
                judges_phasors=any(source.judges_phasors for source in sources),
            )


def _find_supervisors(relays: dict[str, Relay], order: list[str]) -> None:
    """Exclude from the trip each relay that serves to block another.

    Only a relay that allows this is excluded, since an uncounted real trip would give a wrong pass.
    """
    blocking: set[str] = set()
    for name in reversed(order):
        relay = relays[name]
        serves = name in blocking and (relay.excluded_if_it_blocks or relay.excluded_from_trip)
        if serves and not relay.excluded_from_trip:
            setting = Setting("supervises", True, "derived", note="it serves to block another relay")
            relays[name] = replace(relay, excluded_from_trip=True, settings=(*relay.settings, setting))
        blocking.update(signal.relay for signal, against in signals_read(relay) if against or serves)
