"""Everything that a story can try. A new feature adds a function to one of these modules."""

from tests.stress.actions import (
    banks,
    dealing,
    fund_events,
    holder_events,
    meetings,
    money,
    plans,
    tax,
)
from tests.stress.actions.registry import ACTIONS, Phase

__all__ = [
    "ACTIONS",
    "Phase",
    "banks",
    "dealing",
    "fund_events",
    "holder_events",
    "meetings",
    "money",
    "plans",
    "tax",
]
