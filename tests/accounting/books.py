"""Short ways to do what a fund's accountant does."""

from accounting import books
from accounting.opening import Opening, open_books
from accounting.sheets import Source, prepare_sheet
from funds.models import Fund
from orders.carrying import CarriedLot, Carrier
from orders.intake import Intake
from tests.office import day, decimal


def open_fund(office, on, classes, source=Fund.NavSource.COMPUTED, **figures):
    """`classes` gives each key its units and NAV."""
    account, openings, fund = (
        office.at(f"{on} 20:00").account(),
        {},
        office.fund(next(iter(classes))),
    )
    carrier = Carrier(Intake(fund.company_id, [account.pk], office.now))
    for key, (units, nav) in classes.items():
        dates = {"lot_date": day(on), "tax_date": day(on)}
        lot = CarriedLot(
            account_id=account.pk,
            share_class_id=office.cls(key).pk,
            units=decimal(units),
            tax_cost=decimal(nav),
            **dates,
        )
        if units:
            carrier.carry(lot, day(on))
        openings[office.cls(key)] = Opening(nav=decimal(nav), **figures)
    carrier.save()
    open_books(fund, day(on), openings, office.now, office.maker)
    books.set_source(fund, source)
    office.close()
    return account


def prepare(office, key, on, total=None, **source):
    office.at(f"{on} 20:00")
    return prepare_sheet(
        office.fund(key), day(on), Source(total=decimal(total), **source), office.now, office.maker
    )


def compute(office, key, on, total=None, **source):
    sheet = prepare(office, key, on, total, **source)
    office.approve()
    office.close()
    return sheet


def lines(sheet):
    return dict(map(tuple, sheet.lines))


def nav(office, key, on):
    return str(office.cls(key).navs.get(date=day(on)).value)
