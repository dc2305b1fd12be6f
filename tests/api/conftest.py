import pytest

from tests.api.bank import Bank
from tests.office import BONDS, GEMS, MEGA, PIR, SHORT, TREND


@pytest.fixture
def clock(time_machine):
    """Moves the office and the server together."""

    def move(office, text=None):
        time_machine.move_to(office.at(text).now if text else office.now, tick=False)

    return move


@pytest.fixture
def bank(office, clock):
    clock(office)
    return Bank(office, "alfa", [MEGA, BONDS, PIR, SHORT, TREND, GEMS])


@pytest.fixture
def live_bank(live_office, clock):
    clock(live_office)
    return Bank(live_office, "alfa", [MEGA])
