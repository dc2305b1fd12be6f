import io
import smtplib
from datetime import timedelta

import pytest
from django.core.mail import EmailMessage
from django.db import DatabaseError, transaction
from pypdf import PdfReader

from core import outbox
from core.models import Installation
from investors.models import Investor
from letters import delivery
from letters.models import Letter, LetterFile
from letters.statements import statement_pdf
from plans.summaries import queue_summaries
from rulebook.vocabulary import Channel, Service
from tests.office import BONDS, MEGA, SHORT, day, fresh


def text_of(pdf):
    pages = PdfReader(io.BytesIO(pdf)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def text(letter):
    return text_of(delivery.stored_pdf(letter))


def confirmed(office, **investor):
    office.subscribe(office.account(**investor), MEGA, 10_000, value_date=day("2025-03-04"))
    office.close("2025-03-04", {MEGA: "7.412"})
    office.post_letters()
    return Letter.objects.get()


def test_a_confirmation_is_a_pdf_a_with_all_that_the_regulations_list(office):
    letter = confirmed(office)
    for words in (
        "Anna Bellandi Via dei Tigli 4 47121 Forlì (FC)",
        "Domanda ricevuta il 03/03/2025, 10:00",
        "Pagamento ricevuto il 03/03/2025",
        "Valuta riconosciuta 04/03/2025",
        "Giorno di riferimento 04/03/2025",
        "Valore della quota € 7,412",
        "Importo lordo € 10.000,00",
        "Commissione di sottoscrizione (2%) € 200,00",
        "Diritto fisso € 5,00",
        "Importo netto investito € 9.795,00",
        "Quote attribuite 1.321,505",
    ):
        assert words in text(letter)
    metadata = PdfReader(io.BytesIO(delivery.stored_pdf(letter))).xmp_metadata.stream.get_data()
    assert b"<pdfaid:part>2</pdfaid:part>" in metadata
    assert letter.status == "to_print"


def test_a_switch_gets_one_letter_once_both_halves_are_booked(office):
    order = office.switch(office.holder_of(SHORT), SHORT, MEGA, 5_100)
    office.close("2025-03-05", {SHORT: "10.200"})
    office.post_letters()
    assert not order.letters.exists()
    office.close("2025-03-05", {MEGA: 7})
    office.post_letters()
    assert "Ritenuta fiscale (su € 100,00) € 26,00" in text(order.letters.get())
    assert "Quote attribuite 709,660" in text(order.letters.get())


@pytest.mark.parametrize(
    "name", ['#read("x") *b* $x$ <i> \\ //', "O'Neil\r\nBcc: x@example.invalid"]
)
def test_an_investors_text_stays_text(office, mailoutbox, name):
    letter = confirmed(office, name=name, letters="electronic")
    assert " ".join(name.split()) in text(letter)
    assert mailoutbox[0].recipients() == [letter.account.holder.email]


def test_a_name_in_a_script_that_the_font_lacks_is_transliterated(office):
    assert "Anna Wang Łódź" in text(confirmed(office, name="王 Łódź"))


def test_an_event_reported_twice_has_one_letter_which_keeps_its_content(office):
    letter = confirmed(office)
    Investor.objects.update(town="Bari")
    outbox.publish(outbox.Topic.CONFIRMATION_DUE, [letter.order_id])
    office.post_letters()
    assert "Forlì" in text(Letter.objects.get())
    with pytest.raises(DatabaseError, match="Cannot UPDATE"), transaction.atomic():
        LetterFile.objects.update(pdf=b"")


def test_a_letter_sent_again_keeps_its_message_id_and_its_pdf(office, mailoutbox):
    letter = confirmed(office, letters="electronic")
    delivery.deliver_again(letter, office.now, by_email=True)
    office.post_letters()
    assert [message.message()["Message-ID"] for message in mailoutbox] == [letter.message_id] * 2
    assert mailoutbox[0].attachments == mailoutbox[1].attachments


def test_a_mail_failure_is_retried_then_left_for_staff(office, monkeypatch, mailoutbox):
    def refuse(message):
        raise smtplib.SMTPServerDisconnected("gone")

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        letter = confirmed(office, letters="electronic")
        assert (letter.status, letter.next_attempt_at) == (
            "to_send",
            office.now + timedelta(minutes=1),
        )
        for _ in delivery.RETRY_MINUTES:
            assert delivery.send_next(fresh(letter).next_attempt_at)
    assert (fresh(letter).status, fresh(letter).last_error) == (
        "failed",
        "SMTPServerDisconnected: gone",
    )
    delivery.deliver_again(letter, office.now, by_email=True)
    office.post_letters()
    assert (fresh(letter).status, len(mailoutbox)) == ("sent", 1)


def test_a_demo_letter_is_marked_and_never_leaves_the_machine(
    office, mailoutbox, settings, tmp_path
):
    settings.SGR_DATA_DIR = tmp_path
    Installation.objects.create(seeded_at=office.now)
    assert "FACSIMILE" in text(confirmed(office, letters="electronic"))
    assert (len(mailoutbox), len(list((tmp_path / "mail").iterdir()))) == (0, 1)


def test_a_plan_gets_one_confirmation_and_a_summary_for_each_half_year_with_payments(office):
    plan = office.pac(amount=300, every_months=6, instalments=6, start="2026-01-12")
    office.close("2025-03-03", {MEGA: 10})
    queue_summaries(day("2025-07-01"))
    office.post_letters()
    assert [letter.kind for letter in plan.letters.all()] == [
        "confirmation"
    ]  # June is not closed yet
    office.close("2026-01-12", {MEGA: "8.500"})
    office.close("2026-06-30", {MEGA: 9})
    for _ in range(2):
        queue_summaries(day("2026-07-01"))
        office.post_letters()
    assert [letter.subject for letter in plan.letters.order_by("pk")] == [
        "Conferma di sottoscrizione",
        "Riepilogo dei versamenti del primo semestre 2025",
        "Riepilogo dei versamenti del primo semestre 2026",
    ]
    assert "12/01/2026 300,00 9,00 2,00 289,00 8,500 34,000" in text(plan.letters.first())


def test_an_electronic_only_plan_overrides_a_preference_for_paper(office):
    key, how = (
        "zenit-pensaci-oggi/PIC6",
        {"channel": Channel.ONLINE, "service": Service.EXECUTION_ONLY},
    )
    plan = office.open("pic6", office.account(letters="paper"), key, 100, how=how)
    office.close("2025-03-03", {key: 5})
    office.post_letters()
    assert plan.letters.get().status == "sent"


def test_the_investor_is_told_of_a_shortfall(office):
    account = office.holder_of(BONDS, 500)
    plan = office.open(
        "programmed_redemption", account, BONDS, amount=900, every_months=1, start="2025-04-01"
    )
    office.close("2025-04-01", {BONDS: 10})
    office.post_letters()
    assert "la disposizione è revocata" in text(plan.letters.get())


def test_a_statement_covers_its_period_alone(office):
    account = office.holder_of(SHORT)
    for on in ("2025-04-01", "2025-05-02"):
        office.at(on).redeem(account, SHORT, units=100)
        office.close(on, {SHORT: "10.100"})
    company = office.fund(SHORT).company
    words = text_of(
        statement_pdf(account, company, day("2025-04-01"), day("2025-04-30"), office.today)
    )
    assert "01/04/2025 Rimborso 1.010,00 10,00 2,60 997,40 10,100 -100,000" in words
    assert "Quote all’inizio del periodo 1.000,000 Quote alla fine del periodo 900,000" in words
    assert "€ 9.090,00" in words
