"""Checking that NAVs changed only by their corrections, and that those are in the ledger."""

from collections.abc import Iterator

from django.db.models import F, OuterRef, Q, Subquery

from accounting import postings
from accounting.models import CorrectedNav, Correction
from funds.models import Nav
from ledger.verification import differences_from_facts


def differences() -> Iterator[str]:
    yield from differences_from_facts(postings.compensations)
    approved = CorrectedNav.objects.filter(correction__status=Correction.Status.APPROVED)
    own = approved.filter(nav=OuterRef("pk"))
    navs = Nav.objects.filter(Q(first_value__isnull=False) | Q(pk__in=approved.values("nav")))
    checked = navs.annotate(
        first=Subquery(own.order_by("pk").values("published")[:1]),
        last=Subquery(own.order_by("-pk").values("correct")[:1]),
    )
    agreeing = checked.filter(first_value=F("first"), value=F("last"))
    for nav in navs.exclude(pk__in=agreeing.values("pk")).select_related("share_class__fund"):
        yield f"NAV of {nav}: it differs from its corrections"
