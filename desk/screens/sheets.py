"""NAV sheets, and the fees and expenses that they accrue."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django import forms
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounting import fees
from accounting.models import Accrual, ClassSheet, NavSheet
from core.wording import like_a_nav, percent
from desk.actions import Action
from desk.base import STATUS, DeskAdmin, column, fund_filter
from desk.forms import DayField, DeskForm, FigureField
from desk.panels import Badge, Facts, Panel, Table, facts_of, status_badge
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import navs_on
from rulebook import nav_errors
from rulebook.numbers import ZERO


def _way_to_the_nav(rows: Sequence[ClassSheet]) -> Iterator[list[object]]:
    def line(name: str) -> list[object]:
        field = ClassSheet._meta.get_field(name)
        return [
            capfirst(getattr(field, "verbose_name", name)),
            *(getattr(row, name) for row in rows),
        ]

    yield line("units")
    yield line("share")
    for kind in dict.fromkeys(
        kind for row in rows for kind in sorted(row.fees, key=Accrual.Kind.values.index)
    ):
        yield [Accrual.Kind(kind).label, *(row.running_fees.get(kind, ZERO) for row in rows)]
        if kind == Accrual.Kind.MANAGEMENT and any(row.rebate for row in rows):
            yield line("rebate")
    yield line("unit_value")
    yield [capfirst(_("high-water mark")), *(row.mark and like_a_nav(row.mark) for row in rows)]
    yield from map(line, ("performance_fee", "cap_room", "net_assets", "nav"))


def _comparison(sheet: NavSheet, rows: Sequence[ClassSheet]) -> Table:
    """Against an imported NAV, or one that has since been corrected."""
    published, lines = navs_on(sheet.fund, sheet.date), []
    rule = Catalogue().version(sheet.fund.company_id, sheet.date).book.required_pricing.errors
    for row in rows:
        if (nav := published.get(row.share_class_id)) is not None:
            size = percent(round(nav_errors.size_of_error(nav, row.nav), 5))
            badge = Badge(size, "bad" if nav_errors.matters(rule, nav, row.nav) else "good")
            lines.append([row.share_class.name, row.nav, nav, nav - row.nav, badge])
    is_wanted = sheet.fund.nav_source != Fund.NavSource.COMPUTED or any(line[3] for line in lines)
    headings = [_("Class"), _("On this sheet"), _("Published"), _("Difference"), ""]
    return Table(_("Against the published NAVs"), headings, lines if is_wanted else [])


class NavSheetAdmin(DeskAdmin[NavSheet]):
    list_display = (
        "date",
        "fund",
        column(_("fund value"), lambda sheet: sheet.fund_value or None),
        STATUS,
        "entered_by",
    )
    list_select_related = ("fund", "entered_by")
    list_filter = (fund_filter("fund"), "status", "date")

    def panels(self, request: HttpRequest, record: NavSheet) -> list[Panel]:
        rows = [row for row in record.classes.select_related("share_class") if row.units]
        lines = [[capfirst(gettext(label)), Decimal(amount)] for label, amount in record.lines]
        if record.inputs:
            lines.append([capfirst(_("fund value")), record.fund_value])
        facts = facts_of(record, "fund", "date", "portfolio", "entered_by", "entered_at")
        return [
            Facts(_("NAV sheet"), [(_("Status"), status_badge(record)), *facts]),
            Table(capfirst(_("fund value")), ["", _("Amount")], lines, wide=False),
            Table(
                _("From the fund value to each NAV"),
                ["", *(row.share_class.name for row in rows)],
                list(_way_to_the_nav(rows)) if rows else [],
            ),
            _comparison(record, rows),
        ]


class ExpenseForm(DeskForm):
    description = forms.CharField(label=_("Description"), max_length=200)
    amount = FigureField(
        places=2, label=_("Amount"), help_text=_("Negative for a refund, or to undo a slip.")
    )
    accrued_date = DayField(label=_("Accrued on"))
    payable_date = DayField(label=_("Payable on"))
    funds = forms.ModelMultipleChoiceField(
        Fund.objects.none(),
        label=_("Funds"),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Several share it by their net assets."),
    )


class BookExpense(Action[None]):
    slug, label, permission = "add", _("Book an expense"), "accounting.add_accrual"
    form_class, is_primary, has_preview, submit_label = ExpenseForm, True, True, _("Save")

    def preview(self, form: ExpenseForm) -> list[Panel]:
        shares = fees.shares_of_expense(
            list(form.cleaned_data["funds"]), form.cleaned_data["amount"]
        )
        return [
            Table(gettext("Preview"), [gettext("Fund"), gettext("Amount")], list(shares.items()))
        ]

    def perform(self, form: ExpenseForm) -> None:
        data = dict(form.cleaned_data)
        fees.book_expense(list(data.pop("funds")), **data)


class AccrualAdmin(DeskAdmin[Accrual]):
    list_display = (
        *(
            "accrued_date",
            "fund",
            column(_("class"), lambda each: each.share_class and each.share_class.name),
            "kind",
        ),
        *(column(_("amount"), "amount"), "payable_date", "paid_date"),
    )
    list_select_related = ("fund", "share_class")
    list_filter = (fund_filter("fund"), "kind", "accrued_date")
    search_fields, list_actions = ("description",), (BookExpense,)

    def panels(self, request: HttpRequest, record: Accrual) -> list[Panel]:
        names = (
            "fund",
            "share_class",
            "sheet",
            "description",
            "amount",
            "accrued_date",
            "payable_date",
            "paid_date",
        )
        return [Facts(record.get_kind_display(), facts_of(record, *names))]


ADMINS = {NavSheet: NavSheetAdmin, Accrual: AccrualAdmin}
