"""The demo's investors. Every one is invented, and so is every identifier."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random

from funds.models import ShareClass
from investors.accounts import open_account
from investors.models import Account, Distributor, Investor
from investors.people import save_investor
from rulebook.calendar import add_years
from rulebook.vocabulary import Category, InvestorKind, Letters
from sgr_backoffice import invented

PERSONS = 275
GIVEN_NAMES = (
    "Anna", "Bruno", "Carla", "Dario", "Elena", "Fabio", "Giulia", "Luca", "Marta", "Niccolò",
    "Paola", "Renato", "Sara", "Tommaso", "Valeria", "Andrea", "Chiara", "Davide", "Federica",
    "Giorgio", "Irene", "Lorenzo", "Noemi", "Pietro", "Silvia",
)  # fmt: skip
SURNAMES = (
    "Albarello", "Bellandi", "Cantù", "Castelvetri", "D'Alò", "Dorigatti", "Fioravanzi",
    "Gherardesi", "Lanzarini", "Malaspinelli", "Montefalchi", "Novaresi", "Orlandelli",
    "Pellegrossi", "Quarenghi", "Roccabruna", "Salvadei", "Tessarolli", "Valdemari", "Zanardelli",
    "Belforti", "Corradenghi", "Marangò", "Serravalli", "Tornabuoi",
)  # fmt: skip
STREETS = ("Via dei Tigli", "Via delle Rose", "Corso del Porto", "Viale dei Pini", "Piazza Nuova")
TOWNS = (
    ("Milano", "MI", "20121"),
    ("Torino", "TO", "10122"),
    ("Bologna", "BO", "40124"),
    ("Forlì", "FC", "47121"),
    ("Roma", "RM", "00184"),
    ("Verona", "VR", "37121"),
    ("Bari", "BA", "70122"),
)
DISTRIBUTORS = (
    ("banca-esempio", "Banca Esempio (inventata)", Distributor.Arrangement.PLACEMENT),
    ("rete-modello", "Rete Modello SIM (inventata)", Distributor.Arrangement.PLACEMENT),
    ("fiduciaria-prova", "Fiduciaria Prova (inventata)", Distributor.Arrangement.MANDATE),
)
ENTITIES = (
    ("Fondazione Esempio (inventata)", Category.PROFESSIONAL),
    ("Cassa Modello (inventata)", Category.PROFESSIONAL),
    ("Gestioni Prova SIM (inventata)", Category.PORTFOLIO_MANAGER),
)


@dataclass
class People:
    singles: list[Account] = field(default_factory=list)  # one resident adult, so fit for a PIR
    others: list[Account] = field(default_factory=list)  # joint accounts and minors'
    professionals: list[Account] = field(default_factory=list)  # the last manages portfolios
    coded: list[Account] = field(default_factory=list)
    children: list[Investor] = field(default_factory=list)


class Registrar:
    def __init__(self, chance: Random, opened: date, today: date) -> None:
        self.chance, self.opened, self.today, self.serial = chance, opened, today, 0
        self.distributors = [self._distributor(*each) for each in DISTRIBUTORS]

    def register_everyone(self) -> People:
        people, chance = People(), self.chance
        adults = [self._person(chance.randint(28, 80)) for _ in range(PERSONS)]
        people.children = [self._person(chance.randint(7, 12), adult) for adult in adults[:6]]
        people.singles = [self._account(adult) for adult in adults[:-30]]
        couples = zip(adults[-30::2], adults[-29::2], strict=True)
        people.others = [self._account(*couple) for couple in couples]
        people.others += [self._account(child) for child in people.children[:3]]
        people.professionals = [self._account(self._entity(*each)) for each in ENTITIES]
        for number in range(1, 4):
            coded = Investor(coded_by=self.distributors[-1], client_code=f"FP-{number:05d}")
            people.coded.append(self._account(save_investor(coded, self.today)))
        return people

    def _distributor(self, code: str, name: str, arrangement: str) -> Distributor:
        distributor = Distributor(code=code, name=name, arrangement=arrangement, **self._address())
        distributor.save()
        distributor.classes.set(ShareClass.objects.all())
        return distributor

    def _address(self) -> dict[str, str]:
        self.serial += 1
        town, province, postcode = self.chance.choice(TOWNS)
        return {
            "street": self.chance.choice(STREETS),
            "building_number": str(self.chance.randint(1, 90)),
            "postcode": postcode,
            "town": town,
            "province": province,
            "email": f"invented{self.serial}@example.invalid",
        }

    def _person(self, age: int, signer: Investor | None = None) -> Investor:
        chance, address = self.chance, self._address()
        given, surname = (
            chance.choice(GIVEN_NAMES),
            signer.name if signer else chance.choice(SURNAMES),
        )
        born = add_years(self.today, -age) - timedelta(days=chance.randrange(365))
        person = Investor(
            name=surname,
            given_name=given,
            birth_date=born,
            codice_fiscale=invented.codice_fiscale(surname, given, born, self.serial),
            signer=signer,
            pir_certified_date=None if signer else self.opened,
            letters=(Letters.PAPER if chance.random() < 0.08 else Letters.ELECTRONIC).value,
            document_kind=Investor.Document.IDENTITY_CARD,
            document_number=f"ZZ{self.serial:05d}ZZ",
            document_expiry_date=add_years(self.today, chance.randint(1, 9)),
            **address,
        )
        return save_investor(person, self.today)

    def _entity(self, name: str, category: Category) -> Investor:
        entity = Investor(
            kind=InvestorKind.ENTITY.value,
            name=name,
            category=category.value,
            tax_status=Investor.TaxStatus.EXEMPT,
            letters=Letters.ELECTRONIC.value,
            **self._address(),
        )
        entity.partita_iva = invented.partita_iva(self.serial)
        return save_investor(entity, self.today)

    def _account(self, holder: Investor, *joint_holders: Investor) -> Account:
        distributor = holder.coded_by or self.chance.choice([*self.distributors[:2], None])
        account = Account(
            holder=holder, distributor=distributor, iban=invented.italian_iban(holder.pk)
        )
        return open_account(account, self.opened, joint_holders)
