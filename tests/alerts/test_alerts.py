from datetime import time

import pytest
from django.core.mail import EmailMessage
from django.urls import reverse

from alerts.models import Alert
from alerts.tasks import watch_funds
from core.models import Installation, User
from funds.models import Fund
from tests.office import MEGA, at_once
from valuation import closing


@pytest.fixture
def watch(time_machine, mailoutbox):
    """Runs the task at that time in Rome, and returns every message so far."""

    def run(office, at):
        time_machine.move_to(office.at(at).now)
        watch_funds()
        return mailoutbox

    return run


def with_an_order_on_friday(office):
    office.user("olga", "operator", email="olga@example.invalid")
    office.at("2025-03-07").subscribe(office.account(), MEGA, 10_000)
    return office


@pytest.fixture
def friday(office):
    return with_an_order_on_friday(office)


def test_a_day_is_late_on_the_next_business_evening_and_is_reported_once(friday, watch):
    assert watch(friday, "2025-03-10 18:00") == []
    watch(friday, "2025-03-10 18:01")
    (message,) = watch(friday, "2025-03-11 09:00")
    assert message.subject.endswith(f"{friday.fund(MEGA)}: the close of 2025-03-07 is late")
    assert "due to close by 2025-03-10 18:00. It is waiting for a NAV: R." in message.body


def test_a_day_that_closed_in_time_is_not_reported_and_the_next_can_be(friday, watch):
    friday.close("2025-03-07", {MEGA: 10})
    assert watch(friday, "2025-03-10 18:01") == []
    (message,) = watch(friday, "2025-03-11 18:01")
    assert "2025-03-10 is late" in message.subject


def test_the_deadline_is_a_setting(friday, watch, settings):
    settings.SGR_LATE_AFTER_DAYS, settings.SGR_LATE_AT = 0, time(20, 30)
    assert watch(friday, "2025-03-07 20:29") == []
    assert len(watch(friday, "2025-03-07 20:31")) == 1


@pytest.mark.parametrize("activity", ["failed", "running"])
def test_a_failed_close_is_reported_at_once_without_its_error(friday, watch, monkeypatch, activity):
    def fail(*arguments):
        raise ValueError("Bellandi")

    monkeypatch.setattr(closing, "deal_own_orders", fail)
    with pytest.raises(ValueError, match="Bellandi"):
        friday.close("2025-03-07", {MEGA: 10})
    Fund.objects.exclude(close_error="").update(close_activity=activity)  # it is retried
    watch(friday, "2025-03-07 20:01")
    (message,) = watch(friday, "2025-03-07 20:02")
    assert message.subject.endswith("the close of 2025-03-07 has failed")
    assert "Bellandi" not in message.body


def test_it_goes_to_those_who_deal_for_the_company(friday, watch):
    for name, role, company, is_active in (
        ("ours", "supervisor", "zenit", True),
        ("theirs", "supervisor", "sella", True),
        ("gone", "operator", "", False),
        ("auditor", "auditor", "", True),
    ):
        friday.user(name, role, company, email=f"{name}@example.invalid", is_active=is_active)
    (message,) = watch(friday, "2025-03-11")
    assert message.to == ["olga@example.invalid", "ours@example.invalid"]


def test_it_waits_for_the_mail_server(friday, watch, monkeypatch):
    def refuse(message):
        raise ConnectionRefusedError

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        assert watch(friday, "2025-03-11 09:00") == []
    assert len(watch(friday, "2025-03-11 09:01")) == 1


def test_it_waits_until_somebody_is_given_an_address_at_the_desk(friday, watch, client):
    User.objects.update(email="")
    assert watch(friday, "2025-03-11 09:00") == []
    client.force_login(friday.user("ada", "administrator"), "desk.roles.RoleBackend")
    form = {"username": "operator", "role": "operator", "is_active": "on"}
    address = reverse("admin:core_user_edit", args=[friday.maker.pk])
    client.post(address, form | {"email": "desk@example.invalid"})
    (message,) = watch(friday, "2025-03-11 09:01")
    assert message.to == ["desk@example.invalid"]


def test_the_demo_alerts_nobody(friday, watch):
    Installation.objects.create(seeded_at=friday.now)
    assert watch(friday, "2025-03-11") == []


def test_tasks_that_run_together_send_one_message(live_office, time_machine, mailoutbox):
    time_machine.move_to(with_an_order_on_friday(live_office).at("2025-03-11").now)
    assert at_once(*[watch_funds.run] * 4) == [None] * 4
    assert (Alert.objects.count(), len(mailoutbox)) == (1, 1)
