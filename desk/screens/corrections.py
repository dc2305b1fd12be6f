"""Corrections of published NAVs, with who gained and who lost."""

from collections.abc import Iterator

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounting.books import was_computed
from accounting.corrections import FURTHER_REMEDIES, REMEDIES, correct_navs
from accounting.models import Correction
from accounting.notice import draft_notice
from core import audit
from core.tables.writing import XLSX_TYPE, write_xlsx
from core.wording import percent
from desk.actions import Action, file_response
from desk.base import STATUS, DeskAdmin, fund_filter
from desk.forms import DeskForm, FigureField
from desk.panels import (
    Badge,
    Facts,
    Link,
    Listing,
    Note,
    Panel,
    Table,
    facts_of,
    link,
    status_badge,
    url_of,
)
from desk.scope import staff_member
from funds.models import Nav
from funds.navs import NavEntry
from rulebook.nav_errors import size_of_error

EFFECTS_ON_SCREEN = 200


class CorrectionForm(DeskForm):
    value = FigureField(places=3, label=_("Correct NAV"))
    reason = forms.CharField(label=_("Reason"), max_length=300)


class CorrectNav(Action[Nav]):
    slug, label, permission = "correct", _("Correct it"), "accounting.add_correction"
    form_class, submit_label = CorrectionForm, _("Ask for approval")
    explanation = _(
        "Both values are kept. For an error that lasted several days, import a file of corrections."
    )
    done = _("It takes effect once a second person approves it.")

    def is_available(self) -> bool:
        fund = self.record.share_class.fund
        is_closed = fund.final_through is not None and self.record.date <= fund.final_through
        return is_closed and not was_computed(fund, self.record.date)

    def perform(self, form: CorrectionForm) -> Correction:
        nav, data = self.record, form.cleaned_data
        entry = NavEntry(nav.share_class, nav.date, data["value"])
        return correct_navs(nav.share_class.fund, [entry], data["reason"], self.now, self.user)


def _effects(
    correction: Correction, most: int | None = None
) -> tuple[list[object], list[list[object]]]:
    effects = correction.effects.select_related(
        "order", "movement__order", "movement__holding__account__holder"
    )
    shown = REMEDIES | {
        name: label
        for name, label in FURTHER_REMEDIES.items()
        if effects.exclude(**{name: 0}).exists()
    }
    rows: list[list[object]] = [
        [
            link(each.movement.order),
            each.movement.get_kind_display(),
            str(each.movement.holding.account),
            *(getattr(each, name) or None for name in shown),
            link(each.order) if each.order else "",
        ]
        for each in effects[:most]
    ]
    remedies = (capfirst(gettext(label)) for label in shown.values())
    return [_("Order"), _("Kind"), _("Account"), *remedies, _("Compensation")], rows


def _notice(correction: Correction) -> Iterator[Panel]:
    if (notice := draft_notice(correction)) is None:
        yield Note(
            gettext(
                "No error is large enough to matter: nobody is compensated, and no notice is due."
            ),
            "good",
        )
        return
    title = (
        _("Draft of the public notice (optional: the error is small and brief)")
        if notice.is_optional
        else _("Draft of the public notice")
    )
    yield Listing(title, notice.text)


class CorrectionAdmin(DeskAdmin[Correction]):
    list_display = ("entered_at", "fund", "reason", STATUS)
    list_select_related = ("fund",)
    list_filter = (fund_filter("fund"), "status")

    def get_urls(self) -> list[URLPattern]:
        return [self.route("<int:pk>/effects/", "effects", self.effects_view), *super().get_urls()]

    def effects_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        correction, name = self.find(request, pk), f"correction-{pk}.xlsx"
        headings, rows = _effects(correction)
        plain = ([cell.text if isinstance(cell, Link) else cell for cell in row] for row in rows)
        audit.record_download(staff_member(request), name, timezone.now(), [correction])
        return file_response(
            write_xlsx(gettext("NAV correction"), headings, plain), name, XLSX_TYPE
        )

    def panels(self, request: HttpRequest, record: Correction) -> list[Panel]:
        navs = [
            [
                link(each.nav, each.nav.date),
                each.nav.share_class.name,
                each.published,
                each.correct,
                Badge(
                    percent(round(size_of_error(each.published, each.correct), 5)),
                    "bad" if each.matters else "plain",
                ),
            ]
            for each in record.navs.select_related("nav__share_class__fund")
        ]
        facts = [
            (_("Status"), status_badge(record)),
            *facts_of(record, "fund", "reason", "entered_by", "entered_at"),
        ]
        everything = Link(_("Download XLSX"), url_of(record, "effects"))
        return [
            Facts(_("NAV correction"), facts),
            Table(
                _("NAVs"),
                [_("Date"), _("Class"), _("Published"), _("Correct NAV"), _("Error")],
                navs,
                wide=False,
            ),
            Table(
                _("Who gained and who lost"), *_effects(record, EFFECTS_ON_SCREEN), more=everything
            ),
            *_notice(record),
        ]


ADMINS = {Correction: CorrectionAdmin}
