"""The commands plan, export and grade."""

import math
from pathlib import Path
from subprocess import list2cmdline

from pstcheck.api.arguments import Channels, Fields, PathLike, Texts, branding, listed, loaded, reading
from pstcheck.api.checks import checked
from pstcheck.api.findings import add_lint
from pstcheck.commissioning.export.captures import WRITERS, capture_files
from pstcheck.commissioning.export.injections import export_injections
from pstcheck.commissioning.export.playback import comtrade_files, export_playback
from pstcheck.commissioning.export.shots import RATE_HZ
from pstcheck.commissioning.grade import Evidence
from pstcheck.commissioning.grade import grade as grade_evidence
from pstcheck.commissioning.grade.fields import fields_of
from pstcheck.commissioning.plan import plan_steps
from pstcheck.commissioning.scope import Exported, Scope
from pstcheck.files.errors import Place, error_at
from pstcheck.files.output import staged
from pstcheck.files.typed_cells import refuse_to_replace, refuse_to_replace_workbook
from pstcheck.formats.comtrade.writer import Style
from pstcheck.report.html import Branding
from pstcheck.report.html.plan import render_plan
from pstcheck.report.outputs import write_reports
from pstcheck.report.plan_table import render_plan_csv
from pstcheck.results.header import RunHeader
from pstcheck.results.model import Results
from pstcheck.results.test_plan import StepPlan, is_written
from pstcheck.runner.describe import empty_results
from pstcheck.runner.selection import Selection
from pstcheck.runner.suite_run import Progress
from pstcheck.suite.model import Suite
from pstcheck.suite.process_bus import process_bus_of


@checked
def plan(
    suite: Suite | PathLike,
    *,
    out: PathLike | None = None,
    relay: Texts = (),
    mode: str | None = None,
    match: Texts | None = None,
    tag: Texts = (),
    logo: PathLike | None = None,
) -> StepPlan:
    """Return the steps of a test plan, and write its files if `out` names a folder."""
    look, scope = branding(None, logo), Scope(loaded(suite, mode), Selection(match, listed(tag)), listed(relay))
    steps = plan_steps(scope)
    if out is not None:
        files = plan_files(steps, empty_results(scope.suite, scope.selection).header, scope, mode, look, Path(out))
        with staged(Path(out), ["plan.xlsx"]) as new:
            for name, content in files.items():
                (new / name).write_bytes(content)
    return steps


def plan_files(
    steps: StepPlan, header: RunHeader, scope: Scope, mode: str | None, look: Branding, folder: Path
) -> dict[str, bytes]:
    """Return a plan's files by name. Raises `InputError` if the folder holds a plan that has been filled in."""
    from pstcheck.report.plan_workbook import render_plan_workbook  # openpyxl is slow to import

    refuse_to_replace(folder / "plan.csv", is_written)
    refuse_to_replace_workbook(folder / "plan.xlsx")
    flags = {"--mode": listed(mode), "-k": scope.selection.texts, "--tag": scope.selection.tags, "--relay": scope.only}
    words = [word for flag, values in flags.items() for value in values for word in (flag, value)]
    to_export = list2cmdline(["pstcheck", "export", header.file, "--out", "playback", *words])
    to_grade = list2cmdline(["pstcheck", "grade", header.file, "--sheet", "plan.xlsx", *words])
    files = {
        "plan.html": render_plan(steps, header, to_export, Branding(logo=look.logo)).encode(),
        "plan.csv": render_plan_csv(steps, header),
    }
    if steps.has_workbook:
        files["plan.xlsx"] = render_plan_workbook(steps, header, fields_of(scope, steps.graded), to_grade)
    return files


@checked
def export(
    suite: Suite | PathLike,
    *,
    out: PathLike,
    format: str = "comtrade",
    relay: Texts = (),
    mode: str | None = None,
    match: Texts | None = None,
    tag: Texts = (),
    max_peak_a: float = math.inf,
    rate: float | None = None,
    revision: int | None = None,
    data_type: str | None = None,
    cff: bool = False,
    primary: bool = False,
    no_simulation: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """Write the shots into `out` for a test set, and return what was written and what was left out."""
    scope = Scope(loaded(suite, mode), Selection(match, listed(tag)), listed(relay))
    if no_simulation and format not in WRITERS:
        raise error_at(scope.place, f"--no-simulation has no meaning for --format {format}; remove it")
    if format == "comtrade":
        data_type = data_type or "ascii"
        newer = "--cff" if cff else f"--data-type {data_type}" if data_type.endswith("32") else None
        if newer and revision == 1999:
            raise error_at(scope.place, f"{newer} is not in the 1999 revision; use --revision 2013")
        style = Style(revision or (2013 if newer else 1999), data_type, cff, primary)
        return export_playback(
            scope, Path(out), comtrade_files(scope, style), rate or RATE_HZ, max_peak_a, progress, amplified=True
        )
    if format not in ("csv", *WRITERS):
        raise error_at(scope.place, f'there is no format "{format}"; use comtrade, csv, pcap or pcapng')
    comtrade_only = {"rate": rate, "revision": revision, "data-type": data_type, "cff": cff, "primary": primary}
    for flag in (flag for flag, value in comtrade_only.items() if value):
        raise error_at(scope.place, f"--{flag} has no meaning for --format {format}; remove it")
    if format in WRITERS:
        bus = process_bus_of(scope.suite)
        files = capture_files(scope, bus, format, simulated=not no_simulation)
        return export_playback(scope, Path(out), files, bus.rate_hz, max_peak_a, progress, amplified=False)
    return export_injections(scope, Path(out), max_peak_a)


@checked
def grade(
    suite: Suite | PathLike,
    *,
    records: PathLike | None = None,
    sheet: PathLike | None = None,
    out: PathLike | None = None,
    relay: Texts = (),
    mode: str | None = None,
    match: Texts | None = None,
    tag: Texts = (),
    trip: Channels | None = None,
    channels: Channels | None = None,
    encoding: str | None = None,
    values: str | None = None,
    scale: float | None = None,
    tolerance_pct: float = 5.0,
    tolerance_ms: float = 20.0,
    strict: bool = False,
    info: Fields = (),
    template: PathLike | None = None,
    logo: PathLike | None = None,
    progress: Progress | None = None,
) -> Results:
    """Return the verdicts of a physical relay, from its records, from typed results, or from both."""
    look, scope = branding(template, logo), Scope(loaded(suite, mode), Selection(match, listed(tag)), listed(relay))
    if not records and not sheet:
        raise error_at(scope.place, "there is nothing to grade by; give --records DIR, --sheet FILE or both")
    if sheet and out and Path(sheet).resolve() == Path(out, "results.csv").resolve():
        raise error_at(Place(str(sheet)), "the results would replace this sheet; choose another --out")
    evidence = Evidence(
        folder=Path(records) if records else None,
        sheet=Path(sheet) if sheet else None,
        reading=reading(channels, encoding=encoding, values=values, scale=scale),
        trips={name: list(bits) for name, bits in dict(trip or {}).items()},
        tolerance_pct=tolerance_pct,
        tolerance_ms=tolerance_ms,
        info=dict(info),
    )
    results = grade_evidence(scope, evidence, progress)
    results.header.strict = strict
    if out is not None:
        add_lint(results, scope.suite)
        write_reports(results, Path(out), look)
    return results
