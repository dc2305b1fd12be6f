import pytest

from tests.payments.bank import bank_account


@pytest.fixture
def ours(office):
    return bank_account(office)
