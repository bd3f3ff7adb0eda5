"""What stands against signing a test although its shots pass. Each is worded as "what; how to correct it"."""

from collections.abc import Iterator, Mapping, Sequence

from pstcheck.commissioning.grade.measured import Measured
from pstcheck.commissioning.grade.sheet import Sheet
from pstcheck.commissioning.grade.summary import Tests, left_out
from pstcheck.commissioning.grade.verdicts import PlannedShot
from pstcheck.commissioning.scope import Scope
from pstcheck.figures import counted
from pstcheck.results.model import Results
from pstcheck.results.rows import Verdict

_SHARE_OF_THE_BAND = 0.5  # that the injection's error may take up


def of_silent_relays(scope: Scope, tests: Tests, records: Sequence[Measured]) -> Iterator[str]:
    """Yield one for the relays that never tripped, since a relay that is switched off passes every `no-trip`."""
    valid = [each.operations for own in tests.values() for each in own if not each.invalid_reason]
    measuring = [name for name, relay in scope.relays.items() if relay.channels]
    unseen = [name for name in scope.relays if records and not any(each.operations[name].tripped for each in records)]
    if unseen:
        yield (
            f"no record shows a trip of {', '.join(unseen)}, so a wrong choice of trip bit would go unseen; "
            "add a shot that must trip"
        )
    tripped = {name: [each[name].tripped for each in valid if name in each] for name in measuring}
    if silent := [name for name, own in tripped.items() if own and not any(own) and name not in unseen]:
        yield (
            f"no graded shot tripped {', '.join(silent)}, so a relay that is switched off would pass; "
            "add a shot that must trip"
        )


def of_other_trips(shots: Sequence[PlannedShot], tests: Tests) -> Iterator[str]:
    """Yield one if a relay or a breaker that is not graded tripped, where its reference did not."""
    found = [
        (name, shot.id)
        for shot in shots
        for attempt in tests[shot.id]
        for name in attempt.other_trips
        if not attempt.invalid_reason and name in shot.ungraded.quiet and name not in shot.ungraded.must_hold
    ]
    if found:
        names = ", ".join(dict.fromkeys(name for name, _ in found))
        yield (
            f"{names} tripped where the model does not, as in {found[0][1]}, and was not graded; "
            "name it with --trip or --relay"
        )


def of_records(records: Sequence[Measured], unmatched: Mapping[str, str], named: Sequence[str | None]) -> Iterator[str]:
    """Yield those of a folder of records. `named` holds the shot that each record's name gives."""
    devices = {each.device.casefold(): each for each in records if each.device and each.name not in unmatched}
    if len(devices) > 1:
        which = " and ".join(f'"{each.device}" in {each.name}' for each in list(devices.values())[:2])
        yield f"the records are from {len(devices)} devices, such as {which}; grade each relay's records on their own"
    stray = [
        each.name
        for each, shot in zip(records, named, strict=True)
        if not shot and each.name in unmatched and any(own.tripped for own in each.operations.values())
    ]
    if stray:
        yield (
            f"a trip in {counted(len(stray), 'record')} of no shot, such as {stray[0]}, was not judged; "
            "put its shot's id in its name, or move it away"
        )


def of_rows_left_out(scope: Scope, tests: Tests, sheets: Sequence[Sheet]) -> Iterator[str]:
    """Yield one for each sheet in which the flags leave out a failure."""
    for sheet in sheets:
        if failed := [shot for shot, row in left_out(scope, tests, sheet) if row.shows_a_failure]:
            yield (
                f"the sheet {sheet.name} shows a failure in {counted(len(failed), 'result')} that the flags leave "
                f"out, such as {failed[0]}; grade the whole sheet"
            )


def of_coarse_injections(results: Results) -> Iterator[str]:
    """Yield one if a setting passed on a record whose injection is too far from the plan to show that."""
    coarse = []
    for block in (each for each in results.blocks() if results.cases[each.case].kind.follows_settings):
        for k, shot in enumerate(results.cases[block.case].shot_ids(block.numbers)):
            cells = {name: column[k] for name, column in block.extras.items()}
            if block.verdict[k] != Verdict.PASS or not cells["injection_error_pct"] or not cells["deviation_pct"]:
                continue
            error_pct, band_pct = float(cells["injection_error_pct"]), float(cells["tolerance"].split()[1])
            left_pct = band_pct - (0 if cells["bound"] else abs(float(cells["deviation_pct"])))
            if error_pct > min(_SHARE_OF_THE_BAND * band_pct, left_pct):
                coarse.append((error_pct, shot))
    if coarse:
        error_pct, shot = max(coarse)
        yield (
            f"in {counted(len(coarse), 'shot')}, such as {shot}, the recorded injection is up to {error_pct:.1f} % "
            "from the plan, so the setting may be outside its tolerance; check the test set and the relay's inputs"
        )
