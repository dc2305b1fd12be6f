"""Every admin URL, for every role, and for another company's staff."""

from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import URLResolver, reverse

from desk.site import site
from tests.desk.world import SECRET_WORDS

ROLES = {"O": "operator", "S": "supervisor", "R": "auditor", "A": "administrator"}
ALL = "OSRA"
READ = {"changelist": ALL, "change": ALL}
EXPORTED = READ | {"csv": ALL, "xlsx": ALL}

ACCESS = {
    "": dict.fromkeys(
        [
            *("index", "search", "calendar", "report_dealing", "report_register", "report_fees"),
            *("report_cash", "report_tax", "flags"),
            *("report_balances", "report_ledger", "report_bank"),
            *("password_change", "password_change_done", "second_factor", "jsi18n", "autocomplete"),
        ],
        ALL,
    ),
    "accounting_accrual": READ | {"add": "OS"},
    "accounting_correction": READ | {"effects": ALL},
    "accounting_navsheet": READ,
    "accounting_portfolio": READ,
    "api_apikey": {"changelist": "SRA", "change": "SRA", "add": "S", "revoke": "SA"},
    "core_approval": READ | {"approve": "S", "reject": "S", "withdraw": "OSA"},
    "core_auditentry": {"changelist": "SRA", "change": "SRA"},
    "core_user": {"changelist": "RA", "change": "RA"}
    | dict.fromkeys(["add", "edit", "password", "reset-second-factor"], "A"),
    "exchange_importjob": READ
    | {"template": ALL, "problems": ALL, "add": "OS", "confirm": "OS", "check": "OS"}
    | {"columns": "OS", "cancel": "OS"},
    "funds_closure": READ | {"add": "SA"},
    "funds_company": READ | {"edit": "A", "codes": "SA"},
    "funds_coupon": READ | {"add": "OS", "waive": "OS", "withdraw": "S"},
    "funds_fund": READ
    | dict.fromkeys(["navs", "close", "compute", "pay-fees", "index", "recalculate"], "OS")
    | dict.fromkeys(["suspension", "end-of-suspension", "merger", "liquidation"], "OS")
    | dict.fromkeys(["distribution", "calling-off", "deposit"], "OS")
    | {"launch": "S", "source": "S", "suspend": "S", "edit": "A"},
    "funds_legalrate": READ | {"add": "SA", "edit": "SA"},
    "funds_fundday": READ,
    "funds_governmentbondshare": READ | {"add": "OS", "edit": "OS"},
    "funds_nav": EXPORTED | {"correct": "OS"},
    "funds_rulebookversion": READ | {"add": "SA", "submit": "SA", "istat": "SA"},
    "funds_shareclass": READ,
    "investors_account": EXPORTED
    | {"add": "OS", "iban": "OS", "letters": "OS", "coupons": "OS", "statement": ALL}
    | dict.fromkeys(["divide", "distributor", "force"], "OS"),
    "investors_distributor": READ | {"add": "SA", "iban": "SA", "edit": "SA"},
    "investors_investor": EXPORTED
    | {"add": "OS", "edit": "OS", "pir": "OS", "residence": "OS", "tax": ALL}
    | dict.fromkeys(["succession", "unfreeze"], "OS"),
    "ledger_journalentry": READ | {"export": ALL},
    "letters_letter": EXPORTED | {"pdf": ALL, "send": "OS", "print": "OS"},
    "lifecycle_case": READ,
    "lifecycle_certificate": READ | {"deliver": "OS"},
    "lifecycle_cumulativeorder": READ | {"add": "OS"},
    "orders_holding": EXPORTED | dict.fromkeys(["cost", "certificates", "gift", "sale"], "OS"),
    "orders_movement": EXPORTED,
    "orders_order": EXPORTED
    | dict.fromkeys(
        [
            "subscribe",
            "redeem",
            "switch",
            "payment",
            "release",
            "cancel",
            "reverse",
            "defer",
            "rebook",
            "redirect",
            "give-up",
            "unclaimed",
            "claimed",
            "in-units",
            "reinvest",
            "reinvested",
        ],
        "OS",
    ),
    "payments_bankaccount": READ | {"gap": "SA"} | {"add": "SA", "edit": "SA"},
    "payments_bankentry": READ
    | dict.fromkeys(["dismiss", "keep", "offset", "undo"], "OS")
    | dict.fromkeys(
        ["order", "plan", "cumulative", "file", "cheque", "refund", "aside", "back"], "OS"
    )
    | dict.fromkeys(["account", "debt", "settlement", "return"], "OS"),
    "payments_debt": READ | {"write-off": "OS"},
    "payments_batch": READ | dict.fromkeys(["present", "reissue"], "OS") | {"file": "OS"},
    "payments_exchangerate": READ | {"add": "OS", "edit": "OS"},
    "payments_mandate": READ
    | {"last-debit": "OS"}
    | dict.fromkeys(["add", "amend", "revoke"], "OS")
    | {"ceiling": "S"},
    "payments_payout": READ
    | {"bic": "OS", "transfer": "OS"}
    | dict.fromkeys(["add", "reissue", "cheque", "presented", "iban"], "OS")
    | {"release": "S"},
    "taxes_stampdutyrun": READ | {"add": "OS", "resume": "OS"},
    "plans_plan": EXPORTED
    | dict.fromkeys(
        [
            *("instalments", "free", "programmed_redemption", "programmed_switch", "performance"),
            *("pay", "transfer", "amend", "skip", "suspend", "resume", "go-on", "revoke"),
            *("beneficiary", "revoke-beneficiary", "accept"),
        ],
        "OS",
    ),
}
TABLE = {
    "_".join(filter(None, [model, view])): roles
    for model, views in ACCESS.items()
    for view, roles in views.items()
}
FOR_ANYONE = {"login", "logout"}
SHARED_BY_ALL_COMPANIES = {
    "funds_closure_change",
    "funds_legalrate_change",
    "payments_exchangerate_change",
}
QUERIES = {
    "autocomplete": "?app_label=orders&model_name=holding&field_name=account",
    "search": "?q=anna",
    "exchange_importjob_template": "?file=orders.csv",
}


def patterns(urls):
    for url in urls:
        yield from patterns(url.url_patterns) if isinstance(url, URLResolver) else [url]


ROUTES = {url.name: "pk" in url.pattern.converters for url in patterns(site.get_urls())}


def address(name, world):
    arguments = [getattr(world, name.split("_")[1]).pk] if ROUTES[name] else []
    return reverse(f"admin:{name}", args=arguments) + QUERIES.get(name, "")


def text_of(response):
    content = response.getvalue()
    if content.startswith(b"PK"):
        archive = ZipFile(BytesIO(content))
        content = b"".join(map(archive.read, archive.namelist()))
    return content.decode()


def test_the_table_has_every_admin_url():
    assert ROUTES.keys() == TABLE.keys() | FOR_ANYONE
    assert all({"S", "A"} & set(roles) for roles in TABLE.values())


# Between them, a supervisor and an administrator reach every page.
@pytest.mark.parametrize(
    ("letter", "language"), [*((letter, "en") for letter in ROLES), ("S", "it"), ("A", "it")]
)
def test_a_role_reaches_what_the_table_says_and_nothing_else(world, as_, letter, language):
    browser = as_(ROLES[letter])
    for name, roles in TABLE.items():
        url = address(name, world)
        response = browser.get(url, headers={"accept-language": language})
        assert response.status_code == (200 if letter in roles else 403), name
        if letter not in roles:
            assert browser.post(url).status_code == 403, name


@pytest.mark.parametrize("letter", ROLES, ids=ROLES.values())
def test_another_companys_staff_see_nothing_of_this_one(world, as_, letter):
    browser = as_(ROLES[letter], "symphonia")
    for name in TABLE.keys() - SHARED_BY_ALL_COMPANIES:
        for response in (browser.get(address(name, world)), browser.post(address(name, world))):
            if ROUTES[name]:
                assert response.status_code in (403, 404), name
            assert [word for word in SECRET_WORDS if word in text_of(response)] == [], name


def test_the_companys_own_staff_do_see_it(world, as_):
    browser = as_("auditor", "zenit")
    for name in (
        "search",
        "autocomplete",
        "report_register",
        "orders_order_changelist",
        "investors_account_csv",
        "investors_investor_xlsx",
    ):
        assert "Segretissimi" in text_of(browser.get(address(name, world))), name


def test_nothing_is_served_without_logging_in(world, client):
    for name in TABLE:
        assert client.get(address(name, world)).url.startswith(reverse("admin:login")), name
