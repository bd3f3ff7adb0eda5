"""What a change does to settings, verdicts and margins."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pstcheck.figures import Table, counted
from pstcheck.files.errors import Place, Problems, error_at
from pstcheck.lint import lint
from pstcheck.lint.finding import Finding
from pstcheck.results.messages import caution_lines, not_modelled_lines
from pstcheck.results.model import Results
from pstcheck.runner.suite_run import run_suite
from pstcheck.studies.diff.settings import FileChange, changed_settings, changed_unread, file_changes, lost_contacts
from pstcheck.studies.diff.shots import compare_shots
from pstcheck.studies.diff.swap import load_pair


@dataclass(frozen=True)
class Difference:
    title: str
    summary: Sequence[str]
    tables: Sequence[Table]
    exit_code: int  # NEW's own, or 1 if lint finds a new error in it
    new_errors: Sequence[Finding] = ()
    results: Results | None = None  # NEW's

    @property
    def heading(self) -> str:
        return f"{'FAIL' if self.exit_code else 'PASS'}: {self.title}"


def of_results(old: Path, new: Path, most: int | None) -> Difference:
    """Compare two saved results. `most` limits the shots with a changed verdict that are listed for each case."""
    problems, loaded = Problems(), []
    for path in (old, new):
        with problems.guard():
            if path.is_file() and path.suffix.lower() != ".json":
                raise error_at(Place(str(path)), "this is not a results.json; to compare settings files, add --suite")
            loaded.append(Results.load(path))
    problems.raise_any()
    return _compare(loaded[0], loaded[1], most)


def of_settings(old: Path, new: Path, suite_path: Path, relay: str | None, most: int | None) -> Difference:
    """Run and lint the suite with each version of a settings file, and return the differences."""
    before, after, users = load_pair(suite_path, old, new, relay)
    known = {finding.message for finding in lint(before)}
    findings = [finding for finding in lint(after) if finding.message not in known]
    errors = [finding for finding in findings if finding.is_error]
    found = _compare(
        run_suite(before, details=False), run_suite(after, details=False), most, file_changes(before, after)
    )
    summary = [f"Compared as the settings of {', '.join(users)}.", *found.summary]
    said = "\n".join(summary)
    for each in (each for each in findings if not each.is_error and "NOT MODELLED" not in each.message):
        if each.message not in said:
            summary.append(f"New advice at {each.place.file}:{each.place.line}: {each.message}")
    tables = list(found.tables)
    if errors:
        summary.append(f"Lint finds {counted(len(errors), 'new error')}.")
        rows = [[f"{each.place.file}:{each.place.line}", each.message] for each in errors]
        tables.insert(1, Table("New lint errors", ["Line", "What is wrong"], rows))
    return Difference(found.title, summary, tables, max(found.exit_code, int(bool(errors))), errors, found.results)


def _new_cautions(old: Results, new: Results) -> list[str]:
    """Return the lines of NEW's cautions that OLD lacks, whatever the shots and lines that they name."""

    def words(line: str) -> str:
        return re.sub(r"^Caution \(.*?\): |:\d+", "", line)

    known = set(map(words, caution_lines(old)))
    return [line for line in caution_lines(new) if words(line) not in known]


def _compare(old: Results, new: Results, most: int | None, written: Sequence[FileChange] = ()) -> Difference:
    settings = changed_settings(old, new, written)
    unread = changed_unread(written, settings)
    shots = compare_shots(old, new, most)
    counts = [
        f"{side}: {counted(sum(each.counts.values()), 'shot')}; {each.counts['fail']:,} failed, "
        f"{counted(each.counts['error'], 'error')}."
        for side, each in (("Old", old), ("New", new))
    ]
    summary = [
        f"Settings changed: {len(settings.rows) + len(unread.rows)}.",
        *shots.summary,
        *counts,
        *not_modelled_lines(new),
        *lost_contacts(old, new),
        *_new_cautions(old, new),
    ]
    tables = [table for table in (settings, *shots.tables, unread) if table.rows]
    return Difference(new.header.name, summary, tables, new.exit_code, results=new)
