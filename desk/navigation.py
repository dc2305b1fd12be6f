from typing import Any

from django.db.models import Model
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from accounting.models import Accrual, Correction, NavSheet, Portfolio
from api.models import ApiKey
from core.models import Approval, AuditEntry, User
from desk.panels import list_url
from exchange.models import ImportJob
from funds import models as funds
from investors.models import Account, Distributor, Investor
from ledger.models import JournalEntry
from letters.models import Letter
from lifecycle.models import Case, Certificate, CumulativeOrder
from orders.models import Holding, Movement, Order
from payments import models as money
from plans.models import Plan
from taxes.models import StampDutyRun


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    def page(title: Any, icon: str, url: str, is_active: bool | None = None) -> dict[str, Any]:
        is_active = request.path == url if is_active is None else is_active
        return {"title": title, "icon": icon, "link": url, "active": is_active}

    def lists(*items: tuple[type[Model], str]) -> list[dict[str, Any]]:
        return [
            page(capfirst(model._meta.verbose_name_plural), icon, url, request.path.startswith(url))
            for model, icon in items
            if request.user.has_perm(f"{model._meta.app_label}.view_{model._meta.model_name}")
            for url in [list_url(model)]
        ]

    desk = [
        page(_("Today"), "today", reverse("admin:index")),
        *lists((Approval, "approval"), (Order, "receipt_long"), (Plan, "event_repeat")),
        page(_("Calendar"), "calendar_month", reverse("admin:calendar")),
        *lists((funds.Nav, "monitoring"), (Letter, "mail"), (ImportJob, "upload_file")),
    ]
    register = lists(
        (Investor, "person"),
        (Account, "folder_shared"),
        (Holding, "savings"),
        (Movement, "swap_vert"),
    )
    accounting = lists(
        (Portfolio, "pie_chart"),
        (NavSheet, "calculate"),
        (Accrual, "request_quote"),
        (funds.Coupon, "redeem"),
        (Correction, "rule"),
    )
    payments = lists(
        (money.BankEntry, "compare_arrows"),
        (money.Payout, "outbox"),
        (money.Debt, "money_off"),
        (money.Batch, "description"),
        (JournalEntry, "book_2"),
        (money.Mandate, "signature"),
        (money.ExchangeRate, "currency_exchange"),
        (StampDutyRun, "approval_delegation"),
    )
    events = [
        *lists((Case, "emergency")),
        page(_("Large redemptions"), "flag", reverse("admin:flags")),
        *lists((Certificate, "verified"), (CumulativeOrder, "stacks")),
    ]
    reports = [
        page(_("The day's dealing"), "summarize", reverse("admin:report_dealing")),
        page(_("Register at a date"), "menu_book", reverse("admin:report_register")),
        page(_("Fees"), "payments", reverse("admin:report_fees")),
        page(_("Cash proof"), "fact_check", reverse("admin:report_cash")),
        page(_("Trial balance"), "balance", reverse("admin:report_balances")),
        page(_("Bank reconciliation"), "rule", reverse("admin:report_bank")),
        page(_("Tax to pay over"), "account_balance", reverse("admin:report_tax")),
    ]
    products = lists(
        (funds.Fund, "account_balance"),
        (funds.ShareClass, "category"),
        (funds.FundDay, "event_available"),
        (funds.GovernmentBondShare, "percent"),
    )
    set_up = lists(
        (funds.Company, "domain"),
        (funds.RulebookVersion, "gavel"),
        (Distributor, "storefront"),
        (money.BankAccount, "account_balance_wallet"),
        (ApiKey, "key"),
        (funds.Closure, "event_busy"),
        (funds.LegalRate, "balance"),
        (User, "badge"),
        (AuditEntry, "history"),
    )
    return [
        {"items": desk},
        {"title": _("Register"), "items": register},
        {"title": _("Money"), "items": payments},
        {"title": _("Fund accounting"), "items": accounting},
        {"title": _("Exceptions"), "items": events},
        {"title": _("Reports"), "items": reports},
        {"title": _("Products"), "items": products},
        {"title": _("Set-up"), "items": set_up},
    ]
