import pytest

from tests.office import MEGA
from tests.payments.bank import bank_account, mandate_for


@pytest.fixture
def ours(office):
    return bank_account(office)


@pytest.fixture
def pac(office, ours):
    plan = office.pac()
    mandate_for(office, plan.holding.account)
    office.close("2025-03-03", {MEGA: 10})
    return plan
