"""A rulebook version set beside the one that it follows, and the earliest day it may start."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core.wording import Change
from funds.models import RulebookVersion, ShareClass
from rulebook import amendments
from rulebook.amendments import Effect, check_extensions
from rulebook.refusals import Code, Refusal

EFFECTS = {
    Effect.MANAGER: gettext_noop("changes the manager"),
    Effect.CHARACTER: gettext_noop("changes a fund's character"),
    Effect.WORSE: gettext_noop("worse for investors"),
    Effect.BETTER: gettext_noop("better for investors"),
}


def predecessor(version: RulebookVersion) -> RulebookVersion | None:
    """The approved version in force when this one starts. It has the same date if corrected."""
    others = version.company.versions.filter(approved_at__isnull=False).exclude(pk=version.pk)
    if version.approved_at:
        others = others.filter(approved_at__lte=version.approved_at)
    others = others.order_by("effective_date", "approved_at", "id")
    return others.filter(effective_date__lte=version.effective_date).last() or others.first()


@dataclass(frozen=True)
class Amendment:
    version: RulebookVersion
    previous: RulebookVersion
    effects: dict[Effect, list[str]]
    earliest_date: date

    @property
    def changes(self) -> Iterator[Change]:
        yield gettext_noop("published on"), None, self.version.published_date
        yield gettext_noop("earliest effective date"), None, self.earliest_date
        for effect, keys in self.effects.items():
            yield EFFECTS[effect], None, ", ".join(keys)

    def check_notice(self, today: date) -> None:
        """A company whose funds nobody holds has nobody to give notice to."""
        held = ShareClass.objects.filter(
            fund__company=self.version.company, units_outstanding__gt=0
        )
        if not held.exists():
            return
        check_extensions(
            self.previous.book, self.version.book, self.version.published_date or date.min
        )
        if self.version.effective_date < today and any(each.needs_notice for each in self.effects):
            raise Refusal(
                Code.TOO_LATE,
                "Holders must be told before it takes effect, and {day} has passed",
                day=self.version.effective_date,
            )
        if self.version.effective_date < self.earliest_date:
            raise Refusal(
                Code.NOTICE_TOO_SHORT,
                "Published on {published}, this version can take effect on {day} at the earliest",
                article=self.previous.book.events.amendments.article,
                published=self.version.published_date,
                day=self.earliest_date,
            )


def amendment_of(version: RulebookVersion) -> Amendment | None:
    """None for a first version, a correction, or one that goes before all the others."""
    previous, published = predecessor(version), version.published_date
    if not (previous and published and previous.effective_date < version.effective_date):
        return None
    effects = amendments.effects(previous.book, version.book)
    if version.changes_character:
        effects = {Effect.CHARACTER: [str(_("as the company declares"))]} | effects
    if version.index_change is not None:
        effects = {}  # the regulation itself provides for it
    earliest = max(
        amendments.earliest_date(previous.book, each, published)
        for each in (*effects, Effect.OTHER)
    )
    return Amendment(version, previous, effects, earliest)
