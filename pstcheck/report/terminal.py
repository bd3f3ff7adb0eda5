"""Results and tables as text. Colour is used only on a terminal."""

import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pstcheck.figures import Table, cell_text, counted
from pstcheck.results.cases import CaseResults
from pstcheck.results.messages import caution_lines, failure_lines, likely_causes, not_modelled_lines, shot_id
from pstcheck.results.model import Results
from pstcheck.results.rows import Verdict
from pstcheck.results.test_plan import Wiring

_FAILURES_SHOWN = 10  # of each case
_FAILURES_IN_ALL = 30
_STYLES = {Verdict.UNCHECKED: "", Verdict.PASS: "green", Verdict.FAIL: "bold red", Verdict.ERROR: "bold magenta"}


def say(text: str = "", style: str = "") -> None:
    """Print the text with control characters replaced by spaces. The style is used only on a terminal."""
    text = re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)  # users' names must not steer the terminal
    if style and sys.stdout.isatty():
        from rich.console import Console

        Console(soft_wrap=True).print(text, style=style, markup=False, highlight=False, emoji=False)
    else:
        print(text)


def show_results(results: Results, suite_folder: Path) -> None:
    say(results.header.name, "bold")
    cases = [case for case in results.cases if any(case.counts)]
    width = min(max(len(case.name) for case in cases), 60)
    for case in cases:
        margin = "" if math.isnan(case.worst_margin_pct) else f"  worst margin {case.worst_margin_pct:.1f} %"
        shots = f"{case.counts[Verdict.PASS]:,}/" * (case.verdict != Verdict.UNCHECKED) + f"{sum(case.counts):,}"
        noun = "shot" if sum(case.counts) == 1 else "shots"
        line = f"  {case.verdict.word.upper():5}  {case.name:{width}}  {shots:>11} {noun:5}{margin}"
        say(line.rstrip(), _STYLES[case.verdict])
    _show_failures(results, [case for case in cases if case.wrong], suite_folder)
    rows = [row for case in cases for row in case.worst_shots if not math.isnan(row.margin_pct)]
    if rows:
        worst = min(rows, key=lambda row: row.margin_pct)
        say(f"\nWorst margin: {worst.margin_pct:.1f} % for {worst.relay} in {shot_id(results, worst)}")
    for line in not_modelled_lines(results):
        say(line, "bold yellow")
    for line in caution_lines(results):
        say(line, "yellow")
    for line in results.header.notes:
        say(line)
    if shard := results.header.selection["shard"]:
        say(f"This is shard {shard[0]} of {shard[1]} only; pstcheck report merges the shards.")
    verdict = max(case.verdict for case in cases)
    for number, test in enumerate(results.graded, 1):
        own = max(*(case.verdict for case in test.cases), Verdict.FAIL if test.fails_on_cautions else Verdict.UNCHECKED)
        passed = f"{test.counts['pass']:,} of {counted(sum(test.counts.values()), 'shot')} passed"
        say(f"{own.word.upper()} in test {number}, of {', '.join(test.header.relays)}: {passed}", _STYLES[own])
        for line in [*caution_lines(test), *["It was only a rehearsal."] * (test.header.origin != "measured")]:
            say(f"  {line}", "yellow")
        verdict = max(verdict, own)
    for study in (study for study in results.studies if not study.passed):
        say(f'The study "{study.title}" did not pass.', "yellow")
        verdict = max(verdict, Verdict.FAIL) if study.refutes else verdict
    counts = {word: sum(part.counts[word] for part in (results, *results.graded)) for word in results.counts}
    if any(part.fails_on_cautions for part in (results, *results.graded)):
        say("With --strict, these cautions fail the run.", "bold red")
        verdict = max(verdict, Verdict.FAIL)
    errors = (
        f"{counts['error']:,} not tested"
        if counts["error"] and results.exit_code != 3
        else counted(counts["error"], "error")
    )
    say(
        f"{verdict.word.upper()}: {counted(sum(counts.values()), 'shot')}; {counts['pass']:,} passed, "
        f"{counts['fail']:,} failed, {errors}",
        _STYLES[verdict],
    )


def _show_failures(results: Results, cases: list[CaseResults], suite_folder: Path) -> None:
    """Show each case's worst shots. Of many failures that have a likely cause, show that cause and one shot."""
    causes = likely_causes(results) if sum(case.wrong for case in cases) > _FAILURES_SHOWN else {}
    explained = [case for case in cases if any(case.name in names for names in causes.values())]
    others = [case for case in cases if case not in explained]
    for case in [*explained[:1], *others]:
        most = 1 if case in explained else min(max(_FAILURES_IN_ALL // len(others), 1), _FAILURES_SHOWN)
        say(f"\n{suite_folder / case.place}: {case.name}", _STYLES[case.verdict])
        for line in failure_lines(results, case, most):
            say(f"  {line}")
        if case.wrong > most:
            say(f"  and {counted(case.wrong - most, 'more shot')}; results.csv lists them all")
    for cause, names in causes.items():
        say(f"\nLikely cause of the failures in {counted(len(names), 'case')}: {cause}.", "bold red")


def show_wiring(wiring: Wiring) -> None:
    """Show the wiring table, the shots that the test set cannot play, and the cautions."""
    if wiring.wires:
        show_table(wiring.table)
        say()
    if count := len(wiring.unplayable):
        say(f"The test set cannot play {counted(count, 'shot')}:", "bold yellow")
        for shot, why in list(wiring.unplayable.items())[:_FAILURES_IN_ALL]:
            say(f"  {shot}: {why}")
        if count > _FAILURES_IN_ALL:
            say(f"  and {count - _FAILURES_IN_ALL:,} more, which have no hookup in the CSV file")
    for text in wiring.cautions:
        say(f"Caution: {text}", "yellow")


def show_table(table: Table) -> None:
    rows = [list(table.columns), *([cell_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    say(f"\n{table.title}", "bold")
    for row in rows if table.rows else ():
        say("  " + "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())
    if table.note:
        say(f"  {table.note}")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None] | None]:
    """Show a progress bar on standard error, and yield its update function. Yield None if that stream is piped."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
