"""What a merger does to the funds' books.

The absorbing fund takes over the whole of the absorbed one: its portfolio, but also its unpaid
fees, its claims and its dealing that has not settled. Those records stay where they arose, so that
each fund's history reads as it happened, and from the day after the merger they count as the
absorbing fund's.
"""

from datetime import date

from funds.models import Fund, WindUp


def with_the_absorbed(fund: Fund, day: date) -> list[int]:
    """The ids of the fund and of all that merged into it, directly or not, before the day."""
    mergers = WindUp.objects.filter(absorbing_fund__company=fund.company_id, date__lt=day)
    pairs = list(mergers.values_list("fund", "absorbing_fund"))
    ids = [fund.pk]
    for absorbing in ids:  # the list grows as it is read
        ids.extend(absorbed for absorbed, into in pairs if into == absorbing)
    return ids


def answering_for(fund: Fund, day: date) -> Fund:
    """The fund that bears this one's debts on the day: itself, unless it has merged by then."""
    merger = fund.wind_ups.filter(absorbing_fund__isnull=False, date__lt=day).first()
    if merger is None or merger.absorbing_fund is None:
        return fund
    return answering_for(merger.absorbing_fund, day)
