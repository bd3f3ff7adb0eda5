"""`window --stress`: finds the window, searches its ends for shots that fail there, adds those, and starts again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pstcheck.equipment.sweep import Sweep
from pstcheck.figures import counted
from pstcheck.files.output import slug
from pstcheck.runner.selection import Selection
from pstcheck.runner.suite_run import Progress
from pstcheck.runner.tasks import RunTasks
from pstcheck.studies.stress.hunt import Effort, WorstCase, hunt
from pstcheck.studies.stress.scoring import Retuning, room_pct
from pstcheck.studies.stress.shot_cases import case_node
from pstcheck.studies.stress.study import NO_PROOF, WORST, cases_to_search, scope_sentences, search_cautions
from pstcheck.studies.window import search
from pstcheck.studies.window.setting_ranges import SettingRange
from pstcheck.studies.window.study import missing_outcome, named, trials_of, windows
from pstcheck.studies.window.trials import Trials, Values
from pstcheck.suite.model import Case, Suite

BUDGET = 500

_ROUNDS = 8
_NEW_BY_PCT = 0.1  # a shot that passes is added only if it has this much less room than those already there
_MARK = "worst shot"


@dataclass(frozen=True)
class StressedWindow:
    trials: Trials  # of the suite with the added shots
    best: Values
    selection: Selection  # the user's, and the added shots
    added: Sequence[Case]
    sentences: Sequence[str]


def stressed_window(
    suite: Suite,
    selection: Selection,
    ranges: Sequence[SettingRange],
    effort: Effort,
    run_tasks: RunTasks,
    progress: Progress | None,
) -> StressedWindow:
    """Return the window in which the suite's cases pass, and so does every shot that a search of them found."""
    cases, _ = cases_to_search(suite, selection)
    wider = replace(selection, text=[*selection.texts, _MARK]) if selection.texts else selection
    added: list[Case] = []
    every: list[WorstCase] = []
    for round_ in range(_ROUNDS + 1):
        trials = trials_of(
            replace(suite, cases=(*suite.cases, *added)), wider if added else selection, ranges, progress
        )
        best, new = search.explore(trials), list[WorstCase]()
        if not trials.done[best].passed or round_ == _ROUNDS:
            break
        chosen = search.clear_of_ends(trials, best)
        ends = [end for k in range(len(ranges)) for each in windows(trials, best, k) for end in (each.low, each.high)]
        own = [number for number in cases if _judges(suite, suite.cases[number], trials.affected)]
        for values in dict.fromkeys([best, chosen, *ends]):
            found = hunt(
                suite, own, effort, run_tasks, progress, Retuning(trials.changes(values), relays=trials.affected)
            )
            least_pct = trials.margin_pct(best) - _NEW_BY_PCT if values == best else -math.inf
            new += [each for each in found if not each.passes or _margin_pct(suite, each, trials) < least_pct]
            every += found
        if round_ == 0:  # the relays that the settings do not reach must pass too
            found = hunt(suite, cases, effort, run_tasks, progress, Retuning(trials.changes(best)))
            new, every = new + [each for each in found if not each.passes], every + found
        count = len(added)
        for each in new:
            case = _as_case(suite, each, len(added) + 1)
            added += [case] if all((case.place, case.sweep) != (other.place, other.sweep) for other in added) else []
        if len(added) == count:
            break
    shots = counted(sum(each.shots for each in every), "shot")
    sentences = [f"The search ran {shots}, and added {len(added)} as cases{f', which {WORST} holds' * bool(added)}."]
    if round_ == _ROUNDS and trials.done[best].passed:
        sentences.insert(
            0, f"The window was still moving after {_ROUNDS} rounds, so run stress at the value you choose."
        )
    elif trials.done[best].passed and missing_outcome(trials, best):
        sentences.insert(0, f"No value is recommended, since the cases limit only one side. {NO_PROOF}")
    elif trials.done[best].passed:
        why = " The best margin lies too near an end of the window." * (chosen != best)
        advice = f"Recommended: {named(ranges, chosen)}, which has the most margin on both sides."
        sentences.insert(0, f"{advice}{why} {NO_PROOF}")
    sentences += search_cautions(suite, every, effort, trials.cautions())
    sentences += scope_sentences(suite, every) if every else []
    return StressedWindow(trials, best, wider if added else selection, added, sentences)


def _judges(suite: Suite, case: Case, names: frozenset[str]) -> bool:
    relays = suite.scheme.relays
    return any(case.expect.of_relay(name, relays[name].excluded_from_trip) for name in names if name in relays)


def _margin_pct(suite: Suite, found: WorstCase, trials: Trials) -> float:
    """Return about the shot's margin: its room, with the case's least required margin put back."""
    wanted = suite.cases[found.case].expect.relays
    required_pct = [wanted[name].margin_pct or 0 for name in trials.affected if name in wanted]
    return room_pct(found.score) + min(required_pct, default=0)


def _as_case(suite: Suite, found: WorstCase, number: int) -> Case:
    case = suite.cases[found.case]
    name = f"{case.name}, {_MARK} {number}"
    axes = tuple(replace(axis, swept=False) for axis in found.space.sweep(found.point[None]).axes)
    node = case_node(suite, case, found.space, found.point, name)
    return replace(case, name=name, id=f"{case.id}-{slug(_MARK)}-{number}", sweep=Sweep(axes), node=node)
