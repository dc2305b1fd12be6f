"""The demo's last days, in which one fund of each fee model is computed from a portfolio."""

from datetime import date, datetime
from decimal import Decimal
from random import Random

from accounting import books, dealing, fees, index
from accounting.opening import Opening, open_books
from accounting.portfolios import record_portfolio
from accounting.sheets import Source, prepare_sheet
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import last_navs
from rulebook.calendar import ONE_DAY
from rulebook.numbers import money, total
from rulebook.portfolio import Kind, Position, Region, Size
from sgr_backoffice.stagehands import Stagehands

FUNDS = (
    "zenit-pianeta-italia",
    "zenit-pensaci-oggi",
    "acomea-italian-gems",
    "symphonia-small-mid-cap-italia",
)
OVERWEIGHT = "zenit-pianeta-italia"  # it holds too much of one issuer
ISSUERS = (
    *("Alfa", "Beta", "Gamma", "Delta", "Epsilon", "Zeta", "Eta"),
    *("Theta", "Iota", "Kappa", "Lambda", "Sigma", "Omega"),
)


class Accountant:
    def __init__(self, fund: Fund, staff: Stagehands, chance: Random, catalogue: Catalogue) -> None:
        self.fund, self.staff, self.chance, self.catalogue = fund, staff, chance, catalogue
        self.prices = {name: Decimal(chance.randint(400, 4000)) / 100 for name in ISSUERS}
        self.quantities: dict[str, Decimal] = {}
        self.cash, self.level, self.last_day = Decimal(0), Decimal(100), date.min

    def open(self, day: date, now: datetime) -> None:
        classes = list(self.fund.classes.all())
        navs = last_navs((each.pk for each in classes), before=day + ONE_DAY)
        openings = {each: Opening(nav=navs[each.pk].value) for each in classes}
        sheet = open_books(self.fund, day, openings, now, self.staff.maker)
        books.set_source(self.fund, Fund.NavSource.COMPUTED)
        self.cash, self.last_day = total(row.net_assets for row in sheet.classes.all()), day
        weights = dict.fromkeys(ISSUERS, Decimal("0.071"))
        if self.fund.key == OVERWEIGHT:
            weights |= {"Alfa": Decimal("0.125"), "Omega": Decimal("0.02")}
        self.quantities = {name: self.cash * weights[name] // self.prices[name] for name in ISSUERS}
        self.cash -= total(money(self.quantities[name] * self.prices[name]) for name in ISSUERS)
        index.record_level(self.fund, day, self.level, day)

    def value(self, day: date, now: datetime) -> None:
        """The sheet is left waiting for its approval."""
        self.cash += dealing.unsettled(self.fund, self.last_day - ONE_DAY, day)
        if paid := total(each.amount for each in fees.due(self.fund, "", day)):
            fees.record_payment(self.fund, "", day, day, day)
            self.cash -= paid
        self.level, self.last_day = self.level + Decimal("0.006"), day
        index.record_level(self.fund, day, self.level, day)
        lines = [self._holding(number, name, day) for number, name in enumerate(ISSUERS)]
        lines.append(Position(kind=Kind.CASH, name="Conto presso il depositario", amount=self.cash))
        record_portfolio(self.fund, day, lines, now, self.staff.maker)
        prepare_sheet(self.fund, day, Source(), now, self.staff.maker)

    def _holding(self, number: int, name: str, day: date) -> Position:
        self.prices[name] = money(self.prices[name] * self.chance.randint(9920, 10140) / 10_000)
        return Position(
            kind=Kind.EQUITY,
            name=f"{name} S.p.A. (inventata)",
            issuer=name,
            quantity=self.quantities[name],
            price=self.prices[name],
            price_date=day,
            region=Region.ITALY,
            size=Size.SMALL if number else Size.MID,
            listed=True,
            government=False,
            pir=True,
        )
