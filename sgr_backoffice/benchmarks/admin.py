"""The desk's pages through gunicorn, for staff of every company and for staff of one."""

import time
from contextlib import closing
from http.client import HTTPConnection
from statistics import median
from urllib.parse import urlencode

from django.conf import settings
from django.test import Client
from django.urls import reverse

from core.models import Role, User
from desk.panels import list_url, url_of
from desk.site import site
from investors.models import Account, Investor
from letters.models import Letter
from orders.models import Holding, Movement, Order
from plans.models import Plan
from sgr_backoffice.benchmarks.register import Register
from sgr_backoffice.benchmarks.servers import BenchmarkError, web_server
from sgr_backoffice.processes import HOST


def _pages(user: User) -> dict[str, str]:
    account = Plan.objects.latest("pk").holding.account
    holder, order = account.holder, Order.objects.latest("pk")
    searches = {
        "a surname": holder.name,
        "a full name": str(holder),
        "a common given name": holder.given_name,
        "a codice fiscale": holder.codice_fiscale,
        "an IBAN": account.iban,
        "an order": order.reference,
    }
    surname = urlencode({"q": holder.name})
    lists = [
        model
        for model in site._registry
        if user.has_perm(f"{model._meta.app_label}.view_{model._meta.model_name}")
    ]
    return {
        "home": reverse("admin:index"),
        "an account": url_of(account),
        **{
            f"search for {name}": f"{reverse('admin:search')}?{urlencode({'q': text})}"
            for name, text in searches.items()
        },
        **{f"list of {model._meta.model_name}": list_url(model) for model in lists},
        **{
            f"list of {model._meta.model_name}, by a surname": list_url(model, query=surname)
            for model in (Investor, Account, Holding, Order, Movement, Plan, Letter)
        },
        "list of large redemptions": reverse("admin:flags"),
    }


def _milliseconds(port: int, path: str, cookie: str) -> float:
    with closing(HTTPConnection(HOST, port, timeout=60)) as server:
        start = time.perf_counter()
        server.request("GET", path, headers={"Cookie": cookie})
        response = server.getresponse()
        response.read()
    if response.status != 200:
        raise BenchmarkError(f"{path} answered {response.status}.")
    return (time.perf_counter() - start) * 1000


def measure(register: Register, tries: int) -> dict[str, object]:
    company_key, times = register.classes[0].fund.company.key, {}
    limited = User.objects.create_user(
        "limited", role=Role.SUPERVISOR, is_staff=True, company_key=company_key
    )
    with web_server() as port:
        for user, suffix in ((register.staff.checker, ""), (limited, ", one company")):
            browser = Client()
            browser.force_login(user, "desk.roles.RoleBackend")
            cookie = f"{settings.SESSION_COOKIE_NAME}={browser.session.session_key}"
            for name, path in _pages(user).items():
                times[name + suffix] = round(
                    median(_milliseconds(port, path, cookie) for _ in range(tries))
                )
    slowest = sorted(times, key=times.__getitem__, reverse=True)
    return {
        "pages": len(times),
        "slowest_page": slowest[0],
        "slowest_page_ms": times[slowest[0]],
        "page_ms": {name: times[name] for name in slowest},
    }
