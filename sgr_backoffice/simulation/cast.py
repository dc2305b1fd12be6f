"""A scenario's investors, registered as any others are."""

from collections.abc import Mapping
from datetime import date

from investors.accounts import open_account
from investors.models import Account, Distributor, Investor
from investors.people import save_investor
from rulebook.vocabulary import InvestorKind
from sgr_backoffice import invented
from sgr_backoffice.simulation.scenario import Person

BORN = date(1960, 1, 1)


def open_accounts(people: Mapping[str, Person | None], today: date) -> dict[str, Account]:
    cast = {name: person or Person() for name, person in people.items()}
    investors = {
        name: save_investor(_investor(name, person, serial), today)
        for serial, (name, person) in enumerate(cast.items())
    }
    nominee = Distributor.objects.create(
        code="nominee", name="Nominee", arrangement=Distributor.Arrangement.NOMINEE
    )
    return {
        name: open_account(
            Account(
                holder=investors[name],
                distributor=nominee if person.nominee else None,
                iban=invented.italian_iban(serial) if person.iban else "",
                reinvest_percent=100 * person.reinvest_coupons,
            ),
            today,
            [investors[other] for other in person.joint_with],
        )
        for serial, (name, person) in enumerate(cast.items())
    }


def _investor(name: str, person: Person, serial: int) -> Investor:
    investor = Investor(
        kind=person.kind.value,
        name=name,
        resident=person.resident,
        category=person.category.value,
        group_staff=person.staff,
        barred=person.barred,
        tax_status=person.tax,
        letters=person.letters.value,
        email=f"investor{serial}@example.invalid",
        street="Via Inventata",
        postcode="20100",
        town="Milano",
        province="MI",
    )
    if person.kind == InvestorKind.ENTITY:
        investor.partita_iva = invented.partita_iva(serial)
    else:
        investor.given_name, investor.birth_date = "Invented", BORN
        investor.codice_fiscale = invented.codice_fiscale(name, "Invented", BORN, serial)
    return investor
