"""An invented register: one company, and as many accounts as holdings, each with its own investor.

Holding `n` is account `n`'s. Of every ten, one has three back-load lots and the others one
front-load lot. Four accounts in five have a distributor.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Sum

from funds.catalogue import Catalogue
from funds.models import RulebookVersion, ShareClass
from funds.navs import NavEntry, record_navs
from investors.models import Account, Distributor, Investor
from ledger.models import JournalEntry, JournalLine
from orders.models import DailyTotal, Holding, Lot, Movement, Order
from rulebook.calendar import ONE_DAY, rome_date
from rulebook.loading import SHIPPED_DIR
from sgr_backoffice.benchmarks.loading import checked_afterwards, execute, fill
from sgr_backoffice.stagehands import Stagehands
from valuation.closing import close_funds

DISTRIBUTORS = 8
FUNDS = ("breve-termine", "obbligazionario", "pianeta-italia", "megatrend", "pensaci-oggi")
_STEMS = (
    "Ber Bian Bru Cal Cap Car Col Con Cor Fab Fer Fon Gal Gat Gen Gior Gre Leo Lom Lon Man Mar Mes"
    " Mon Mor Neg Pal Pel Ric Rin Riz Rom Ros San Ser Tes Val Vil Vit Zan"
)
_MIDDLES = "a an ar e el en es i in o on or u uz"
_ENDINGS = "di ni li tti sco rdo nte lla"
_GIVEN_NAMES = (
    "Anna Bruno Carla Dario Elena Fabio Giulia Ivano Laura Marco Nadia Oreste Paola Renzo Sara"
    " Tullio Valeria"
)


@dataclass(frozen=True)
class Register:
    staff: Stagehands
    holdings: int
    classes: list[ShareClass]
    opening_day: date
    day: date  # the last business day before today, which is still to be closed

    def class_of(self, number: int, further: int = 0) -> ShareClass:
        return self.classes[(number // 10 + further) % len(self.classes)]


def build_register(holdings: int, now: datetime) -> Register:
    staff = Stagehands.hire()
    staff.load_rulebooks([SHIPPED_DIR / "zenit.yaml"], now)
    catalogue = Catalogue()
    day = catalogue.calendar.on_or_before(rome_date(now) - ONE_DAY)
    classes = [catalogue.classes_by_key[f"zenit-{name}/R"] for name in FUNDS]
    register = Register(
        staff, holdings, classes, catalogue.calendar.on_or_before(day - ONE_DAY), day
    )
    for number in range(1, DISTRIBUTORS + 1):
        bank = Distributor.objects.create(
            pk=number, code=f"banca{number}", name=f"Banca Inventata {number}"
        )
        bank.classes.set(classes)
    with checked_afterwards(Investor, Account, Holding, Order, Movement, Lot, JournalLine):
        _people(register)
        _units(register)
        _ledger()
    for share_class in classes:
        units = share_class.holdings.aggregate(units=Sum("units", default=0))["units"]
        ShareClass.objects.filter(pk=share_class.pk).update(units_outstanding=units)
        if units:
            DailyTotal.objects.create(
                share_class=share_class, date=register.opening_day, units_change=units
            )
    record_navs([NavEntry(each, register.opening_day, Decimal(10)) for each in classes], None, now)
    execute("VACUUM ANALYZE")
    close_funds(now)
    return register


def _one_of(choices: Sequence[object], number: str) -> str:
    return f"(ARRAY{list(choices)})[({number}) % {len(choices)} + 1]"


def _people(register: Register) -> None:
    surname = " || ".join(
        _one_of(words.split(), f"n / {step}")
        for words, step in ((_STEMS, 1), (_MIDDLES, 40), (_ENDINGS, 560))
    )
    people = (
        f"(SELECT n, {surname} AS surname, {_one_of(_GIVEN_NAMES.split(), 'n')} AS given,"
        " upper(left(md5(n::text), 9)) || lpad(n::text, 7, '0') AS code"
        f" FROM generate_series(1, {register.holdings}) n) people"
    )
    fill(
        Investor,
        people,
        id="n",
        name="surname",
        given_name="given",
        codice_fiscale="code",
        birth_date="date '1950-01-01' + n % 18000",
        street="'Via Inventata'",
        postcode="'20121'",
        town="'Milano'",
        province="'MI'",
        search_text="lower(given || ' ' || surname || ' ' || code)",
    )
    fill(
        Account,
        f"generate_series(1, {register.holdings}) n",
        id="n",
        holder_id="n",
        distributor_id=f"CASE WHEN n / 50 % 10 < {DISTRIBUTORS} THEN n / 50 % 10 + 1 END",
        iban="'IT00X9999900000' || lpad(n::text, 12, '0')",
        opened_date=f"date '{register.opening_day}'",
    )


def _units(register: Register) -> None:
    day, classes = f"date '{register.opening_day}'", register.classes
    class_id = _one_of([each.pk for each in classes], "n / 10")
    regime = "CASE n % 10 WHEN 0 THEN 'back' ELSE 'front' END"
    fill(
        Holding,
        f"generate_series(1, {register.holdings}) n",
        id="n",
        account_id="n",
        share_class_id=class_id,
        regime=regime,
        units="CASE n % 10 WHEN 0 THEN 300 ELSE 100 END",
        tax_pools="""CASE n % 10 WHEN 0 THEN '{"all": ["300.000", "9.000000"]}'::jsonb"""
        """ ELSE '{"all": ["100.000", "8.000000"]}' END""",
    )
    lots = (
        "(SELECT row_number() OVER (ORDER BY n, k) AS id, n, k, 8 + k AS cost"
        f" FROM generate_series(1, {register.holdings}) n, generate_series(0, 2) k"
        " WHERE k = 0 OR n % 10 = 0) lots"
    )
    shared = {"id": "lots.id", "holding_id": "n"}
    fill(
        Order,
        lots,
        **shared,
        kind="'opening'",
        status="'executed'",
        units=100,
        regime=regime,
        fund_id=_one_of([each.fund_id for each in classes], "n / 10"),
        received_at=day,
        entered_at=day,
        reference_date=day,
        day_reason="'in_time'",
    )
    fill(
        Movement,
        lots,
        **shared,
        **dict.fromkeys(["reference_date", "settlement_date", "booked_at"], day),
        **dict.fromkeys(["gross", "net"], "100 * cost"),
        order_id="id",
        kind="'opening'",
        share_class_id=class_id,
        nav="cost",
        units=100,
        rulebook_version_id=RulebookVersion.objects.get().pk,
    )
    fill(
        Lot,
        lots,
        **shared,
        **dict.fromkeys(["lot_date", "tax_date"], f"{day} - 900 + 400 * k"),
        **dict.fromkeys(["units_issued", "units_left"], 100),
        movement_id="id",
        tax_basis="100 * cost",
    )


def _ledger() -> None:
    """An opening balance moves no cash, so each has only the line of zero that names its owner."""
    fill(
        JournalEntry,
        "orders_movement m JOIN funds_shareclass c ON c.id = share_class_id"
        " JOIN funds_fund f ON f.id = fund_id GROUP BY c.id, f.id, reference_date",
        id="c.id",
        company_id="company_id",
        fund_id="f.id",
        date="reference_date",
        cause="'dealing'",
        cause_id="min(m.id)",
    )
    fill(
        JournalLine,
        "orders_movement",
        id="id",
        entry_id="share_class_id",
        account="'orders'",
        party_id="holding_id",
        item_id="order_id",
    )
