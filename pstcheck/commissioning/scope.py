"""The shots and relays that a test covers, and the summary of an export."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from pstcheck.equipment.sweep import Sweep
from pstcheck.files.errors import Place, error_at, suggestion
from pstcheck.files.output import csv_line
from pstcheck.relays.base import Relay
from pstcheck.results.test_plan import Wiring
from pstcheck.runner.selection import Selection
from pstcheck.signals.channels import Signals
from pstcheck.suite.model import Case, Suite

MOST_SHOTS = 100_000


@dataclass(frozen=True)
class Scope:
    """The shots, and the relays under test."""

    suite: Suite
    selection: Selection = field(default_factory=Selection)
    only: Sequence[str] = ()  # relays by name; none stands for all, with every instrument of the station

    def __post_init__(self) -> None:
        known = self.suite.scheme.relays
        for name in self.only:
            if name not in known:
                raise error_at(self.place, f'"{name}" is not a relay of this suite; {suggestion(name, known)}')
        if self.only and not any(relay.channels for relay in self.relays.values()):
            raise error_at(self.place, f"{self.only[0]} acts only on what other relays do; add the relays that feed it")

    @property
    def place(self) -> Place:
        return Place(str(self.suite.path))

    @property
    def relays(self) -> dict[str, Relay]:
        """The relays under test, by name."""
        return {name: relay for name, relay in self.suite.scheme.relays.items() if name in self.only or not self.only}

    @property
    def graded(self) -> list[str]:
        """The relays whose outcomes a test must show. A device with no electrical input cannot be injected."""
        return [
            name
            for name, relay in self.relays.items()
            if self.only or not (relay.excluded_from_trip or relay.type == "stated-event")
        ]

    def count(self) -> int:
        """Return the number of selected shots. Raise an error if it is over the limit for a test."""
        total = sum(map(len, self.selection.choose(self.suite).values()))
        if total > MOST_SHOTS:
            raise error_at(self.place, f"{total:,} shots pass the limit of {MOST_SHOTS:,} in a test; use -k or --tag")
        return total

    def positions(self, signals: Signals) -> list[int]:
        """Return the indices of the channels to inject."""
        read = {channel for relay in self.relays.values() for channel in relay.channels}
        return [k for k, channel in enumerate(signals.channels) if channel.name in read or not self.only]


def values_in(case: Case, path: str) -> list[Any]:
    """Return every value that a case gives to a key, whether it sweeps the key or the section that holds it."""
    top = path.partition(".")[0]
    own = Sweep(tuple(axis for axis in case.sweep.axes if axis.path in ((top,), tuple(path.split(".")))))
    return [value for value in own.column(path, np.arange(own.count)).values if value is not None]


@dataclass
class Exported:
    shots: int = 0
    for_others: int = 0  # shots that are left out, since they expect nothing of these relays
    foreign: list[str] = field(default_factory=list)  # COMTRADE files in the folder that are no part of the export
    left_out: list[str] = field(default_factory=list)  # cases with no steady state for an injection sheet
    saturating: set[str] = field(default_factory=set)  # cases whose saturation an injection sheet cannot hold
    not_computed: dict[str, str] = field(default_factory=dict)  # shots, and why
    over_limit_a: dict[str, float] = field(default_factory=dict)  # shots, and their peaks
    clipped: list[str] = field(default_factory=list)  # shots with values beyond the range of sampled values
    disputed: list[str] = field(default_factory=list)  # shots on which the reference relays fail the expectation
    wiring: Wiring = field(default_factory=Wiring)

    @property
    def exit_code(self) -> int:
        return 3 if self.not_computed else 0


def open_csv(path: Path, header: Sequence[str]) -> TextIO:
    """Open a new CSV file and write its header."""
    file = path.open("w", encoding="utf-8", newline="")
    file.write(csv_line(header))
    return file
