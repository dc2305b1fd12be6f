"""The funds that a story deals in, and their NAVs."""

from dataclasses import dataclass
from decimal import Decimal
from random import Random


@dataclass(frozen=True)
class Market:
    """A few classes of one company: the fewer they are, the more often events meet."""

    company: str
    classes: tuple[str, ...]
    weight: int
    pivots: tuple[str, ...]  # the days around which a story's events crowd
    pir_limit: int  # for a year, as the regulation has it
    dearer: dict[str, str]  # what an amendment replaces in the rulebook's text


MARKETS = {
    market.company: market
    for market in (
        Market(
            "zenit",
            (
                "zenit-megatrend/R",
                "zenit-obbligazionario/R",
                "zenit-obbligazionario/E",
                "zenit-pianeta-italia/R",
                "zenit-pianeta-italia/E",
            ),
            weight=5,
            pivots=("2025-12-30", "2026-01-05", "2026-04-30"),
            pir_limit=30_000,
            dearer={
                "entry_fee: {rate: 2%": "entry_fee: {rate: 4%",
                "{up_to: 1 year, rate: 3%}": "{up_to: 1 year, rate: 5%}",
                "redemption_fee: {amount: 10": "redemption_fee: {amount: 15",
            },
        ),
        Market(
            "symphonia",
            (
                "symphonia-trend-globale/R",
                "symphonia-small-mid-cap-italia/R",
                "symphonia-small-mid-cap-italia/PIR",
                "symphonia-corporate-italia/RD",
                "symphonia-corporate-italia/RD-PIR",
            ),
            weight=4,
            pivots=("2025-12-30", "2026-01-05", "2026-04-30"),
            pir_limit=40_000,
            dearer={"entry_fee: {rate: 4%": "entry_fee: {rate: 5%"},
        ),
        Market(
            "acomea",
            ("acomea-italian-gems/F1", "acomea-italian-gems/R1"),
            weight=1,
            pivots=("2025-12-30", "2026-03-31"),
            pir_limit=300_000,
            dearer={"amount: 9": "amount: 12"},
        ),
    )
}


def nav_of(story, class_key, day):
    """It drifts and wobbles. Some of Zenit's climb fast, to keep its performance service busy."""
    trend = Random(f"{story.seed} {class_key}")
    price = trend.choice([5, 10, 23.456])
    fast = 1.012 if story.company == "zenit" else 1.002
    drift = trend.choice([0.999, 1.001, fast, fast])
    wobble = Random(f"{story.seed} {class_key} {day}").uniform(0.996, 1.004)
    return Decimal(f"{price * drift ** (day - story.pivot).days * wobble:.3f}")
