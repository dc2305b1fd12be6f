import pytest

from orders.verification import verify_register
from payments.payouts import raise_payouts


@pytest.fixture
def verified(office):
    """Whatever a test has done, the books agree once the payments' sweep has run."""
    yield
    raise_payouts(office.now)
    assert verify_register() == []
