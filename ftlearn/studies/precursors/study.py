"""From joined records to a tree of what precedes each kind of failure."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial

import numpy as np

from ftlearn.data.joined import JoinedRecords
from ftlearn.learners.run import Run, Stop
from ftlearn.logic.minimal_sets import without_supersets
from ftlearn.model import InputError
from ftlearn.model.arguments import require_number, require_type, whole_number
from ftlearn.model.names import listed
from ftlearn.studies.precursors.evidence import PrecursorEvidence, weigh
from ftlearn.studies.precursors.exposure import Episodes, Mask, downtime
from ftlearn.studies.precursors.holdout import FEWEST_IN_A_PART, PrecursorHoldout, Score, Split
from ftlearn.studies.precursors.result import Precursors
from ftlearn.studies.precursors.search import Found, Search
from ftlearn.studies.precursors.statistics import joined_statistics
from ftlearn.studies.precursors.tree import tree_of
from ftlearn.studies.precursors.window import (
    duration_text,
    round_windows,
    suggest_window,
    window_ticks,
)

_MOST_FITTED_EVENTS = 30
_SHORT_LEAD = 0.01
# After the time limit, kinds of failure are still begun for this long. The statistics get as much.
_GRACE_SECONDS = 0.5


def learn_precursors(
    records: JoinedRecords,
    within: str | float | timedelta | None = None,
    *,
    holdout: float = 0.2,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Precursors:
    """Learn which alarms, sensor readings and attributes precede each kind of failure.

    Once the search has begun, Ctrl-C returns the cut sets that are found so far.

    Parameters
    ----------
    records : JoinedRecords
        As `read_joined` gives them.
    within : str, float or timedelta, optional
        How long before a failure to look, such as "24h". A number is in the records' unit of
        time. By default, the window that the records suggest.
    holdout : float, default 0.2
        The share of the units, or of the time if there are fewer than ten, on which a first fit
        is scored. The tree is learned from all.
    time_limit : float, optional
        In seconds, for all the work. Notes say what it cut short.
    seed : int, default 0
        Draws the held-out units, and the times at which sensors are compared.
    progress : callable, optional
        Gets a few words as each step begins.

    Returns
    -------
    Precursors

    Raises
    ------
    InputError
        For a wrong argument, or if no failure lies in the time that all files cover.

    Examples
    --------
    >>> import pandas as pd
    >>> failures = pd.DataFrame({"time": range(100, 2000, 100), "failure": "Gearbox"})
    >>> alarms = pd.DataFrame({"time": range(47, 2000, 50), "alarm": "Hot"})
    >>> found = learn_precursors(ftlearn.read_joined([failures, alarms]), within=5)
    >>> found.cut_sets, round(found.evidence[0].followed, 1)
    ([('Hot',)], 0.5)
    """
    require_type(records, JoinedRecords, "read_joined")
    require_number("the hold-out", holdout, lambda n: 0 <= n < 1, "a share from 0 to below 1")
    if time_limit is not None:
        require_number("the time limit", time_limit, lambda n: n > 0, "above 0")
    seed, run = whole_number("the seed", seed, least=0), Run(time_limit)
    tell = progress or (lambda _: None)
    notes = list(_uncounted_failures(records))
    split, skipped = _split(records, holdout, seed)

    def training(episodes: Episodes) -> Mask:
        return ~split.is_held_out(episodes.ends) if split else np.ones(len(episodes), bool)

    tries = len(records.failures)
    if within is None:
        tell("choosing the window")
        with run.leaving(run.seconds_left * 2 / 3):
            window, is_clear = suggest_window(records, seed, training, run.must_stop)
        tries *= len(round_windows(records))
        why = "in it, the records tell the failures best" if is_clear else "no window stands out"
        why += ", of those that there was time to try" * (run.stop is not Stop.FINISHED)
        length = duration_text(window / records.scale, records.time_unit)
        notes.append(f"A window of {length} is used: {why}. --within sets another.")
    else:
        window = window_ticks(within, records)
    episodes = Episodes.of(records, window, seed, cuts=[split.cuts] if split else [])
    everywhere, held = np.ones(len(episodes), bool), None
    search = partial(_search, episodes, tries, run, tell)
    with run.catching_interrupt():
        with run.leaving(run.seconds_left / 2):
            first = search(training(episodes), "training part") if split else {}
        if any(each.is_cut_short for each in first.values()):
            skipped = "its search was cut short"
        elif split:
            sets = {kind: each.cut_sets for kind, each in first.items()}
            names = [tuple(term.name for term in terms) for of in sets.values() for terms in of]
            score = Score.of(sets, episodes, ~training(episodes))
            held = PrecursorHoldout(split.by, holdout, names, score)
        found = search(everywhere, "all records")
        if any(each.is_cut_short for each in found.values()):
            end = "Ctrl-C" if run.was_interrupted() else "the time limit"
            notes.append(f"The search ended at {end}, so cut sets may be missing.")
        for kind, earlier in first.items():
            if found[kind].is_cut_short and len(earlier.cut_sets) > len(found[kind].cut_sets):
                found[kind] = earlier
        cut_sets = {kind: each.cut_sets for kind, each in found.items()}
        if not episodes.spans and not episodes.columns:
            notes.append(
                "The records have nothing but the failures. Add a file of alarms, sensor readings "
                "or attributes, or name one event with --top, so that the others may explain it."
            )
        evidence, related = (
            [
                weigh(episodes, kind, terms, each.cut_sets, everywhere)
                for kind, each in found.items()
                for terms in getattr(each, part)
            ]
            for part in ("cut_sets", "related")
        )
        length = duration_text(window / records.scale, records.time_unit)
        tree = tree_of(cut_sets, episodes, f"What precedes {records.top} within {length}")
        fitted = [*records.failures, *episodes.spans]
        if len(fitted) > _MOST_FITTED_EVENTS:
            fitted = [name for name in fitted if name in records.failures or name in tree.events]
            notes.append("The statistics leave out the events that are not in the tree.")
        tell("fitting distributions")
        seconds = max(0.0 if run.was_interrupted() else run.seconds_left, _GRACE_SECONDS)
        return Precursors(
            tree=tree,
            records=records,
            within=window / records.scale,
            is_suggested=within is None,
            # Two kinds of failure may share a cut set, or that of one may contain the other's.
            cut_sets=without_supersets(each.events for each in evidence),
            evidence=evidence,
            related=related,
            scores={k: Score.of({k: of}, episodes, everywhere) for k, of in cut_sets.items()},
            holdout=held,
            holdout_skipped=skipped,
            statistics=joined_statistics(records, fitted, seconds, seed),
            notes=[*notes, *_timing_notes(episodes, evidence)],
        )


def _search(
    episodes: Episodes, tries: int, run: Run, tell: Callable[[str], None], rows: Mask, stage: str
) -> dict[str, Found]:
    found = {kind: Found(is_cut_short=True) for kind in episodes.records.failures}
    for kind in found:
        if not run.was_interrupted() and run.seconds_left > -_GRACE_SECONDS:
            tell(f"{kind}, {stage}")
            found[kind] = Search(episodes, kind, rows, tries).run(run.must_stop)
    return found


def _split(records: JoinedRecords, share: float, seed: int) -> tuple[Split | None, str | None]:
    if not share:
        return None, None
    split = Split.of(records, share, seed)
    times = np.concatenate([records.events[kind].starts for kind in records.failures])
    held = split.is_held_out(times[records.observed.cover(times)])
    if min(held.sum(), (~held).sum()) < FEWEST_IN_A_PART:
        return None, f"too few failures ({len(held):,}) to put {FEWEST_IN_A_PART} in each part"
    return split, None


def _uncounted_failures(records: JoinedRecords) -> Iterator[str]:
    times = np.concatenate([records.events[kind].starts for kind in records.failures])
    is_seen = records.observed.cover(times)
    if not is_seen.any():
        raise InputError(f"{records.top!r} never occurs in the units and time that all files cover")
    if count := (~is_seen).sum():
        yield f"Failures outside the time that all files cover are not used: {count:,}."
    if count := (is_seen & downtime(records).cover(times)).sum():
        yield f"Failures of a unit that was already down are not explained: {count:,}."


def _timing_notes(episodes: Episodes, evidence: list[PrecursorEvidence]) -> Iterator[str]:
    """Of records that may follow from a failure, and not lead to it."""
    records = episodes.records
    times = np.concatenate([records.events[kind].starts for kind in records.failures])
    shared = {name: np.isin(records.events[name].starts, times) for name in episodes.spans}
    usual = [n for n, of in shared.items() if of.sum() >= max(3, 0.1 * min(len(of), len(times)))]
    if usual:
        yield (
            f"Often logged at the very time of a failure: {listed(usual)}. Such a record does not "
            "count as preceding it."
        )
    for each in evidence:
        if each.lead is not None and each.lead * records.scale < _SHORT_LEAD * episodes.window:
            lead = duration_text(each.lead, records.time_unit)
            yield (
                f"{' AND '.join(each.events)} comes only {lead} before {each.failure}, so it may "
                "be part of the failure; --ignore leaves an event out."
            )
