"""Invented NAVs: each fund takes a random walk, and its classes follow it together."""

from datetime import date
from decimal import Decimal
from random import Random

from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import NavEntry
from rulebook.numbers import THOUSANDTH
from valuation.agenda import valuation_days

# A day's drift and its widest swing, in millionths.
CALM, MIXED, LIVELY = (100, 900), (220, 4000), (650, 11000)
TEMPERAMENTS = {
    "zenit-breve-termine": CALM,
    "zenit-obbligazionario": CALM,
    "zenit-pianeta-italia": LIVELY,
    "zenit-megatrend": LIVELY,
    "symphonia-small-mid-cap-italia": LIVELY,
    "symphonia-trend-globale": LIVELY,
    "symphonia-obbligazionario-risparmio": CALM,
    "symphonia-corporate-italia": CALM,
    "acomea-italian-gems": (8000, 30000),  # valued monthly
}
FIRST_NAVS = {"sella-ambiente-cedola-2027/UNICA": Decimal("10.120")}


class Market:
    def __init__(self, chance: Random, catalogue: Catalogue) -> None:
        self.chance, self.catalogue = chance, catalogue
        self.navs = {
            each.pk: FIRST_NAVS.get(each.key, Decimal(chance.randint(5_200, 16_000)) / 1000)
            for each in catalogue.classes.values()
        }

    def walk(self, fund: Fund, first: date, last: date) -> list[NavEntry]:
        drift, swing = TEMPERAMENTS.get(fund.key, MIXED)
        classes = [each for each in self.catalogue.classes.values() if each.fund_id == fund.pk]
        entries = []
        for day in valuation_days(fund, first, last, self.catalogue):
            change = 1 + Decimal(drift + self.chance.randint(-swing, swing)) / 1_000_000
            for share_class in classes:
                self.navs[share_class.pk] *= change
                entries.append(
                    NavEntry(share_class, day, self.navs[share_class.pk].quantize(THOUSANDTH))
                )
        return entries
