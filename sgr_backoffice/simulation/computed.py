"""A scenario's computed funds: opened from their figures, then valued day by day."""

from datetime import date, datetime

from accounting import books, index
from accounting.opening import Opening, open_books
from accounting.sheets import Source, prepare_sheet
from funds.catalogue import Catalogue
from funds.models import Fund
from investors.models import Account
from orders.carrying import CarriedLot, Carrier
from orders.intake import Intake
from rulebook.refusals import Refusal
from sgr_backoffice.simulation.scenario import Computed, Scenario, ScenarioError
from sgr_backoffice.stagehands import Stagehands


class ComputedFunds:
    def __init__(
        self, scenario: Scenario, outsider: Account, staff: Stagehands, catalogue: Catalogue
    ) -> None:
        self.outsider, self.staff, self.catalogue = outsider, staff, catalogue
        funds = {fund.key: fund for fund in catalogue.funds.values()}
        for key in scenario.computed.keys() - funds.keys():
            raise ScenarioError(f"no rulebook has the fund {key}")
        self.stories = {funds[key]: story for key, story in scenario.computed.items()}

    def days(self, after: date, last: date) -> list[date]:
        listed = {day for story in self.stories.values() for day in (story.opened, *story.values)}
        return sorted(day for day in listed if after < day <= last)

    def value(self, day: date, now: datetime) -> None:
        for fund, story in self.stories.items():
            try:
                if day == story.opened or day in story.values:
                    self._value(fund, story, day, now)
            except Refusal as refusal:
                raise ScenarioError(f"computed.{fund.key}, {day}: {refusal}") from refusal

    def _value(self, fund: Fund, story: Computed, day: date, now: datetime) -> None:
        if since := max((each for each in story.index if each <= day), default=None):
            index.record_level(fund, day, story.index[since], day)
        if day == story.opened:
            self._open(fund, story, now)
        else:
            prepare_sheet(fund, day, Source(fund_value=story.values[day]), now, self.staff.maker)
        self.staff.approve_all(now)

    def _open(self, fund: Fund, story: Computed, now: datetime) -> None:
        carrier, day, openings = (
            Carrier(Intake(fund.company_id, [self.outsider.pk], now)),
            story.opened,
            {},
        )
        for name, figures in story.classes.items():
            if (share_class := self.catalogue.classes_by_key.get(f"{fund.key}/{name}")) is None:
                raise ScenarioError(f"no rulebook has the class {fund.key}/{name}")
            openings[share_class] = Opening(nav=figures.nav, mark=figures.high_water_mark)
            if figures.units:
                lot = CarriedLot(
                    account_id=self.outsider.pk,
                    share_class_id=share_class.pk,
                    units=figures.units,
                    lot_date=day,
                    tax_date=day,
                    tax_cost=figures.nav,
                )
                carrier.carry(lot, day)
        carrier.save()
        open_books(fund, day, openings, now, self.staff.maker)
        books.set_source(fund, Fund.NavSource.COMPUTED)
