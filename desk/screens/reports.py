"""Reports: a few choices, then the same rows on screen or as XLSX."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from django.db.models import Max, Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from core import audit
from core.tables.writing import XLSX_TYPE, write_xlsx
from desk.actions import file_response
from desk.forms import DayField, DeskForm, RecordField
from desk.panels import Link, Note, Panel, Table
from desk.scope import staff_member, visible
from desk.screens.taxes import due_dates
from funds.models import Fund
from orders import reports
from orders.models import Movement
from payments import proof
from rulebook.calendar import add_months
from taxes.reports import to_pay_over

ROWS_ON_SCREEN = 500
MOST_ROWS = 1_048_575  # all that a worksheet holds under its header
Result = dict[str, Any] | HttpResponse
Rows = Callable[[QuerySet[Movement], dict[str, Any], int], Iterable[list[object]]]


class DayForm(DeskForm):
    day = DayField(label=_("Day"))
    fund = RecordField(Fund, label=_("Fund"), required=False, empty_label=_("All funds"))


class MonthForm(DeskForm):
    month = DayField(label=_("Any day of the month"))
    fund = RecordField(Fund, label=_("Fund"), required=False, empty_label=_("All funds"))


class PeriodForm(DeskForm):
    first = DayField(label=_("From"))
    last = DayField(label=_("To"))
    fund = RecordField(Fund, label=_("Fund"), required=False, empty_label=_("All funds"))


def dealing(request: HttpRequest) -> Result:
    latest = visible(Movement, staff_member(request)).aggregate(day=Max("reference_date"))["day"]
    headings = [
        *(_("Fund"), _("Class"), _("NAV"), _("Movements")),
        *(_("Units issued"), _("Units cancelled"), _("Units outstanding")),
        *(_("Cash in"), _("Cash out"), _("Net cash")),
    ]
    return _report(
        request,
        "dealing",
        _("The day's dealing"),
        DayForm,
        {"day": latest or timezone.localdate()},
        headings,
        lambda movements, data, limit: reports.dealing(movements, data["day"]),
    )


def register(request: HttpRequest) -> Result:
    return _report(
        request,
        "register",
        _("Register at a date"),
        DayForm,
        {"day": timezone.localdate()},
        [
            _("Fund"),
            _("Class"),
            _("Account"),
            _("First holder"),
            "Codice fiscale",
            _("Units"),
            _("NAV"),
            _("Value"),
        ],
        lambda movements, data, limit: reports.register_at(movements, data["day"], limit),
    )


def fees(request: HttpRequest) -> Result:
    today = timezone.localdate()
    headings = [
        *(_("Company"), _("Distributor"), _("Entry fees"), _("Exit fees")),
        *(_("Exit fees to the fund"), _("Fixed fees"), _("Charges due"), _("Total")),
    ]
    return _report(
        request,
        "fees",
        _("Fees"),
        PeriodForm,
        {"first": today.replace(month=1, day=1), "last": today},
        headings,
        lambda movements, data, limit: reports.fees(movements, data["first"], data["last"]),
    )


def cash(request: HttpRequest) -> Result:
    user = staff_member(request)
    latest = visible(Movement, user).aggregate(day=Max("reference_date"))["day"]

    def rows(
        movements: QuerySet[Movement], data: dict[str, Any], limit: int
    ) -> Iterable[list[object]]:
        funds, day = (
            visible(Fund, user).filter(**{"pk": data["fund"].pk} if data["fund"] else {}),
            data["day"],
        )
        found = proof.proofs(funds, day)
        for fund in funds:
            waiting = proof.waiting_to_be_invested(fund, day)
            if waiting or (fund.pk, day) in found:
                own = found[fund.pk, day]
                yield [
                    fund.name,
                    *own.values(),
                    proof.difference(own),
                    waiting,
                    proof.not_on_a_statement(fund, day),
                ]

    headings = [
        *(_("Fund"), *proof.SOURCES.values(), *proof.USES.values(), _("Difference")),
        *(_("Waiting to be invested"), _("Invested, and not yet on a statement")),
    ]
    return _report(
        request,
        "cash",
        _("Cash proof"),
        DayForm,
        {"day": latest or timezone.localdate()},
        headings,
        rows,
    )


def tax(request: HttpRequest) -> Result:
    headings = [
        *(_("Company, then each class"), _("Settlement day"), _("Order"), _("Kind")),
        *(_("First holder"), "Codice fiscale", _("Taxable base"), _("Tax withheld")),
        *(_("Stamp duty"), _("Withholding due by"), _("Stamp duty due by")),
    ]
    summary: list[Panel] = []

    def rows(
        movements: QuerySet[Movement], data: dict[str, Any], limit: int
    ) -> Iterable[list[object]]:
        summary.extend(due_dates(movements, data["month"]))
        return to_pay_over(movements, data["month"], limit)

    last_month = add_months(timezone.localdate().replace(day=1), -1)
    page = _report(
        request, "tax", _("Tax to pay over"), MonthForm, {"month": last_month}, headings, rows
    )
    if isinstance(page, dict):
        page["panels"] = [*summary, *page["panels"]]
    return page


def _report(
    request: HttpRequest,
    name: str,
    title: Any,
    form_class: type[DeskForm],
    defaults: dict[str, date],
    headings: list[Any],
    rows_of: Rows,
) -> Result:
    """A report on the movements of one fund, or of all."""

    def rows(data: dict[str, Any], limit: int) -> Iterable[list[object]]:
        movements = visible(Movement, staff_member(request))
        if data["fund"]:
            movements = movements.filter(share_class__fund=data["fund"])
        return rows_of(movements, data, limit)

    return table_page(request, name, title, form_class, defaults, headings, rows)


def table_page(
    request: HttpRequest,
    name: str,
    title: Any,
    form_class: type[DeskForm],
    defaults: Mapping[str, object],
    headings: list[Any],
    rows_of: Callable[[dict[str, Any], int], Iterable[list[object]]],
) -> Result:
    """`rows_of` takes the choices, and the most rows that are wanted."""
    user = staff_member(request)
    form = form_class(
        {key: str(value) for key, value in defaults.items()} | request.GET.dict(), user=user
    )
    panels: list[Panel] = []
    if form.is_valid():
        data = form.cleaned_data
        limit = MOST_ROWS if "xlsx" in request.GET else ROWS_ON_SCREEN
        rows = list(rows_of(data, limit + 1))
        if len(rows) > limit:
            too_many = _("There are more than %d rows. Download the XLSX, or narrow the choices.")
            panels.append(Note(too_many % limit))
        elif "xlsx" in request.GET:
            file_name = "-".join([name, *(str(data[key]) for key in defaults)]) + ".xlsx"
            audit.record_download(user, file_name, timezone.now())
            cells = [[_as_text(value) for value in row] for row in rows]
            return file_response(write_xlsx(str(title), headings, cells), file_name, XLSX_TYPE)
        panels.append(
            Table("", headings, rows[:ROWS_ON_SCREEN], empty=_("Nothing for these choices."))
        )
    return {"title": title, "filters": form, "panels": panels}


def _as_text(value: object) -> object:
    if isinstance(value, Link):
        return str(value.text)
    return str(value) if isinstance(value, Model | Promise) else value
