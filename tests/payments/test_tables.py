"""Statements as banks export them in tables."""

import io
from decimal import Decimal as D

import pytest
from django.core.management import CommandError, call_command

from exchange import jobs
from exchange.models import KeptLayout
from payments.formats.reading import read_messages
from payments.models import BankAccount, BankEntry
from sgr_backoffice import invented
from tests.exchange.files import imported, messages
from tests.office import fresh, refused
from tests.payments.bank import OURS, bank_account

SECOND = invented.italian_iban(700_002)
PLAIN = "Data;Descrizione;Importo\n03/03/2025;Fondo;1.000,00\n03/03/2025;Canone;-2,40\n"
pytestmark = pytest.mark.usefixtures("ours")


def table(headings, *rows):
    return f"Data;Descrizione;{headings}\n" + "".join(f"03/03/2025;Testo;{row}\n" for row in rows)


def rows_of(office, content, *names):
    result = imported(office, "bank-statement", content, dry_run=True)
    assert messages(result) == []
    return [tuple(row.get(name) for name in names) for row in result.understood]


def message_of(content):
    (message,) = read_messages(io.BytesIO(content.encode()))
    return message


def second_account(office):
    return bank_account(office, iban=SECOND, pays_out=False, collects_from=None)


@pytest.mark.parametrize(
    ("headings", "credit", "debit"),
    [
        ("Addebiti;Accrediti", ";1.000,00", "2,40;"),
        ("Entrate;Uscite", "1.000,00;", ";-2,40"),
        ("Dare (€);Avere (€)", "0,00;1.000,00", "2,40;0,00"),
        ("Dare;Avere", "-;1.000,00", "2,40;-"),
        ("Importo;Dare;Avere", "1.000,00;;1.000,00", "-2,40;2,40;"),
        ("Importo;Segno", "1.000,00;+", "2,40;-"),
        ("Importo;D/A", "1.000,00;A", "-2,40;D"),
        ("Importo;Tipo", "1.000,00;Accredito", "2,40;Addebito"),
        ("Importo in euro", "+ 1.000,00", "- 2,40"),
        ("Importo", "1.000,00", "2,40-"),
        ("Importo", "1.000,00", "(2,40)"),
        ("Importo", "1.000,00 C", "2,40 D"),
        ("Importo", "€ 1.000,00", "-€ 2,40"),
        ("Importo", "1.000", "\N{MINUS SIGN}2,40 EUR"),
    ],
)
def test_a_debit_is_negative_however_it_is_written(office, headings, credit, debit):
    content = table(headings, credit, debit)
    assert rows_of(office, content, "amount") == [("1000.00",), ("-2.40",)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table("Dare;Avere", "1,00;2,00"), "debit or a credit"),
        (table("Dare;Avere", ";-2,00"), "debit or a credit"),
        (table("Dare;Avere", "-1,00;", "2,00;"), "debit or a credit"),
        (table("Importo;Segno", "-1,00;A"), "debit or a credit"),
        (table("Importo;Segno", "1,00;"), "neither debit nor credit"),
        (table("Importo;Saldo", "5,00;105,00", "7,00;112,00", "2,00;110,00"), "opposite way"),
        (table("Importo;Stato", "1,00;Stornato"), "“Stornato” is not one of"),
        (table("Importo (EUR);Divisa", "1,00;USD"), "different currencies"),
        (table("Importo;Importo (USD)", "1,00;1,10"), "appears twice"),
        (table("Importo;Verso del movimento", "1,00;S", "2,00;H"), "could change"),
        (table("Importo;Natura", "1,00;Addebito SDD"), "could change"),
        (table("Importo;Causale", "1,00;Addebito"), "could change"),
        (table("Importo;Esito", "-1,00;Non contabilizzato"), "could change"),
        (table("Importo;Unità", "-1,00;USD"), "could change"),
        (table("Importo;Flag storno", "-1,00;S"), "could change"),
        (table("Importo;Trattenute", "100,00;2,50"), "could change"),
        (table("Importo", "1;50"), "more values than"),
        (table("Importo", ""), "must not be empty"),
        ("date,amount,value_date\n,5.00,2025-03-03\n", "must not be empty"),
    ],
)
def test_what_could_be_misread_is_refused(office, content, words):
    (message,) = messages(imported(office, "bank-statement", content))
    assert words in message


def test_valuta_is_a_date_or_a_currency_by_its_contents(office):
    names = ("value_date", "currency")
    assert rows_of(office, table("Importo;Valuta", "1,00;04/03/2025"), *names) == [
        ("2025-03-04", None)
    ]
    assert rows_of(office, table("Importo;Valuta", "1,00;USD"), *names) == [(None, "USD")]


@pytest.mark.parametrize(
    "content", [table("Importo (USD)", "1,00"), "Divisa:;USD\n" + table("Importo", "1,00")]
)
def test_a_currency_in_a_heading_or_a_title_is_the_entries(office, content):
    assert rows_of(office, content, "currency") == [("USD",)]


def test_the_booking_date_wins_and_every_text_is_kept(office):
    content = "Data operazione;Data contabile;Causale;Descrizione;Descrizione estesa;Importo\n"
    content += "01/03/2025;03/03/2025;48;Bonifico;Fondo;1,00\n;;;;ORD-7002;\n"
    assert rows_of(office, content, "date", "description") == [
        ("2025-03-03", "Bonifico Fondo ORD-7002")
    ]


def test_titles_totals_footers_and_unbooked_rows_are_no_entries(office):
    content = (
        "Saldo iniziale;5.000,00\n\nData contabile;Data valuta;Descrizione;Dare;Avere\n"
        "03/03/2025;03/03/2025;Saldo fattura 12;;1.000,00\n"
        "Data contabile;Data valuta;Descrizione;Dare;Avere\n"
        ";04/03/2025;In arrivo;;70,00\n"
        ";;Totale movimenti;0,00;1.000,00\n"
        "03/03/2025;;Saldo finale al 03/03/2025;;6.000,00\n"
        "Movimenti non contabilizzati\n03/03/2025;04/03/2025;Fondo;;80,00\n"
        "Estratto prodotto dalla banca\n"
    )
    assert rows_of(office, content, "description", "amount") == [("Saldo fattura 12", "1000.00")]
    message = message_of(content)
    assert (message.opening.amount, message.closing.amount) == (5000, 6000)
    assert str(message.warnings[0]).endswith("passed over: 6, 10.")


def test_a_payment_that_is_only_called_saldo_is_kept_for_a_person():
    content = "Data;Valuta;Descrizione;Importo;Rimborso\n03/03/2025;03/03/2025;Saldo;50,00;\n"
    content += "03/03/2025;03/03/2025;Fondo;-60,00;a saldo\n"
    assert [each.doubt for each in message_of(content).entries] == ["may_be_a_balance", ""]


def test_a_first_row_with_no_value_date_may_be_a_balance_whatever_it_is_called():
    content = table("Valuta;Importo", ";5.000,00", "03/03/2025;1,00")
    assert [each.doubt for each in message_of(content).entries] == ["may_be_a_balance", ""]


@pytest.mark.parametrize("order", [1, -1])
def test_a_column_of_balances_gives_the_first_and_the_last_in_either_order(order):
    message = message_of(table("Importo;Saldo", *["5,00;105,00", "-2,00;103,00"][::order]))
    assert (message.opening.amount, message.closing.amount, message.unexplained) == (100, 103, 0)


def test_our_own_template_still_passes_on_a_rejection(office):
    content = "date,amount,reference,booked\n2025-03-03,-100.00,SGRE0000000001,no\n"
    assert rows_of(office, content, "booked") == [(False,)]


def test_the_command_is_told_the_account_when_there_are_several(office, tmp_path):
    second_account(office)
    path = tmp_path / "estratto.csv"
    path.write_text(PLAIN)
    output = io.StringIO()
    with pytest.raises(CommandError):
        call_command("import_file", "bank-statement", path, stdout=output)
    assert "name the account" in output.getvalue()
    call_command("import_file", "bank-statement", path, "--account", SECOND.lower(), stdout=output)
    assert [each.bank_account.iban for each in BankEntry.objects.all()] == [SECOND] * 2


@pytest.mark.parametrize(
    "content",
    [
        f"Conto: {SECOND}\n{PLAIN}",
        table("Importo;Rapporto", "1,00;00000 - 000000700002"),
        table("Importo;IBAN", f"1,00;{SECOND}"),
    ],
)
def test_a_table_that_names_its_account_goes_to_no_other(office, content):
    second_account(office)
    (message, *_others) = messages(imported(office, "bank-statement", content, account=OURS))
    assert "not of the one that was chosen" in message
    assert messages(imported(office, "bank-statement", content)) == []
    assert {each.bank_account.iban for each in BankEntry.objects.all()} == {SECOND}


def checked(office, content, bank_account=None):
    pieces = [content.encode()]
    job = jobs.upload("bank-statement", "a.csv", pieces, "", office.maker, office.now, bank_account)
    jobs.run_job(job.pk, office.now)
    return fresh(job)


def test_columns_that_staff_map_once_are_known_from_then_on_for_that_account(office, ours):
    content = "Estratto\nGiorno;Somma;S/H;Testo\n03/03/2025;2,40;D;Canone\n"
    job = checked(office, content)
    assert (job.status, job.report["layout"]["examples"][1]) == ("refused", "2,40")
    with refused("invalid_input", "Choose the booking date"):
        jobs.map_columns(job, ours, ["date", "ignored", "sign", "description"], office.now)
    jobs.map_columns(job, ours, ["date", "amount", "sign", "description"], office.now)
    jobs.run_job(job.pk, office.now)
    assert (fresh(job).status, KeptLayout.objects.count()) == ("checked", 1)
    assert messages(imported(office, "bank-statement", content.replace("2,40", "3,10"))) == []
    assert BankEntry.objects.get().amount == D("-3.10")
    second_account(office)
    assert checked(office, content, BankAccount.objects.get(iban=SECOND)).status == "refused"
