"""A folder of playback files, with their manifest."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from pstcheck.commissioning.choice import choose_shots, count
from pstcheck.commissioning.export import old_files, outcomes, wording
from pstcheck.commissioning.export.shots import Shot, check_rate, planned_shots
from pstcheck.commissioning.export.wiring_table import write_wiring
from pstcheck.commissioning.scope import Exported, Scope, open_csv
from pstcheck.commissioning.wiring import OutputAssigner
from pstcheck.files.output import csv_line, file_stem, staged
from pstcheck.formats.comtrade.writer import EVENT_BIT, Style, playback_files
from pstcheck.results import shot_ids
from pstcheck.results.rows import Outcome
from pstcheck.runner.suite_run import Progress
from pstcheck.signals.arrays import BoolArray
from pstcheck.suite.injection_limits import injection_limits

# Returns a shot's files by suffix, with the one to play first, and a note if its values are clipped.
ShotFiles = Callable[[Shot], tuple[dict[str, bytes], str]]


def comtrade_files(scope: Scope, style: Style) -> ShotFiles:
    """Return the maker of each shot's COMTRADE files."""

    def files(shot: Shot) -> tuple[dict[str, bytes], str]:
        notes = wording.header_lines(scope, shot, style.primary)
        made = playback_files(shot.samples, _bits(shot), scope.suite.name, notes, style)
        return {style.suffix: made[style.suffix], **made}, ""

    return files


def export_playback(
    scope: Scope,
    folder: Path,
    files: ShotFiles,
    rate_hz: float,
    limit_a: float,
    progress: Progress | None = None,
    *,
    amplified: bool,
) -> Exported:
    """Write the playback files, the manifest and outcomes.csv, and return a summary of the export.

    `amplified` shots go through the outputs of a test set, and are checked against its limits.
    """
    scope.count()
    check_rate(scope, rate_hz)
    old = old_files.survey(folder)
    choice = choose_shots(scope)
    exported = Exported(for_others=count(choice.for_others), foreign=old.foreign)
    outputs = OutputAssigner(injection_limits(scope.suite.node))
    marks = outcomes.stamps(scope)
    with (
        staged(folder, old.stale) as new,
        open_csv(new / old_files.MANIFEST, old_files.MANIFEST_COLUMNS) as manifest,
        outcomes.create(new) as sheet,
    ):
        for done, shot in enumerate(planned_shots(scope, choice.asked, rate_hz), 1):
            if shot.error:
                exported.not_computed[shot.id] = shot.error
                continue
            stem = file_stem(shot.case.name, shot.id)
            old.check_free(stem)
            made, clipped = files(shot)
            for suffix, data in made.items():
                (new / f"{stem}{suffix}").write_bytes(data)
            head = [shot.id, shot.case.name, stem + next(iter(made)), wording.expected_text(shot)]
            hookup = outputs.add(shot.id, shot.demand) if amplified else None
            note = "; ".join(filter(None, [_note(shot, limit_a, exported), clipped, outputs.unplayable.get(shot.id)]))
            exported.clipped += [shot.id] * bool(clipped)
            tail = [shot.tap.label, wording.reference_text(shot), round(shot.peak_a, 6), note, hookup]
            manifest.write(csv_line([*head, *map(shot.cell, shot_ids.STANDARD_COLUMNS.values()), *tail]))
            planned = {relay: shot.planned[relay] for relay in scope.graded}
            sheet.writelines(outcomes.lines(shot.id, shot.case, shot.tap, planned, shot.reference, marks))
            exported.shots += 1
            if progress:
                progress(done, count(choice.asked))
        exported.wiring = outputs.wiring()
        write_wiring(exported.wiring, new, old)
    return exported


def _note(shot: Shot, limit_a: float, exported: Exported) -> str:
    notes = []
    if shot.peak_a > limit_a:
        exported.over_limit_a[shot.id] = shot.peak_a
        notes.append(f"over the amplifier's limit of {limit_a:g} A")
    if shot.disputed:
        exported.disputed.append(shot.id)
        notes.append("the reference relays do not do what is expected")
    return "; ".join(notes)


def _bits(shot: Shot) -> dict[str, BoolArray]:
    time_s, event_s = shot.samples.time_s + 1e-9, shot.samples.event_s[0]
    bits = {EVENT_BIT: (time_s >= event_s) & (time_s < shot.event_end_s)}
    for name, row in shot.reference.items():
        trip_s = min(event_s + np.nan_to_num(row.trip_ms) / 1e3, time_s[-1])
        bits[f"{name}.trip"] = (time_s >= trip_s) & (row.outcome == Outcome.TRIP)
    return bits
