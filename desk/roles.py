"""What each role may do. There are no groups or per-user permissions to drift from this table."""

from typing import Any

from django.contrib.auth.backends import ModelBackend

from core.models import Role

_BOOKS = {
    "core": ["approval"],
    "funds": [
        "company",
        "rulebookversion",
        "fund",
        "shareclass",
        "nav",
        "fundday",
        "closure",
        "governmentbondshare",
        "coupon",
        "legalrate",
    ],
    "investors": ["investor", "account", "distributor"],
    "orders": ["order", "holding", "movement"],
    "plans": ["plan"],
    "letters": ["letter"],
    "accounting": ["portfolio", "navsheet", "accrual", "correction"],
    "payments": ["bankaccount", "mandate", "payout", "batch", "bankentry", "exchangerate", "debt"],
    "ledger": ["journalentry"],
    "taxes": ["stampdutyrun"],
    "lifecycle": ["case", "certificate", "cumulativeorder"],
    "exchange": ["importjob"],
}
_READER = {f"{app}.view_{model}" for app, models in _BOOKS.items() for model in models}
_OPERATOR = _READER | {
    "core.withdraw_approval",
    "funds.add_nav",
    "funds.close_fund",
    "funds.add_governmentbondshare",
    "funds.change_governmentbondshare",
    "investors.add_investor",
    "investors.change_investor",
    "investors.add_account",
    "investors.amend_account",
    "orders.add_order",
    "orders.amend_order",
    "orders.add_pirentry",
    "plans.add_plan",
    "plans.amend_plan",
    "letters.deliver_letter",
    "exchange.add_importjob",
    "lifecycle.add_case",
    "funds.add_coupon",
    "payments.add_mandate",
    "payments.add_batch",
    "payments.add_exchangerate",
    "payments.match_bankentry",
    "payments.add_writeoff",
    "taxes.add_stampdutyrun",
    "accounting.add_portfolio",
    "accounting.add_navsheet",
    "accounting.add_accrual",
    "accounting.add_correction",
}
_SET_UP = {
    "core.withdraw_approval",
    "funds.add_rulebookversion",
    "funds.add_closure",
    "funds.add_legalrate",
    "payments.add_bankaccount",
    "ledger.change_accountcode",
    "investors.add_distributor",
    "investors.change_distributor",
    "api.view_apikey",
    "api.change_apikey",
}

# An administrator makes the logins, and so neither deals, approves nor issues keys.
PERMISSIONS: dict[str, set[str]] = {
    Role.OPERATOR: _OPERATOR,
    Role.SUPERVISOR: _OPERATOR
    | _SET_UP
    | {
        "core.decide_approval",
        "core.view_auditentry",
        "api.add_apikey",
        "accounting.open_books",
        "funds.withdraw_coupon",
        "payments.add_holdrelease",
        "payments.change_ceiling",
    },
    Role.AUDITOR: _READER | {"core.view_auditentry", "core.view_user", "api.view_apikey"},
    Role.ADMINISTRATOR: _READER
    | _SET_UP
    | {
        "core.view_auditentry",
        "core.view_user",
        "core.add_user",
        "core.change_user",
        "funds.change_company",
        "funds.change_fund",
    },
}


class RoleBackend(ModelBackend):
    def get_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        if not (user_obj.is_active and user_obj.is_staff):
            return set()
        return PERMISSIONS.get(user_obj.role, set())
