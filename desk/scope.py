"""What a member of staff can see. Every list, search, choice, report and download starts here."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest

from accounting.models import Accrual, Correction, NavSheet, Portfolio
from api.models import ApiKey
from core.models import Approval, AuditEntry, User
from exchange.models import ImportJob
from funds import models as funds
from investors.models import Account, Distributor, Investor
from investors.visibility import accounts_of, distributors_of, investors_of
from ledger.models import JournalEntry
from letters.models import Letter
from lifecycle.models import Case, Certificate, CumulativeOrder
from orders.models import Holding, Movement, Order, PirEntry
from payments import models as money
from plans.models import Plan
from taxes.models import StampDutyRun

Record = TypeVar("Record", bound=Model)


def _by(path: str) -> Callable[[str], Q]:
    return lambda key: Q(**{path: key})


# A model that is missing here cannot be shown at all.
_OF_COMPANY: dict[type[Model], Callable[[str], Q]] = {
    Account: accounts_of,
    Investor: investors_of,
    Approval: _by("company_key"),
    AuditEntry: _by("actor__company_key"),
    User: _by("company_key"),
    Distributor: distributors_of,
    ApiKey: lambda key: Q(pk__in=[]),  # a key reaches every company of its agreement
    ImportJob: _by("by__company_key"),
    Holding: _by("share_class__fund__company__key"),
    Movement: _by("share_class__fund__company__key"),
    Order: _by("fund__company__key"),
    PirEntry: _by("company__key"),
    Plan: _by("fund__company__key"),
    Case: _by("company_key"),
    Certificate: _by("holding__share_class__fund__company__key"),
    CumulativeOrder: _by("share_class__fund__company__key"),
    Letter: _by("company__key"),
    funds.Company: _by("key"),
    funds.RulebookVersion: _by("company__key"),
    funds.Fund: _by("company__key"),
    funds.ShareClass: _by("fund__company__key"),
    funds.Nav: _by("share_class__fund__company__key"),
    funds.FundDay: _by("fund__company__key"),
    funds.GovernmentBondShare: _by("fund__company__key"),
    funds.Coupon: _by("share_class__fund__company__key"),
    **dict.fromkeys((Portfolio, NavSheet, Accrual, Correction), _by("fund__company__key")),
    **dict.fromkeys(
        (money.BankAccount, money.Mandate, money.Payout, StampDutyRun), _by("company__key")
    ),
    **dict.fromkeys((money.Batch, money.BankEntry), _by("bank_account__company__key")),
    **dict.fromkeys((money.Debt, JournalEntry), _by("company__key")),
    money.ExchangeRate: lambda key: Q(),
    funds.LegalRate: lambda key: Q(),
    funds.Closure: lambda key: Q(),  # the calendar is everybody's
}


def visible(model: type[Record], user: User) -> QuerySet[Record]:
    of_company = _OF_COMPANY[model]
    records: QuerySet[Record, Any] = model._default_manager.all()
    return records.filter(of_company(user.company_key)) if user.company_key else records


def staff_member(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user
