from datetime import timedelta

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.wording import show
from desk.base import DeskAdmin, column, fund_filter
from desk.panels import Chart, Facts, Panel, Table, facts_of
from funds.catalogue import Catalogue
from funds.models import ShareClass
from funds.navs import last_navs, published_navs
from funds.plain_terms import in_plain_words

CHARTED = timedelta(days=3 * 365)


class ShareClassAdmin(DeskAdmin[ShareClass]):
    list_display = (
        column(_("class"), str, "key"),
        "key",
        "isin",
        "is_pir",
        column(_("units outstanding"), "units_outstanding"),
    )
    list_filter = (fund_filter("fund"), "is_pir")
    search_fields = ("key",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[ShareClass]:
        return super().get_queryset(request).select_related("fund")

    def matching(self, text: str) -> Q:
        """A short word is a class's name: "megatrend r" is one class, not all with an r."""
        return Q(
            *(
                Q(name__iexact=word)
                | Q(isin__iexact=word)
                | (Q(fund__name__icontains=word) | Q(key__icontains=word) if len(word) > 2 else Q())
                for word in text.split()[:10]
            )
        )

    def panels(self, request: HttpRequest, record: ShareClass) -> list[Panel]:
        today, catalogue = timezone.localdate(), Catalogue()
        version = catalogue.version(record.fund.company_id, today)
        rules = version.book.classes.get(record.key)
        navs = (
            published_navs().filter(share_class=record, date__gte=today - CHARTED).order_by("date")
        )
        series = list(navs.values_list("date", "value"))
        rows = facts_of(record, "fund", "key", "isin", "units_outstanding")
        if last := last_navs([record.pk]).get(record.pk):
            rows += [(_("NAV"), last.value), (_("Date"), last.date)]
        return [
            Facts(str(record), rows),
            Chart(
                _("NAV"),
                [show(day) for day, _nav in series],
                {record.name: [nav for _day, nav in series]},
            ),
            Table(
                _("Terms, from the rulebook of %s") % show(version.effective_date),
                ["", _("In plain words"), _("Article")],
                list(in_plain_words(rules)) if rules else [],
            ),
        ]


ADMINS = {ShareClass: ShareClassAdmin}
