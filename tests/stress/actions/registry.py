"""What an action is, and the list of them all."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto

from tests.stress.market import MARKETS


class Phase(Flag):
    OPENING = auto()  # the first day, when nobody holds anything
    NOTICE = auto()  # early enough to announce something for the pivot day
    CROWD = auto()  # the days around it


@dataclass(frozen=True)
class Action:
    name: str
    perform: Callable
    weight: int
    phases: Phase
    companies: tuple[str, ...]
    is_staple: bool
    waits_for_the_close: bool


ACTIONS = {}


def action(weight=2, phases=Phase.CROWD, *, only=tuple(MARKETS), staple=False, waits=False):
    """Register a function of the world. It makes every choice with `world.pick`.

    A `staple` is in every story. An action must end the same even if earlier days are not closed
    yet, unless it `waits`: then every fund first catches up.
    """

    def register(perform):
        name = perform.__name__
        ACTIONS[name] = Action(name, perform, weight, phases, only, staple, waits)
        return perform

    return register
