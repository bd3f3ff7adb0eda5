"""The window study, and its write-up."""

import math
from collections.abc import Sequence

from pstcheck.figures import Cell, Figure, Map, Plot, Series, Table, counted
from pstcheck.files.errors import Place, error_at
from pstcheck.results.cases import Section
from pstcheck.results.messages import reason, shot_id
from pstcheck.results.model import Results
from pstcheck.runner.selection import Selection
from pstcheck.runner.suite_run import Progress
from pstcheck.studies.study import Study, caution_sentence
from pstcheck.studies.window import search
from pstcheck.studies.window.search import PassingInterval
from pstcheck.studies.window.setting_ranges import SettingRange, read_setting_range
from pstcheck.studies.window.trials import Trials, Values
from pstcheck.suite.model import Suite

_REACH = {1: 10.0, 2: 4.0}  # times the present value, either way, by the number of settings


def read_setting_ranges(suite: Suite, texts: Sequence[str]) -> list[SettingRange]:
    place = Place(str(suite.path))
    if len(texts) not in _REACH:
        raise error_at(place, f"{len(texts)} settings are too many for a window; give one or two")
    ranges = [read_setting_range(suite, text, _REACH[len(texts)]) for text in texts]
    if len({setting_range.name for setting_range in ranges}) < len(ranges):
        raise error_at(place, f"{ranges[0].name} is given twice; give it once")
    return ranges


def trials_of(suite: Suite, selection: Selection, ranges: Sequence[SettingRange], progress: Progress | None) -> Trials:
    """Return the means to run the selected cases at other settings. Cases that follow the settings are left out."""
    every = selection.choose(suite)
    chosen = {case: numbers for case, numbers in every.items() if not suite.cases[case].kind.follows_settings}
    if not chosen:
        raise error_at(
            Place(str(suite.path)), "these cases follow the settings, so none limits them; add some with expect"
        )
    return Trials(suite, chosen, ranges, progress)


def study_window(trials: Trials, best: Values, results: Results, more: Sequence[str] = ()) -> Study:
    """Return the write-up of the explored trials. `results`, at the present settings, describe the shots."""
    ranges, left_out = trials.ranges, sum(any(case.counts) for case in results.cases) - len(trials.chosen)
    passed = trials.done[best].passed
    table = _ends(trials, best, results) if passed else _conflicts(trials, best, results)
    sentences = _answer(trials, best, results) if passed else _no_answer(trials, best, results)
    for text, values in trials.cautions().items():
        ends = " to ".join(dict.fromkeys(named(ranges, each) for each in (values[0], values[-1])))
        sentences.append(caution_sentence(f"at {counted(len(values), 'passing value')}, {ends}", text))
    sentences += more
    if left_out:
        sentences.append(f"Left out: {counted(left_out, 'bench case')} that follow the settings.")
    figures: list[Figure] = [table, *(_plot(trials, best, axis) for axis in range(len(ranges)))]
    if len(ranges) == 2:
        figures.insert(1, _map(trials))
    title = f"Window of {' and '.join(setting_range.name for setting_range in ranges)}"
    return Study(Section(title, "\n".join(sentences), figures), (table,), _data(trials, results), 0 if passed else 1)


def windows(trials: Trials, best: Values, axis: int) -> list[PassingInterval]:
    line = search.along(trials, best, axis)
    return search.passing_intervals(line, [trials.done[each].passed for each in line])


def missing_outcome(trials: Trials, best: Values) -> str | None:
    """Return trip or no-trip, if no case expects it of the affected relays and so no shot limits an end."""
    suite, ends = trials.suite, [each for axis in range(len(best)) for each in windows(trials, best, axis)]
    if all(beyond and trials.done[beyond].failing for each in ends for beyond in (each.below, each.above)):
        return None
    expected = {
        suite.cases[case].expect.of_relay(name, relay.excluded_from_trip)
        for case in trials.chosen
        for name, relay in suite.scheme.relays.items()
        if name in trials.affected
    }
    return next((outcome for outcome in ("trip", "no-trip") if outcome not in expected), None)


def _in_words(found: Sequence[PassingInterval], axis: int) -> str:
    return " and ".join(
        f"from {each.low[axis]:g}{' (the lowest tried)' * (each.below is None)} "
        f"to {each.high[axis]:g}{' (the highest tried)' * (each.above is None)}"
        for each in found
    )


def named(ranges: Sequence[SettingRange], values: Sequence[float], but: int | None = None) -> str:
    pairs = enumerate(zip(ranges, values, strict=True))
    return " and ".join(f"{setting_range.name} = {value:g}" for axis, (setting_range, value) in pairs if axis != but)


def _answer(trials: Trials, best: Values, results: Results) -> list[str]:
    ranges, sentences = trials.ranges, []
    for axis, setting_range in enumerate(ranges):
        others = f", at {named(ranges, best, but=axis)}" if len(ranges) > 1 else ""
        sentences.append(
            f"Every case passes with {setting_range.name} {_in_words(windows(trials, best, axis), axis)}{others}."
        )
    if row := trials.thinnest(best):
        where = f"for {row.relay} in {shot_id(results, row)}"
        sentences.append(f"The best worst-case margin is {row.margin_pct:.1f} %, at {named(ranges, best)}, {where}.")
        if outcome := missing_outcome(trials, best):
            sentences.append(f"No case expects {outcome} of {row.relay}, so do not choose by that margin; add one.")
    else:
        sentences.append(f"No case judges {ranges[0].relay}, so it has no margin.")
    present = tuple(setting_range.present for setting_range in ranges if setting_range.present is not None)
    if present in trials.done:
        verdict = "passes" if trials.done[present].passed else "fails"
        sentences.append(f"As it is set, with {named(ranges, present)}, the suite {verdict}.")
    return sentences


def _ends(trials: Trials, best: Values, results: Results) -> Table:
    rows: list[list[Cell]] = []
    for axis, setting_range in enumerate(trials.ranges):
        for each in windows(trials, best, axis):
            for end, inside, outside in (("lowest", each.low, each.below), ("highest", each.high, each.above)):
                row = trials.done[outside].worst_failure if outside else None
                why = "the relay refuses the next value" if outside else "the end of the range tried"
                limit = [shot_id(results, row), reason(results, row)] if row else ["", why]
                rows.append([setting_range.name, end, inside[axis], outside[axis] if outside else None, *limit])
    return Table("The ends", ["Setting", "End", "Passes at", "Fails at", "Limiting shot", "Why"], rows)


def _no_answer(trials: Trials, best: Values, results: Results) -> list[str]:
    ranges = " and ".join(
        f"{setting_range.name} from {setting_range.low:g} to {setting_range.high:g}" for setting_range in trials.ranges
    )
    failing = [set(trial.failures) for trial in trials.done.values() if not trial.refused]
    always = set.intersection(*failing)
    names = ", ".join(f'"{results.cases[case].name}"' for case in sorted(always or _conflicting(failing)))
    cause = f"These cases fail at every value: {names}." if always else f"These cases conflict: {names}."
    fewest = f"The fewest shots fail, {trials.done[best].failing:,}, at {named(trials.ranges, best)}."
    return [f"No value that was tried passes every case, with {ranges}.", cause, fewest]


def _conflicting(failing: Sequence[set[int]]) -> set[int]:
    """Cases that never all pass together, and that would if any one were dropped."""
    cases = set[int]().union(*failing)
    for case in sorted(cases, key=lambda case: sum(case in each for each in failing)):
        if all(each & (cases - {case}) for each in failing):
            cases.remove(case)
    return cases


def _conflicts(trials: Trials, best: Values, results: Results) -> Table:
    rows: list[list[Cell]] = []
    for axis, setting_range in enumerate(trials.ranges):
        line = [each for each in search.along(trials, best, axis) if not trials.done[each].refused]
        for case in sorted({case for each in line for case in trials.done[each].failures}):
            found = search.passing_intervals(line, [case not in trials.done[each].failures for each in line])
            beyond = [each for stretch in found for each in (stretch.below, stretch.above) if each] or [best]
            row = trials.done[min(beyond, key=lambda each: abs(each[axis] - best[axis]))].failures[case]
            passes = _in_words(found, axis) or "at no value"
            rows.append(
                [setting_range.name, results.cases[case].name, passes, shot_id(results, row), reason(results, row)]
            )
    note = f"Each setting is varied alone from {named(trials.ranges, best)}." if len(trials.ranges) > 1 else ""
    return Table("Where each case passes", ["Setting", "Case", "Passes", "Limiting shot", "Why"], rows, note)


def _plot(trials: Trials, best: Values, axis: int) -> Plot:
    setting_range, line = trials.ranges[axis], search.along(trials, best, axis)
    x = [each[axis] for each in line]
    passing = [trials.margin_pct(each) if trials.done[each].passed else math.nan for each in line]
    failing = [math.nan if trials.done[each].passed else trials.margin_pct(each) for each in line]
    series = [Series("Every case passes", x, passing), Series("A case fails", x, failing, "limit")]
    marks = {"best": best[axis]} if trials.done[best].passed else {}
    if (
        setting_range.present is not None
        and setting_range.low <= setting_range.present <= setting_range.high
        and setting_range.present not in marks.values()
    ):
        marks["as set"] = setting_range.present
    return Plot(
        f"Worst margin against {setting_range.name}", setting_range.name, "Worst margin (%)", series, marks=marks
    )


def _map(trials: Trials) -> Map:
    first, second = trials.ranges
    rows, columns = first.grid(search.PAIR_POINTS)[::-1], second.grid(search.PAIR_POINTS)
    margins = [[trials.margin_pct((a, b)) if trials.done[a, b].passed else None for b in columns] for a in rows]
    return Map(
        "Worst margin of each pair",
        [f"{value:g}" for value in rows],
        [f"{value:g}" for value in columns],
        margins,
        "Worst margin (%)",
        hole="a case fails",
        note=f"Rows are {first.name}, and columns {second.name}.",
    )


def _data(trials: Trials, results: Results) -> Table:
    rows: list[list[Cell]] = []
    for values, trial in sorted(trials.done.items()):
        row, margin_pct = trial.worst_failure or trials.thinnest(values), trials.margin_pct(values)
        verdict = "refused" if trial.refused else "pass" if trial.passed else "fail"
        limit = [shot_id(results, row), row.relay] if row else ["", ""]
        rows.append([*values, verdict, trial.failing, None if math.isnan(margin_pct) else margin_pct, *limit])
    names = [setting_range.name for setting_range in trials.ranges]
    return Table("", [*names, "verdict", "shots_failing", "worst_margin_pct", "shot", "relay"], rows)
