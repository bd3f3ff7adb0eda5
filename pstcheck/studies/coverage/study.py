"""The coverage study, and its write-up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from pstcheck.equipment.faults import Fault
from pstcheck.figures import Cell, Map, Plot, Series, Table, counted
from pstcheck.files.errors import Place, Problems, error_at
from pstcheck.files.nodes import Node
from pstcheck.files.sources import Sources
from pstcheck.results import shot_ids
from pstcheck.results.cases import Section
from pstcheck.runner.suite_run import Progress
from pstcheck.studies.coverage.scan import QUANTITIES, Quantity, Scanner, SensitivityLimit
from pstcheck.studies.study import Study
from pstcheck.suite.includes import read_document
from pstcheck.suite.loader import load_edited
from pstcheck.suite.model import Suite
from pstcheck.suite.transformers import TRANSFORMER_TYPES

SCHEME = "(scheme)"
_COLUMNS = ("fault_at", "fault_type", "phase", "quantity", "tap", "relay", "result", "limit", "missed", "blind_ranges")
_BAND = ("least", "most")  # the laws of leakage that bound it
_BAND_COLUMNS = tuple(f"{name}_{law}_leakage" for law in _BAND for name in ("limit", "blind_ranges"))


@dataclass(frozen=True)
class _Line:
    """One relay's sensitivity limits for one fault, at each tap."""

    place: str
    fault: Fault
    quantity: Quantity
    relay: str
    limits: Sequence[SensitivityLimit]
    band: Sequence[Sequence[SensitivityLimit]]  # the same with the least and the most leakage

    @property
    def with_most_leakage(self) -> "_Line":
        return replace(self, limits=self.band[-1])

    @property
    def blind(self) -> bool:
        return all(each.limit is None for each in self.limits)

    @property
    def has_gaps(self) -> bool:
        return any(each.gaps for each in self.limits)


def healthy_suite(path: Path, taps: Sequence[str], load_pu: float) -> Suite:
    """Load the suite with its cases replaced by one: the prefault state at each tap."""

    def edit(root: Node) -> None:
        case = {"name": "coverage", "tap": list(taps) or "all", "expect": "no-trip"}
        flow = {"flow": {"current_pu": load_pu}} if load_pu else {}
        root.mapping["cases"] = Node.of([{**case, **flow}], root.place)

    return load_edited(path, "phasor", edit)


def has_cases(path: Path) -> bool:
    """Return false if the suite's `cases` are left out or empty."""
    root = read_document(path, Sources(path), Problems())
    return "cases" in root and root["cases"].value not in (None, [])


def study_coverage(suite: Suite, resistance_ohm: float = 0, progress: Progress | None = None) -> Study:
    """Find the internal faults that each relay detects at each tap. `suite` comes from `healthy_suite`."""
    tripping = {
        name: r for name, r in suite.scheme.relays.items() if not r.excluded_from_trip and r.type != "stated-event"
    }
    relays = [name for name, relay in tripping.items() if relay.judges_phasors]
    if not relays:
        raise error_at(Place(str(suite.path)), "no relay here trips on phasors, so there is nothing to map; add one")
    scanner, lines = Scanner(suite, relays, resistance_ohm), []
    taps = shot_ids.spread(shot_ids.cells(suite.cases[0].sweep, "tap", scanner.taps))
    faults = list(_faults(scanner))
    for done, (place, fault, quantity) in enumerate(faults, 1):
        scans = [scanner.scan(fault, quantity)]
        for law in _BAND:  # a fault at a winding's end does not divide it
            scans.append(
                scanner.scan(replace(fault, leakage=law), quantity) if quantity in QUANTITIES[:2] else scans[0]
            )
        for k, relay in enumerate([*relays, SCHEME]):
            limits, *band = ([by_relay[k] for by_relay in scan] for scan in scans)
            lines.append(_Line(place, fault, quantity, relay, limits, band))
        if progress:
            progress(done, len(faults))
    lines.sort(key=lambda line: [SCHEME, *relays].index(line.relay))

    tables = tuple(table for table in (_summary(lines, taps), _bands(lines, taps), _gaps(lines, taps)) if table.rows)
    maps = [_map(own, taps) for each in QUANTITIES if (own := [line for line in lines if line.quantity == each])]
    if gapped := [line for line in lines if line.has_gaps and line.quantity.key == "position_pct"]:
        maps.insert(-1, _gap_map(gapped, taps))
    load_pu = suite.cases[0].sweep.numbers("flow.current_pu", np.zeros(1, np.intp), 0)[0]
    before = f"{load_pu:g} pu of load" if load_pu else "no load stated"
    sentences = [f"Phasor faults of {resistance_ohm:g} Ω at {counted(len(taps), 'tap')}, with {before}."]
    sentences += _blind_spots(lines, taps)
    sentences += _lost_to_leakage(lines, taps)
    for name, trips in zip(relays, scanner.trips_healthy.T, strict=True):
        if trips.any():
            sentences.append(
                f"{name} trips with no fault at {_tap_words(taps, trips.tolist())}; it counts as blind there."
            )
    if unwired := [name for name, counts in zip(relays, scanner.in_scheme, strict=True) if not counts]:
        sentences.append(f"Not counted in the scheme, as they open no breaker: {', '.join(unwired)}.")
    if left_out := [name for name in tripping if name not in relays]:
        sentences.append(f"Left out, as they need waveforms: {', '.join(left_out)}.")
    failed = sum(not each.computed for line in lines for each in line.limits)
    if failed:
        sentences.append(f"{counted(failed, 'limit')} could not be computed; coverage.csv marks them.")
    section = Section("Coverage", "\n".join(sentences), [*maps, *_band_plots(lines, taps), *tables])
    return Study(section, tables, _data(lines, taps), 3 if failed else 0)


def _faults(scanner: Scanner) -> Iterator[tuple[str, Fault, Quantity]]:
    """Yield the place name, fault and quantity of each scan. Phases that the relays see alike are scanned once."""
    node = scanner.suite.node["transformer"]
    layout = TRANSFORMER_TYPES[node["type"].text].layout(node)
    places = {**layout.windings, **{f"{side}-bushing": phases for side, phases in layout.terminals.items()}}
    for at, phases in places.items():
        for quantity in QUANTITIES if at in layout.windings else QUANTITIES[-1:]:
            position_pct = 100 if quantity.key == "resistance_ohm" else 0
            faults = [Fault(at, quantity.fault_type, phase, position_pct) for phase in phases]
            if at not in layout.windings:
                faults = [replace(fault, type=f"{fault.phase}G") for fault in faults]
            some_taps = scanner.taps[[0, len(scanner.taps) // 2, -1]]
            some_values = np.array(quantity.grid[::3])
            taps, values = np.tile(some_taps, len(some_values)), np.repeat(some_values, len(some_taps))
            seen = [scanner.ratios(fault, quantity.key, taps, values) for fault in faults]
            if all(np.allclose(each, seen[0], rtol=1e-4, atol=1e-4) for each in seen):
                yield at, faults[0], quantity
            else:
                yield from ((f"{at} {fault.phase}", fault, quantity) for fault in faults)


def _tap_words(taps: Sequence[str], chosen: Sequence[bool]) -> str:
    if all(chosen) and len(taps) > 1:
        return "every tap"
    runs = [[taps[k] for k in run] for own, run in groupby(range(len(taps)), chosen.__getitem__) if own]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}…{run[-1]}" for run in runs)


def _blind_spots(lines: Sequence[_Line], taps: Sequence[str]) -> Iterator[str]:
    for quantity in QUANTITIES[:2]:
        own = [line for line in lines if line.quantity == quantity and all(each.computed for each in line.limits)]
        spots = [
            f"{line.place} at {_tap_words(taps, blind)}"
            for line in own
            if line.relay == SCHEME and any(blind := [each.limit is None for each in line.limits])
        ]
        if spots:
            yield f"No relay detects any {quantity.fault_type} fault on {'; '.join(spots)}."
        elif own:
            yield f"The scheme detects some {quantity.fault_type} faults on every winding at every tap."
    for line in lines:
        if line.relay == SCHEME and line.has_gaps:
            where, within = _gap_words(line, taps)
            yield f"The scheme misses some {line.fault.type} faults on {line.place} at {where}, within {within}."


def _lost_to_leakage(lines: Sequence[_Line], taps: Sequence[str]) -> Iterator[str]:
    yield "A faulted winding's leakage is assumed, so each limit on a winding has a band, from the least to the most."
    for line in (line for line in lines if line.relay == SCHEME):
        pairs = list(zip(line.limits, line.band[-1], strict=True))
        lost = [most.computed and most.limit is None and own.limit is not None for own, most in pairs]
        faults = f"{line.fault.type} faults on {line.place}"
        if any(lost):
            yield f"With the most leakage, the scheme misses all {faults} at {_tap_words(taps, lost)}."
        if line.with_most_leakage.has_gaps and not line.has_gaps:
            where, within = _gap_words(line.with_most_leakage, taps)
            yield f"With the most leakage, the scheme misses some {faults} at {where}, within {within}."


def _limit_words(limits: Sequence[SensitivityLimit], taps: Sequence[str]) -> str:
    found = [each.limit for each in limits if each.limit is not None]
    text = _span(min(found), max(found)) if found else "blind"
    if found and len(found) < len(taps):
        text += f"; blind at {_tap_words(taps, [each.limit is None for each in limits])}"
    text += "; with gaps" * any(each.gaps for each in limits)
    return text if all(each.computed for each in limits) else "not computed"


def _bands(lines: Sequence[_Line], taps: Sequence[str]) -> Table:
    rows: list[list[Cell]] = [
        [line.relay, line.place, line.quantity.unit, *words]
        for line in lines
        if len(set(words := [_limit_words(each, taps) for each in (line.band[0], line.limits, line.band[1])])) > 1
    ]
    columns = ["Relay", "Place", "Limit", "Least leakage", "Proportional", "Most leakage"]
    return Table("The band of each limit", columns, rows, "Limits that do not move with the leakage are left out.")


def _band_plots(lines: Sequence[_Line], taps: Sequence[str]) -> Iterator[Plot]:
    """Yield, for each winding, the band of the smallest turn-to-turn fault that the scheme detects at each tap."""
    x = [k + half for k in range(1, len(taps) + 1) for half in (-0.5, 0.5)]  # steps, so that a lone tap shows
    for line in lines if len(taps) > 1 else ():
        if line.relay == SCHEME and line.quantity == QUANTITIES[0] and not line.blind:
            most, own, least = (
                [math.nan if each.limit is None else each.limit for each in limits for _ in range(2)]
                for limits in (line.band[1], line.limits, line.band[0])
            )
            series = [
                Series("Most leakage", x, most, "limit"),
                Series("Proportional", x, own),
                Series("Least", x, least),
            ]
            title = f"{line.quantity.title} that the scheme detects on {line.place}"
            yield Plot(title, f"Tap, counted from {taps[0]} to {taps[-1]}", line.quantity.unit, series)


def _summary(lines: Sequence[_Line], taps: Sequence[str]) -> Table:
    rows: dict[tuple[str, str], list[Cell]] = {}
    for line in lines:
        row = rows.setdefault((line.relay, line.place), [None] * len(QUANTITIES))
        row[QUANTITIES.index(line.quantity)] = _limit_words(line.limits, taps)
    return Table(
        "What each relay detects, over the taps",
        ["Relay", "Place", *(f"{each.title} ({each.unit})" for each in QUANTITIES)],
        [[*names, *cells] for names, cells in rows.items()],
        "Turns are shorted from the neutral or source end. The resistance is that of a ground fault at the other end.",
    )


def _gap_words(line: _Line, taps: Sequence[str]) -> tuple[str, str]:
    """The taps that have gaps, and the range that holds them all."""
    ends = [end for each in line.limits for gap in each.gaps for end in gap]
    where = _tap_words(taps, [bool(each.gaps) for each in line.limits])
    return where, f"{_span(min(ends), max(ends))} {line.quantity.unit}"


def _gaps(lines: Sequence[_Line], taps: Sequence[str]) -> Table:
    rows = [[line.relay, line.place, line.fault.type, *_gap_words(line, taps)] for line in lines if line.has_gaps]
    note = "These lie beyond the limits above. coverage.csv gives each tap's own."
    return Table("Gaps: further blind stretches", ["Relay", "Place", "Fault", "Taps", "Within"], rows, note)


def _span(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _map(lines: Sequence[_Line], taps: Sequence[str]) -> Map:
    quantity = lines[0].quantity
    seeing = {SCHEME, *(line.relay for line in lines if not line.blind)}
    shown = [line for line in lines if line.relay in seeing or len({each.relay for each in lines}) <= 5]
    left_out = list(dict.fromkeys(line.relay for line in lines if line not in shown))
    notes = [f"Blind throughout, and not drawn: {', '.join(left_out)}."] if left_out else []
    notes += ["* Some faults beyond this limit are missed too; see the gaps."] * any(line.has_gaps for line in shown)
    return Map(
        quantity.title,
        [f"{line.relay} {line.place}{' *' * line.has_gaps}" for line in shown],
        taps,
        [[each.limit for each in line.limits] for line in shown],
        quantity.unit,
        higher_is_better=quantity.key == "resistance_ohm",
        hole="blind" if all(each.computed for line in shown for each in line.limits) else "blind, or not computed",
        note=" ".join(notes),
    )


def _gap_map(lines: Sequence[_Line], taps: Sequence[str]) -> Map:
    """Return a map of the share of each winding on which ground faults are missed beyond the sensitivity limit.

    A winding that is not earthed at one end is hardest to protect part way along, where no limit shows it.
    """
    widths_pct = [
        [None if each.limit is None else round(sum(high - low for low, high in each.gaps), 3) for each in line.limits]
        for line in lines
    ]
    names = [f"{line.relay} {line.place}" for line in lines]
    return Map("Gaps: ground faults missed part way along", names, taps, widths_pct, "% of winding", False, "blind")


def _data(lines: Sequence[_Line], taps: Sequence[str]) -> Table:
    rows: list[list[Cell]] = [
        [
            *(line.fault.at, line.fault.type, line.fault.phase, line.quantity.key, tap, line.relay),
            "not-computed" if not each.computed else "blind" if each.limit is None else "detects",
            *(each.limit, each.missed, "; ".join(_span(*gap) for gap in each.gaps)),
            *(cell for other in band for cell in (other.limit, "; ".join(_span(*gap) for gap in other.gaps))),
        ]
        for line in lines
        for tap, each, *band in zip(taps, line.limits, *line.band, strict=True)
    ]
    return Table("", (*_COLUMNS, *_BAND_COLUMNS), rows)
