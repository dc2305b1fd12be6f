"""Telling each fund's holders what an approved version of the rulebook changes for them."""

from collections import defaultdict

from django.db import transaction
from django.utils import translation

from core.models import OutboxEntry
from core.outbox import Topic
from funds.amendments import Amendment, amendment_of
from funds.models import RulebookVersion
from funds.plain_terms import in_plain_words
from letters.notices import post_notice
from lifecycle import notices
from orders.models import Holding
from rulebook.amendments import touches
from rulebook.schema.book import ClassRules


@transaction.atomic
def announce_amendments() -> None:
    due = OutboxEntry.objects.filter(topic=Topic.AMENDMENT_APPROVED)
    for entry in due.select_for_update(skip_locked=True).order_by("pk"):
        if amendment := amendment_of(RulebookVersion.objects.get(pk=entry.subject_id)):
            _announce(amendment)
        entry.delete()


def _announce(amendment: Amendment) -> None:
    version, old, new = amendment.version, amendment.previous.book, amendment.version.book
    for fund in version.company.funds.all():
        touched = [
            key
            for key, rules in old.classes.items()
            if rules.fund_key == fund.key
            and (version.changes_character or touches(rules, new.classes[key]))
        ]
        by_changes = defaultdict(list)
        for key in touched:
            by_changes[_changes(old.classes[key], new.classes[key])].append(old.classes[key].name)
        if touched:
            holdings = Holding.objects.filter(share_class__key__in=touched, units__gt=0)
            post_notice(notices.amendment(fund, amendment, by_changes), holdings)


def _changes(old: ClassRules, new: ClassRules) -> tuple[tuple[str, str, str], ...]:
    before, after = _in_italian(old), _in_italian(new)
    return tuple(
        (label, before.get(label, "—"), after.get(label, "—"))
        for label in after | before
        if before.get(label) != after.get(label)
    )


def _in_italian(rules: ClassRules) -> dict[str, str]:
    lines: dict[str, list[str]] = defaultdict(list)
    with translation.override("it"):
        for label, words, _article in in_plain_words(rules):
            lines[str(label)] += map(str, words if isinstance(words, list) else [words])
    return {label: "; ".join(each) for label, each in lines.items()}
