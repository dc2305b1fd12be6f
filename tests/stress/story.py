"""A story: what is tried, and when. It is plain data, drawn from a seed."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from random import Random

from rulebook.calendar import ROME
from tests.stress.actions import ACTIONS, Phase
from tests.stress.market import MARKETS

NOTICE = timedelta(days=44)  # enough for a merger or an amendment
STEPS = {Phase.OPENING: 4, Phase.NOTICE: 4, Phase.CROWD: 14}
TRIES = 5
CROWDED_DAYS = 5


@dataclass(frozen=True, order=True)
class Step:
    at: datetime
    actions: tuple[str, ...]  # the first that is not refused is taken
    dice: int  # decides all that the action chooses


@dataclass(frozen=True)
class Story:
    """Accounts open, events are announced, and then much happens around the pivot day."""

    seed: int
    company: str
    pivot: date
    steps: tuple[Step, ...]


def story_of(seed):
    random = Random(seed)
    markets = list(MARKETS.values())
    (market,) = random.choices(markets, [each.weight for each in markets])
    pivot = date.fromisoformat(random.choice(market.pivots))
    near = [pivot + timedelta(days=offset) for offset in (-7, -5, -2, -1, -1, 0, 0, 1, 3, 6, 8, 9)]
    # A fund that deals once a month needs that long to issue the first units.
    lead = timedelta(days=35 if market.company == "acomea" else 1)
    days = {
        Phase.OPENING: [_weekday(pivot - NOTICE - lead - timedelta(days=2))],
        Phase.NOTICE: [_weekday(pivot - NOTICE)],
        Phase.CROWD: random.sample(near, CROWDED_DAYS),
    }
    # Each story leaves out more than half of the actions, so that the rest repeat and collide.
    cast = [
        each
        for each in ACTIONS.values()
        if market.company in each.companies and (each.is_staple or random.random() < 0.4)
    ]
    steps = []
    for phase, count in STEPS.items():
        actions = [each for each in cast if phase in each.phases]
        for _step in range(count):
            tried = random.choices(actions, [each.weight for each in actions], k=TRIES)
            names = tuple(dict.fromkeys(each.name for each in tried))
            # Before or after the cut-off. The minute tells one step's orders from another's.
            hour = random.choice([10, 10, 15])
            at = datetime.combine(random.choice(days[phase]), time(hour, len(steps)), ROME)
            steps.append(Step(at, names, random.getrandbits(32)))
    return Story(seed, market.company, pivot, tuple(sorted(steps)))


def _weekday(day):
    return day - timedelta(days=max(day.weekday() - 4, 0))
