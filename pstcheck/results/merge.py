"""Joins saved results: the shards of one run, and the studies and graded tests of the same inputs."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pstcheck.files.errors import Place, Problems
from pstcheck.results.cases import CaseResults, Section
from pstcheck.results.certificate import settings_hash, suite_inputs
from pstcheck.results.header import RelayData
from pstcheck.results.model import Results
from pstcheck.results.worst_shots import select_worst_shots

Part = tuple[Place, Results]


def merge_files(paths: Sequence[Path]) -> Results:
    problems = Problems()
    parts: list[Part] = []
    for path in paths:
        with problems.guard():
            parts.append((Place(str(path)), Results.load(path)))
    problems.raise_any()
    tests = [(place, each) for place, results in parts for each in (results, *results.graded) if each.is_graded]
    for _, results in parts:
        results.graded = []
    _check_inputs([*parts, *tests], problems)
    computed = [part for part in parts if not part[1].is_graded]
    # A study's results repeat the plain run, so they add only their study unless they are all there is.
    runs = [part for part in computed if not part[1].header.study] or sorted(computed, key=_is_a_poor_run)[:1]
    _check_same(runs, "was made by another version", lambda results: results.header.version, problems)
    _check_same(runs, "has another mode or selection", _options, problems)
    problems.raise_any()
    graded = list({results.saved(): results for _, results in tests}.values())
    if not runs:
        graded[0].graded = graded[1:]
        return graded[0]
    _check_shards(runs, problems)
    problems.raise_any()
    merged = _joined([results for _, results in runs]) if len(runs) > 1 else runs[0][1]
    studies = [_with_scope(study, results, merged) for _, results in computed for study in results.studies]
    merged.studies, merged.graded = list({(each.title, each.text): each for each in studies}.values()), graded
    return merged


def _is_a_poor_run(part: Part) -> tuple[bool, bool, bool]:
    """Return a sort key, which puts last the studies whose results are not those of the whole suite."""
    results = part[1]
    return results.header.study == "stress", any(case.is_partial for case in results.cases), not results.details


def _with_scope(study: Section, own: Results, run: Results) -> Section:
    """Return the study, saying first how its shots differ from those of the run that it joins."""
    chosen = own.header.selection
    texts = [chosen["text"]] if isinstance(chosen["text"], str) else chosen["text"] or []
    options = [*(f"-k {text}" for text in texts), *(f"--tag {tag}" for tag in chosen["tags"])]
    options += [f"--mode {own.header.mode}"] * bool(own.header.mode)
    options += [f"pstcheck {own.header.version}"] * (own.header.version != run.header.version)
    if own is run or not options:
        return study
    return replace(study, text=f"This study was made with {', '.join(options)}. {study.text}")


def _check_inputs(parts: Sequence[Part], problems: Problems) -> None:
    first, ours = min(parts, key=lambda part: _hides_evidence(part[1]))
    for place, theirs in dict.fromkeys(parts):
        mine, other = suite_inputs(ours.header), suite_inputs(theirs.header)
        names = mine if _hides_evidence(theirs) else {**mine, **other}
        shared = [name for name in theirs.header.relays if name in ours.header.relays]
        if changed := [name for name in names if mine.get(name) != other.get(name)]:
            what = f"this was made from other input files than {first.file}: {', '.join(changed)} changed in between"
            problems.add(place, f"{what}; repeat the command that wrote one of them, with the other's files")
        elif changed := [
            name for name in shared if settings_hash(ours.header, name) != settings_hash(theirs.header, name)
        ]:
            problems.add(place, f"{', '.join(changed)} has other settings here than in {first.file}; run both again")


def _hides_evidence(results: Results) -> bool:
    """True for older graded results, which do not say which of their inputs are records and sheets."""
    return results.is_graded and results.header.certificate is None


def _options(results: Results) -> Any:
    selection = results.header.selection
    return selection["text"], sorted(selection["tags"]), results.header.origin, [case.mode for case in results.cases]


def _check_same(parts: Sequence[Part], differs: str, key: Callable[[Results], Any], problems: Problems) -> None:
    for place, results in parts[1:]:
        if key(results) != key(parts[0][1]):
            problems.add(place, f"this {differs} than {parts[0][0].file}; merge only the results of one run")


def _check_shards(runs: Sequence[Part], problems: Problems) -> None:
    shards = [results.header.selection["shard"] or (1, 1) for _, results in runs]
    total = shards[0][1]
    seen: Counter[int] = Counter()
    for (place, _), (shard, of) in zip(runs, shards, strict=True):
        seen[shard] += of == total
        if of != total:
            problems.add(place, f"this is shard {shard}/{of}, and the first is one of {total}; merge only one run")
        elif seen[shard] > 1:
            problems.add(place, f"shard {shard}/{of} is repeated; give each shard once")
    if missing := [f"{shard}/{total}" for shard in range(1, total + 1) if not seen[shard]]:
        problems.add(runs[0][0], f"shard {', '.join(missing)} is missing; give the results of every shard")


def _joined(shards: Sequence[Results]) -> Results:
    first = shards[0]
    relays = {name: max((shard.header.relays[name] for shard in shards), key=_x_max) for name in first.header.relays}
    header = replace(
        first.header,
        date=max(s.header.date for s in shards),
        relays=relays,
        selection={**first.header.selection, "shard": None},
    )
    merged = Results(header, [_emptied(case) for case in first.cases])
    for shard in shards:
        for block in shard.blocks():
            merged.add(block)
    details = {section.shot: section for shard in shards for section in shard.details}
    merged.details = [details[shot] for shot in select_worst_shots(merged) if shot in details]
    return merged


def _x_max(relay: RelayData) -> float:
    """Return the largest x of the relay's characteristic plot. Each shard drew it only as far as its own shots."""
    series = relay["plane"]["series"] if relay["plane"] else []
    return max((x for each in series for x in each["x"] if x is not None), default=0.0)


def _emptied(case: CaseResults) -> CaseResults:
    return replace(case, counts=[0] * len(case.counts), worst_shots=[], worst_margin_pct=float("nan"))
