import pytest

from core.models import OutboxEntry
from core.outbox import LETTER_TOPICS
from letters.models import Letter
from orders.verification import verify_register


@pytest.fixture(autouse=True)
def _the_register_verifies_and_every_letter_renders(office):
    yield
    assert verify_register() == []
    office.post_letters()
    assert not OutboxEntry.objects.filter(topic__in=LETTER_TOPICS).exists()
    assert not Letter.objects.filter(sha256="").exists()
