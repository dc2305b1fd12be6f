import io
import re
from decimal import Decimal as D

import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import translation
from openpyxl import load_workbook

from core.models import AuditEntry, User
from desk.forms import FigureField
from desk.panels import list_url, url_of
from desk.site import site
from funds.models import RulebookVersion
from investors.models import Account, Investor
from letters.models import Letter
from orders.models import Order
from plans.models import Plan
from sgr_backoffice import invented
from tests.office import BONDS, GEMS, MEGA, PASSWORD, PIR, SHORT, TREND, fresh, shipped


def page(response):
    return response.content.decode()


def order_form(office, account, key, **values):
    usual = {
        "regime": "front",
        "service": "advised",
        "channel": "paper",
        "payment_means": "transfer",
    }
    return (
        usual
        | {"account": account.pk, "share_class": office.cls(key).pk, "request_key": "k"}
        | values
    )


def preview_and_confirm(browser, url, data):
    previewed = browser.post(url, data)
    assert not previewed.context["form"].errors
    return browser.post(url, data | {"confirm": previewed.context["fingerprint"]})


@pytest.mark.parametrize(
    ("language", "places", "text", "number"),
    [
        ("en", 2, "1.234,56", "1234.56"),
        ("it", 2, "1,234.56", "1234.56"),
        ("it", 2, "1.234", "1234"),
        ("en", 2, "1,234", "1234"),
        ("it", 3, "7,412", "7.412"),
        ("en", 3, "7.412", "7.412"),
        ("en", 2, "10.500", None),
        ("it", 3, "7.412", None),
        ("en", 3, "7,412", None),
    ],
)
def test_a_figure_is_read_by_the_pages_language_or_refused(language, places, text, number):
    with translation.override(language):
        if number:
            assert FigureField(places=places).clean(text) == D(number)
        else:
            with pytest.raises(forms.ValidationError):
                FigureField(places=places).clean(text)


def test_an_order_is_saved_only_as_it_was_previewed_and_only_once(office, world, as_):
    browser, url = as_("operator"), list_url(Order, "subscribe")
    data = order_form(office, world.account, MEGA, amount="1.234,56", value_date="04/03/2025")
    previewed = browser.post(url, data)
    assert all(words in page(previewed) for words in ("4 Mar 2025", "24.69", "120.487"))
    confirm = {"confirm": previewed.context["fingerprint"]}
    assert browser.post(url, data | confirm | {"amount": "2000"}).status_code == 200
    assert not Order.objects.filter(request_key="k").exists()
    first, again = (browser.post(url, data | confirm) for _ in range(2))
    order = Order.objects.get(request_key="k")
    assert (first.url, again.url, order.amount) == (url_of(order), url_of(order), D("1234.56"))


def test_a_refusal_appears_at_its_field_in_the_users_language(office, world, as_):
    data = order_form(office, world.account, BONDS, amount="99")
    response = as_("operator").post(
        list_url(Order, "subscribe"), data, headers={"accept-language": "it"}
    )
    assert response.context["form"].errors == {
        "amount": ["La prima sottoscrizione deve essere di almeno 100,00 euro (art. C.1.2.1)."]
    }


def test_selling_everything_must_be_asked_for(office, world, as_):
    browser, data = as_("operator"), order_form(office, world.account, PIR)
    assert "amount" in browser.post(list_url(Order, "redeem"), data).context["form"].errors
    preview_and_confirm(browser, list_url(Order, "redeem"), data | {"everything": "on"})
    assert Order.objects.get(request_key="k").sells_everything


@pytest.mark.parametrize(
    ("kind", "key", "values"),
    [
        ("instalments", BONDS, {"type_key": "pac", "instalments": 36, "instalment_means": "sdd"}),
        ("free", GEMS, {"type_key": "pad", "first_amount": "500"}),
        ("programmed_redemption", SHORT, {"type_key": "programmed_redemption"}),
        ("programmed_switch", SHORT, {"type_key": "programmed_switch"}),
        ("performance", SHORT, {"type_key": "invest_performance", "threshold": "5"}),
    ],
)
def test_every_kind_of_plan_opens_from_its_form(office, world, as_, kind, key, values):
    terms = {
        "amount": "100",
        "every_months": 1,
        "start_date": "10/04/2025",
        "target_class": office.cls(MEGA).pk,
    }
    browser, data = as_("operator"), order_form(office, world.account, key, **terms | values)
    response = preview_and_confirm(browser, list_url(Plan, kind), data)
    plan = Plan.objects.get(request_key="k")
    assert (response.url, plan.kind) == (url_of(plan), kind)
    assert browser.get(response.url).status_code == 200


def test_a_plans_page_offers_the_actions_that_it_allows_now(world, as_):
    browser = as_("operator")

    def offered():
        return [action.slug for action, _ in browser.get(url_of(world.plan)).context["buttons"]]

    assert offered() == ["pay", "amend", "suspend", "beneficiary", "revoke"]
    browser.post(url_of(world.plan, "amend"), {"amount": "200", "every_months": 1})
    browser.post(url_of(world.plan, "suspend"))
    assert offered() == ["pay", "amend", "resume", "beneficiary", "revoke"]
    browser.post(
        url_of(world.plan, "pay"),
        {"amount": "7200", "payment_means": "transfer", "request_key": "k"},
    )
    assert offered() == ["go-on"]
    assert "Nominal value: 3,700.00 → 7,300.00" in page(browser.get(url_of(world.plan)))


@pytest.mark.parametrize("what", ["d'alo SEGRETISSIMI", "codice_fiscale", "iban", "reference"])
def test_one_search_finds_an_account_however_it_is_named(world, as_, what):
    spaced_iban = re.sub("(....)", r"\1 ", world.account.iban.lower())
    known = {
        "codice_fiscale": world.investor.codice_fiscale,
        "iban": spaced_iban,
        "reference": world.account.reference,
    }
    found = page(as_("auditor").get(reverse("admin:search"), {"q": known.get(what, what)}))
    assert all(url_of(record) in found for record in (world.account, world.order, world.plan))


def test_a_long_list_is_counted_only_some_pages_ahead_and_can_be_read_to_its_end(
    office, as_, monkeypatch
):
    monkeypatch.setattr("desk.paging.PAGES_AHEAD", 2)
    monkeypatch.setattr("desk.base.DeskAdmin.list_per_page", 2)
    accounts, browser = [office.account() for _ in range(7)], as_("auditor")
    lists = [browser.get(list_url(type(accounts[0])), {"p": number}) for number in (1, 2, 3, 4)]
    assert [each.context["cl"].result_count for each in lists] == [4, 6, 7, 7]
    assert ["At least" in page(each) for each in lists] == [True, True, False, False]
    assert [row for each in lists for row in each.context["cl"].result_list] == accounts[::-1]


def test_an_investors_text_stays_text_on_every_page(office, world, as_):
    Investor.objects.update(name="<script>alert(1)</script>", town="<b>x</b>")
    browser = as_("supervisor")
    records = (world.investor, world.account, world.order, world.plan, world.holding, world.letter)
    for url in [*map(url_of, records), *(list_url(type(record)) for record in records)]:
        html = page(browser.get(url))
        assert "&lt;script&gt;alert" in html, url
        assert "<script>alert" not in html, url
        assert "<b>x" not in html, url


def test_no_lists_query_count_grows_with_its_rows(office, world, as_):
    browser = as_("auditor")
    pages = ("index", "calendar", "report_register", "report_fees", "report_dealing")
    urls = [*map(list_url, site._registry), *(reverse(f"admin:{name}") for name in pages)]
    urls.append(reverse("admin:search") + "?q=anna")

    def counts():
        found = {}
        for url in urls:
            with CaptureQueriesContext(connection) as queries:
                browser.get(url)
            found[url] = len(queries)
        return found

    before = counts()
    for _ in range(3):
        account = office.at("2025-03-04").account(distributor=world.distributor)
        office.pac(account), office.subscribe(account, BONDS, 200_000, by=office.maker)
        office.user(f"clerk{office.serial}", "operator")
    office.approve()
    office.close("2025-03-04", {MEGA: 10, BONDS: 10})
    office.post_letters()
    assert [url for url, count in counts().items() if count > before[url]] == []


@pytest.mark.parametrize(
    ("name", "query", "row"),
    [
        (
            "dealing",
            {"day": "03/03/2025"},
            ("Zenit Breve Termine", "R", 10, 1, 1000, 0, 1000, 10000, 0, 10000),
        ),
        ("fees", {}, ("Zenit SGR S.p.A.", "Banca Riservata", 18, 0, 0, 12, 0, 30)),
    ],
)
def test_a_report_downloads_with_its_figures_and_is_audited(world, as_, name, query, row):
    browser = as_("auditor")
    response = browser.get(reverse(f"admin:report_{name}"), query | {"xlsx": "1"})
    assert list(load_workbook(io.BytesIO(response.content)).active.values)[1] == row
    assert AuditEntry.objects.get(action="download").actor == browser.user


def test_the_register_is_shown_as_it_stood_on_a_past_date(office, world, as_):
    office.redeem(world.account, SHORT, units=400)
    office.close("2025-03-04", {SHORT: "10.100"})
    browser = as_("auditor")

    def short_term(on):
        rows = browser.get(reverse("admin:report_register"), {"day": on}).context["panels"][0].rows
        return [row[-3:] for row in rows if "Breve" in row[0]]

    assert short_term("2025-03-02") == []
    assert short_term("2025-03-03") == [[1000, 10, 10_000]]
    assert short_term("2025-03-04") == [[600, D("10.1"), 6_060]]


def test_a_shared_account_shows_each_companys_staff_their_own_part(office, world, as_):
    office.subscribe(world.account, TREND, 1_000)
    html = page(as_("operator", "symphonia").get(url_of(world.account)))
    assert "Trend Globale" in html
    assert "Zenit" not in html


def test_limited_staff_cannot_deal_in_another_companys_class(office, world, as_):
    office.subscribe(world.account, TREND, 1_000)
    data = order_form(office, world.account, MEGA, amount="500")
    response = as_("operator", "symphonia").post(list_url(Order, "subscribe"), data)
    assert list(response.context["form"].errors) == ["share_class"]


def test_limited_staff_see_the_investor_and_account_that_they_create(world, as_):
    browser = as_("operator", "symphonia")
    entity = {"kind": "entity", "name": "Nuova", "partita_iva": f"IT {invented.partita_iva(1)}"}
    address = {
        "street": "Via",
        "postcode": "20100",
        "town": "Milano",
        "province": "mi",
        "country": "it",
    }
    rest = {"category": "retail", "tax_status": "withheld", "letters": "paper", "resident": "on"}
    assert browser.post(
        list_url(Investor, "add"), entity | address | rest, follow=True
    ).redirect_chain
    holder = Investor.objects.get(name="Nuova")
    response = browser.post(list_url(Account, "add"), {"holder": holder.pk}, follow=True)
    assert (response.status_code, holder.accounts.count()) == (200, 1)


def test_an_edit_is_shown_on_the_record_with_who_made_it(world, as_):
    browser = as_("administrator")
    browser.post(url_of(world.fund, "edit"), {"nav_tolerance": "2,5"})
    html = page(browser.get(url_of(world.fund)))
    assert "NAV tolerance: 5.00 → 2.50" in html
    assert f"<td>{browser.user.username}</td>" in html


def test_an_administrator_grants_no_more_than_they_have(office, world, as_):
    browser = as_("administrator", "zenit")
    new = {"username": "new", "role": "operator", "password": PASSWORD, "is_active": "on"}
    assert "company_key" in browser.post(list_url(User, "add"), new).context["form"].errors
    browser.post(list_url(User, "add"), new | {"company_key": "zenit"})
    assert User.objects.get(username="new").check_password(PASSWORD)
    assert browser.get(url_of(browser.user, "edit")).status_code == 403


def test_letters_are_printed_in_one_pdf_and_then_marked(world, as_):
    browser = as_("operator")
    chosen = {"_selected_action": list(Letter.objects.values_list("pk", flat=True))}
    response = browser.post(list_url(Letter), chosen | {"action": "download_for_printing"})
    assert response.content.startswith(b"%PDF")
    assert AuditEntry.objects.filter(action="download", table_name="letters_letter").count() == 3
    as_("auditor").post(list_url(Letter), chosen | {"action": "mark_printed"})
    assert fresh(world.letter).status == "to_print"
    as_("operator").post(list_url(Letter), chosen | {"action": "mark_printed"})
    assert fresh(world.letter).status == "printed"


def test_an_uploaded_rulebook_names_its_bad_key(world, as_):
    browser = as_("supervisor")
    bad = SimpleUploadedFile("s.yaml", shipped("sella").replace("15:30", "late").encode())
    errors = browser.post(list_url(RulebookVersion, "add"), {"file": bad}).context["form"].errors
    assert "dealing.purchases.cut_off" in errors["file"][0]


def test_the_button_queues_the_close(world, as_, queued, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        response = as_("operator").post(url_of(world.fund, "close"), follow=True)
    assert queued == [("valuation.close_fund", (world.fund.pk,))]
    assert "Step 1 of 2" in page(response)
