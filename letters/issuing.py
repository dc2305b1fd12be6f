"""Turning the outbox's events into letters, exactly one each."""

import logging
import uuid
from datetime import date, datetime
from email.utils import parseaddr

from django.conf import settings
from django.db import transaction

from core.models import Installation, OutboxEntry
from core.outbox import LETTER_TOPICS, Topic
from funds.catalogue import Catalogue
from letters import plan_letters
from letters.confirmations import confirmation, load_movements, transfer_received
from letters.content import Body, page
from letters.models import Letter
from letters.notices import body_of
from orders.models import Holding, Order
from plans.models import Plan, PlanEntry
from plans.terms import type_of
from rulebook.calendar import rome_date
from rulebook.vocabulary import Letters

BATCH = 250
logger = logging.getLogger(__name__)


def write_letters(now: datetime, after: int = 0) -> int | None:
    """Write one batch. Returns where to go on from, or None when the outbox is empty."""
    with transaction.atomic():
        due = OutboxEntry.objects.filter(topic__in=LETTER_TOPICS, pk__gt=after).order_by("pk")
        entries = list(due.select_for_update(skip_locked=True)[:BATCH])
        writer, letters, done = _Writer(now, entries), [], []
        for entry in entries:
            try:
                letters.append(writer.letter_for(entry))
                done.append(entry.pk)
            except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError):
                logger.exception("The letter for %s cannot be written; it stays due", entry)
        Letter.objects.bulk_create(letters, ignore_conflicts=True)
        OutboxEntry.objects.filter(pk__in=done).delete()
    return entries[-1].pk if entries else None


class _Writer:
    def __init__(self, now: datetime, entries: list[OutboxEntry]) -> None:
        self.now, self.catalogue, self.is_demo = now, Catalogue(), Installation.is_demo()
        self.orders = (
            Order.objects.select_related("holding__account__holder")
            .prefetch_related("holding__account__distributor", "holding__account__joint_holders")
            .in_bulk([each.subject_id for each in entries if each.topic == Topic.CONFIRMATION_DUE])
        )
        load_movements(list(self.orders.values()))

    def letter_for(self, entry: OutboxEntry) -> Letter:
        letter = Letter(event_key=f"{entry.topic}:{entry.subject_id}", date=rome_date(self.now))
        if entry.topic == Topic.NOTICE_DUE:
            letter.kind, letter.event_key = Letter.Kind.NOTICE, f"{letter.event_key}:{entry.detail}"
            holding = Holding.objects.get(pk=entry.subject_id)
            return self._address(letter, body_of(int(entry.detail)), holding)
        if entry.topic == Topic.CONFIRMATION_DUE:
            letter.kind, letter.order = Letter.Kind.CONFIRMATION, self.orders[entry.subject_id]
            if letter.order.origin != Order.Origin.REQUEST:
                letter.plan = Plan.objects.get(entries__order=letter.order)
            if entry.detail == "recipient":
                letter.event_key += ":recipient"
                body = transfer_received(letter.order, self.catalogue)
                return self._address(letter, body, letter.order.target)
            body = confirmation(letter.order, letter.plan, self.catalogue)
            return self._address(letter, body, letter.order.holding)
        if entry.topic == Topic.PLAN_SUMMARY_DUE:
            letter.kind, letter.plan = (
                Letter.Kind.PLAN_SUMMARY,
                Plan.objects.get(pk=entry.subject_id),
            )
            letter.event_key += f":{entry.detail}"
            body = plan_letters.summary(
                letter.plan, date.fromisoformat(entry.detail), self.catalogue
            )
            return self._address(letter, body, letter.plan.holding)
        plan_entry = PlanEntry.objects.get(pk=entry.subject_id)
        letter.kind, letter.plan = Letter.Kind.SHORTFALL_NOTICE, plan_entry.plan
        letter.order_id = plan_entry.order_id
        body = plan_letters.shortfall_notice(plan_entry, entry.detail == "revoked", self.catalogue)
        return self._address(letter, body, plan_entry.plan.holding)

    def _address(self, letter: Letter, body: Body, holding: Holding) -> Letter:
        account, letter.holding = holding.account, holding
        letter.company_id = self.catalogue.classes[holding.share_class_id].fund.company_id
        book = self.catalogue.version(letter.company_id, letter.date).book
        letter.account, letter.subject, letter.next_attempt_at = account, body.subject, self.now
        letter.content = page(body, account, book, letter.date, self.is_demo)
        domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
        letter.message_id = f"<{uuid.uuid4()}@{domain}>"
        plan_type = letter.plan and type_of(letter.plan, self.catalogue)
        must_be_electronic = getattr(plan_type, "electronic_letters_only", False)
        if must_be_electronic or account.letter_preference == Letters.ELECTRONIC:
            letter.email = account.correspondent_on(letter.date).email
        return letter
