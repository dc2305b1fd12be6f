"""The admin site, with exactly the routes that the desk uses."""

from collections.abc import Callable
from typing import Any

from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, include, path
from unfold.sites import UnfoldAdminSite

from core.models import Installation
from desk.screens import (
    accounts,
    approvals,
    bank,
    calendar,
    cases,
    certificates,
    classes,
    corrections,
    coupons,
    debts,
    distributors,
    entries,
    funds,
    home,
    imports,
    investors,
    keys,
    ledger,
    letters,
    navs,
    nominees,
    order_events,
    orders,
    payouts,
    plans,
    portfolios,
    reconciliation,
    register,
    reports,
    rulebooks,
    search,
    second_factor,
    sheets,
    staff,
    taxes,
)

Page = Callable[[HttpRequest], dict[str, Any] | HttpResponse]

PAGES: dict[str, tuple[str, Page]] = {
    "index": ("", home.page),
    "search": ("search/", search.page),
    "calendar": ("calendar/", calendar.page),
    "flags": ("flags/", order_events.flags_page),
    "report_dealing": ("reports/dealing/", reports.dealing),
    "report_register": ("reports/register/", reports.register),
    "report_fees": ("reports/fees/", reports.fees),
    "report_cash": ("reports/cash/", reports.cash),
    "report_balances": ("reports/trial-balance/", ledger.trial_balance_page),
    "report_ledger": ("reports/ledger/", ledger.lines_page),
    "report_bank": ("reports/reconciliation/", reconciliation.page),
    "report_tax": ("reports/tax/", reports.tax),
}
_DJANGOS_OWN = {
    "login",
    "logout",
    "password_change",
    "password_change_done",
    "autocomplete",
    "jsi18n",
}


class DeskSite(UnfoldAdminSite):  # type: ignore[misc]
    def get_urls(self) -> list[URLPattern | URLResolver]:
        return [
            *(url for url in super().get_urls() if getattr(url, "name", "") in _DJANGOS_OWN),
            *(path(route, self._page(page), name=name) for name, (route, page) in PAGES.items()),
            path("second-factor/", self.admin_view(second_factor.view), name="second_factor"),
            *(
                path(f"{model._meta.app_label}/{model._meta.model_name}/", include(admin.urls))
                for model, admin in self._registry.items()
            ),
        ]

    def _page(self, page: Page) -> Any:
        def view(request: HttpRequest) -> HttpResponse:
            result = page(request)
            if isinstance(result, HttpResponse):
                return result
            return TemplateResponse(request, "desk/page.html", self.each_context(request) | result)

        return self.admin_view(view)

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context: dict[str, Any] = super().each_context(request)
        return context | {"is_demo": Installation.is_demo()}

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []  # the sidebar is the only menu


site = DeskSite(name="admin")
_ADMINS: list[tuple[type[Model], Any]] = [
    pair
    for screen in (
        accounts,
        approvals,
        bank,
        cases,
        certificates,
        classes,
        corrections,
        coupons,
        debts,
        distributors,
        entries,
        funds,
        imports,
        investors,
        keys,
        ledger,
        letters,
        navs,
        nominees,
        orders,
        payouts,
        plans,
        portfolios,
        register,
        rulebooks,
        sheets,
        staff,
        taxes,
    )
    for pair in screen.ADMINS.items()
]
for _model, _admin in _ADMINS:
    site.register(_model, _admin)
