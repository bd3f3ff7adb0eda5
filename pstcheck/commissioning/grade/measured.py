"""What the physical relay recorded: its currents and voltages, and its trip bits."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pstcheck.commissioning.export.old_files import INJECTIONS, MANIFEST, WIRING
from pstcheck.commissioning.scope import Scope
from pstcheck.devices.base import Operation
from pstcheck.files.errors import Place, error_at
from pstcheck.files.nodes import Node
from pstcheck.files.record_files import find_records, hash_record, names_of
from pstcheck.formats.comtrade.channels import by_instrument, find, named
from pstcheck.formats.comtrade.events import per_unit
from pstcheck.formats.comtrade.model import Record
from pstcheck.formats.comtrade.reader import read_record
from pstcheck.formats.comtrade.secondary import Secondary, to_secondary
from pstcheck.formats.comtrade.stretches import LONGEST_GAP_CYCLES
from pstcheck.formats.comtrade.writer import DEVICE, EVENT_BIT
from pstcheck.plant.instruments import channels
from pstcheck.signals.channels import Samples

TripBits = Mapping[str, Sequence[str | int]]  # by relay: one status channel, or one for each phase

_PART_READ = "the injection was checked only in part, because of a gap or a slowly sampled part"
_CLIPPED = "a channel is clipped at the recorder's range"
_EXPORTED = (MANIFEST, INJECTIONS, WIRING)  # they hold no results
_STOPPED = 0.2  # of the currents, or of their change from the first cycle
_LIVE_PU = 0.05
# Files that may hold a record of a failed shot, in a form that cannot be read.
_MAY_BE_RECORDS = r"\.(dat|d\d\d|evt|eve|evzip|zip|7z|rar|gz|tgz|tar|bz2|xz|cab|dr|reh|rev|osc|pqd)"


@dataclass(frozen=True)
class Measured:
    name: str
    samples: Samples  # of the injected channels in their order
    relied_on: int  # how many of them must follow the plan
    operations: Mapping[str, Operation]  # timed from the first sample
    is_playback: bool  # a file of our own, whose bits are the reference relays'
    cautions: Sequence[str] = ()
    clock_resets_ms: Sequence[float] = ()  # from the first sample
    device: str = ""  # the recorder, as the record names it
    other_trips: Sequence[str] = ()  # relays that are not graded, and whose bits are up

    @property
    def reliable(self) -> Samples:
        """The samples up to the point at which the test set may have stopped injecting."""
        return replace(self.samples, values=self.samples.values[..., : self.relied_on])


def record_paths(folder: Path, sheets: Collection[Path]) -> tuple[list[Path], list[str]]:
    """Return the records in a folder or a ZIP, and a caution on the files that are not read with them or as `sheets`.

    Raises `InputError` if such a file may be a record, since it may be the one that shows a failure.
    """
    found = find_records(folder)
    known = {sheet.resolve() for sheet in sheets}
    unread = [path for path in found.unread if path.name not in _EXPORTED and path.resolve() not in known]
    read = {path.with_suffix("").as_posix().casefold() for path in found.records}
    alone = [path for path in unread if path.with_suffix("").as_posix().casefold() not in read]
    if doubtful := [path for path in alone if re.fullmatch(_MAY_BE_RECORDS, path.suffix.lower()) or path.is_dir()]:
        what = f"these files may hold records, and cannot be read: {names_of(doubtful, folder)}"
        cure = "unpack them, save them as COMTRADE with both the .cfg and the .dat file, or move them away"
        raise error_at(Place(str(folder)), f"{what}; {cure}")
    return found.records, [f"these files among the records were not read: {names_of(unread, folder)}"] * bool(unread)


def record_cautions(records: Sequence[Measured]) -> Iterator[str]:
    """Yield each caution of the records once, with the first record that raised it."""
    for text in dict.fromkeys(text for record in records for text in record.cautions):
        first, *others = (record.name for record in records if text in record.cautions)
        yield f"in {first}{f' and {len(others)} more records' * bool(others)}, {text}"


def read_measured(path: Path, name: str, scope: Scope, reading: Mapping[str, Any], trips: TripBits) -> Measured:
    """Read one relay record, and return its secondary signals and each relay's operation."""
    suite, node = scope.suite, Node.of(dict(reading), Place(str(path)))
    record = read_record(path, reading.get("encoding"))
    hash_record(path, node.place, suite.sources)
    secondary = to_secondary(record, node, channels(suite.station), suite.station.transformer.frequency_hz)
    samples, start_s = secondary.samples, secondary.start_s
    read = {channel for relay in scope.relays.values() for channel in relay.channels}
    wanted = tuple(channel for channel in channels(suite.station) if channel.name in read)
    if lacking := by_instrument(channel for channel in wanted if channel not in samples.channels):
        what = f"the injection into {', '.join(lacking)} cannot be checked"
        raise node.error(f"{what}; map it with --channels, or choose the relays under test with --relay")
    samples = replace(samples, channels=wanted, values=samples.pick([channel.name for channel in wanted]))
    operations = {relay: _operation(record, relay, trips.get(relay), node.place) for relay in scope.relays}
    first_ms = min((each.time_ms for each in operations.values() if each.tripped), default=None)
    trip_s = None if first_ms is None else min(max(first_ms / 1e3 - start_s, 0), samples.time_s[-1])
    relied_on = len(samples.time_s) if trip_s is None else _until_stopped(samples, trip_s)
    operations = {relay: _within(each, record, secondary) for relay, each in operations.items()}
    is_playback = record.header.device == DEVICE and EVENT_BIT in record.header.statuses
    cautions = [_PART_READ] * bool(secondary.left_out) + [_CLIPPED] * bool(secondary.clipped)
    resets_ms = [(at_s - start_s) * 1e3 for at_s in record.clock_resets_s]
    device = "" if is_playback else ", ".join(filter(None, [record.header.station, record.header.device]))
    others = (relay for relay in suite.scheme.relays if relay not in operations)
    other_trips = [relay for relay in others if any(record.bits[k].any() for k in _usual_bits(record, relay))]
    return Measured(name, samples, relied_on, operations, is_playback, cautions, resets_ms, device, other_trips)


def _within(operation: Operation, record: Record, secondary: Secondary) -> Operation:
    """Return the operation timed from the first sample that was read. A trip outside those samples proves nothing."""
    trip_s = operation.time_ms / 1e3
    since_s = trip_s - secondary.start_s
    if not operation.tripped or -1e-6 <= since_s <= secondary.samples.time_s[-1] + 1e-6:
        return replace(operation, time_ms=since_s * 1e3)
    earlier_s = record.time_s[record.time_s < trip_s - 1e-9]
    is_timed = not len(earlier_s) or (trip_s - earlier_s[-1]) * secondary.samples.frequency_hz <= LONGEST_GAP_CYCLES
    why = "a gap or a slowly sampled part lies between the event and the trip; record the shot in one piece"
    return replace(operation, time_ms=since_s * 1e3 if is_timed else math.nan, unproven=why)


def _usual_bits(record: Record, relay: str) -> list[int]:
    return [k for joint in ". _" for k in named(f"{relay}{joint}trip", record.header.statuses)]


def _operation(record: Record, relay: str, given: Sequence[str | int] | None, place: Place) -> Operation:
    names = record.header.statuses
    if given:
        found = [find(entry, names, "status") for entry in Node.of(list(given), place).entries]
    else:
        found = [(k, 1.0) for k in _usual_bits(record, relay)]
    if len(found) not in ((1, 2, 3) if given else (1,)):
        changing = [f"{k + 1} ({name})" for k, name in enumerate(names) if np.ptp(record.bits[k].astype(int))]
        hint = f"these change in this record: {', '.join(changing[:12])}" if changing else "pstcheck inspect lists them"
        what = f"say which status channel is the trip of {relay}, as --trip {relay}=NUMBER"
        raise record.error(f"{what}, or leave it out by naming the others with --relay; {hint}")
    bits = np.array([record.bits[k] ^ (sign < 0) for k, sign in found])
    if not bits.any():
        return Operation(False)
    phases = "".join(phase for phase, own in zip("ABC", bits, strict=False) if own.any()) if len(bits) > 1 else None
    first = int(bits.any(axis=0).argmax())
    return Operation(True, float(record.time_s[first]) * 1e3, phases, from_the_start=first == 0)


def _until_stopped(samples: Samples, trip_s: float) -> int:
    """Return the number of samples before the injection stops.

    After a trip, a test set may switch off the currents or return to the prefault state.
    """
    cycle, trip = round(samples.rate_hz / samples.frequency_hz), round(trip_s * samples.rate_hz)
    energy = np.pad(per_unit(samples) ** 2, ((0, 0), (1, 0))).cumsum(axis=1)
    rms = np.sqrt(np.maximum(energy[:, cycle:] - energy[:, :-cycle], 0) / cycle)  # of the cycle from each sample on
    currents = [channel.unit == "A" for channel in samples.channels]
    sizes = np.array([np.linalg.norm(each, axis=0) for each in (rms[currents], rms - rms[:, :1])])
    highest = np.maximum.accumulate(sizes, axis=1)
    stopped = np.flatnonzero(((sizes < _STOPPED * highest) & (highest > _LIVE_PU))[:, trip:].any(axis=0))
    return max(trip + int(stopped[0]) if len(stopped) else rms.shape[1], trip, 2 * cycle)
