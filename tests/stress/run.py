"""Playing many stories, and cutting a failed one down to the steps that matter."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations

from tests.stress.actions import ACTIONS
from tests.stress.failure import Failure
from tests.stress.player import play
from tests.stress.story import story_of

STORIES_TO_A_SEED = 1_000_000


@dataclass
class Tally:
    stories: int = 0
    actions: int = 0  # those carried out, and not refused
    failures: list = field(default_factory=list)  # each a story's number, and its failure
    pairs: set = field(default_factory=set)

    @property
    def pairs_met(self):
        """The share of the pairs of kinds of action that met on one holding or fund."""
        return round(len(self.pairs) / len(list(combinations(ACTIONS, 2))), 3)

    def count(self, record):
        self.actions += len(record.touched)
        for (one, its), (other, theirs) in combinations(record.touched, 2):
            if one != other and _meet(its, theirs):
                self.pairs.add(frozenset([one, other]))


def _meet(its, theirs):
    """Each is a set of funds, with a holding or with None for the whole fund."""
    return any(
        fund == other_fund and (holding == other or None in (holding, other))
        for fund, holding in its
        for other_fund, other in theirs
    )


def run(world, seed, numbers, report, *, shrinks=True):
    """`report` is told of each story as it ends. Only a rule's first failure is shrunk.

    If it is interrupted, it returns the tally so far.
    """
    tally = Tally()
    broken = set()
    with suppress(KeyboardInterrupt):
        for number in numbers:
            story = story_of(seed * STORIES_TO_A_SEED + number)
            failure = None
            try:
                tally.count(play(world, story))
            except Failure as found:
                failure = found
                tally.failures.append((number, failure))
            tally.stories += 1
            if failure and shrinks and failure.rule not in broken:
                broken.add(failure.rule)
                failure = shrink(world, story, failure)
            report(tally, number, failure)
    return tally


def shrink(world, story, failure):
    """Drop steps, in ever smaller runs, while the story still breaks the same rule."""
    steps = story.steps
    if found := _fails(world, replace(story, steps=tuple(failure.told)), failure.rule):
        steps = tuple(failure.told)
        failure = found
    size = max(len(steps) // 3, 1)
    while size:
        for start in reversed(range(0, len(steps), size)):
            fewer = steps[:start] + steps[start + size :]
            if found := _fails(world, replace(story, steps=fewer), failure.rule):
                steps = fewer
                failure = found
        size //= 2
    return failure


def trial(world, story):
    """The story's failure, if it has one."""
    try:
        play(world, story)
    except Failure as failure:
        return failure
    return None


def _fails(world, story, rule):
    failure = trial(world, story) if story.steps else None
    return failure if failure and failure.rule == rule else None
