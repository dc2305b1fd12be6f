import pytest
from django.core.exceptions import ValidationError

from investors.models import Distributor, Investor
from investors.people import save_investor
from sgr_backoffice import invented
from tests.office import MEGA, TREND, day, refused


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"codice_fiscale": "BLLNNA70E17Y001A"}, "codice_fiscale"),
        ({"codice_fiscale": ""}, "codice_fiscale"),
        ({"birth_date": day("1971-05-17")}, "codice_fiscale"),
        ({"partita_iva": "12345678901"}, "partita_iva"),
        ({"postcode": "471"}, "postcode"),
        ({"letters": "electronic", "email": ""}, "email"),
        ({"born": "2015-01-01"}, "signer"),
        ({"document_kind": "passport"}, "document_number"),
        ({"kind": "entity", "birth_date": None, "codice_fiscale": ""}, "partita_iva"),
    ],
)
def test_a_bad_record_is_refused_at_its_field(office, options, field):
    with pytest.raises(ValidationError) as caught:
        office.investor(**options)
    assert list(caught.value.message_dict) == [field]


def test_one_person_is_registered_once_however_the_code_is_typed(office):
    code = office.investor().codice_fiscale
    with pytest.raises(ValidationError, match="already exists"):
        office.investor(codice_fiscale=f" {code[:6].lower()} {code[6:]}")


def test_a_minors_letters_go_to_the_signer_until_they_come_of_age(office):
    parent = office.investor()
    account = office.account(born="2010-06-01", signer=parent)
    assert account.correspondent_on(day("2028-05-31")) == parent
    assert account.correspondent_on(day("2028-06-01")) == account.holder


def test_an_iban_is_checked(office):
    account = office.account()
    account.iban = invented.italian_iban(1)[:-1] + "2"
    with pytest.raises(ValidationError, match="Not a valid IBAN"):
        account.full_clean()


def test_a_client_code_needs_a_mandate_and_a_company_that_allows_it(office):
    distributor = Distributor.objects.create(code="d", name="D")
    coded = Investor(coded_by=distributor, client_code="X-1")
    with pytest.raises(ValidationError, match="under a mandate"):
        save_investor(coded, office.today)
    distributor.arrangement = "mandate"
    account = office.account(save_investor(coded, office.today), distributor=distributor)
    assert office.subscribe(account, MEGA, 1000).status == "pending"
    with refused("not_eligible", "art. C.I.2.4"):
        office.subscribe(account, TREND, 1000)
