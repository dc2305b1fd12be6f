"""A short stress run, and proof that it can fail. The long one is `python -m tests.stress`."""

from datetime import date, datetime

from orders import booking
from rulebook.calendar import ROME
from tests.stress.actions import ACTIONS
from tests.stress.run import run, shrink, trial
from tests.stress.story import Step, Story, story_of
from tests.stress.world import World


def test_a_few_stories_end_right(db):
    tally = run(World(), 1, range(1, 5), lambda *report: None, shrinks=False)
    assert [str(failure) for _number, failure in tally.failures] == []
    assert tally.actions > 40


def test_a_seed_always_gives_the_same_story_and_every_action_gets_its_turn():
    assert story_of(7) == story_of(7) != story_of(8)
    steps = [step for seed in range(100) for step in story_of(seed).steps]
    assert {name for step in steps for name in step.actions} == set(ACTIONS)


def test_a_fault_is_found_and_its_story_shrinks_to_the_step_that_matters(db, monkeypatch):
    monkeypatch.setattr(booking.DailyTotal, "add", lambda total, movement: None)
    steps = [
        Step(datetime(2026, 3, 16, 10, minute, tzinfo=ROME), (name,), minute)
        for minute, name in enumerate(["subscribe", "repeat_a_statement", "subscribe"])
    ]
    story = Story(1, "zenit", date(2026, 4, 30), tuple(steps))
    world = World()
    failure = shrink(world, story, trial(world, story))
    assert failure.rule == "the books verify"
    assert [step.actions for step in failure.told] == [("subscribe",)]
