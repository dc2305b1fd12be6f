import re
from collections.abc import Sequence
from datetime import date, datetime

from django.utils.translation import gettext_lazy as _

from accounting.portfolios import record_portfolio
from core.models import User
from exchange.columns import Column, Day, Figure, Identifier, Text, Word, YesOrNo
from exchange.importing import Importer, Record, need
from funds.models import Fund
from rulebook.portfolio import EURO, SECURITIES, Kind, Position
from rulebook.refusals import Code, Refusal

KINDS = Word(
    equity="azione",
    bond="obbligazione",
    convertible="convertibile",
    contingent="contingente",
    money_market="monetario",
    fund="oicr",
    derivative="derivato",
    deposit="deposito",
    cash="liquidità",
    other_asset="altra attività",
    liability="passività",
    rate="cambio",
)


class Portfolios(Importer):
    """The rows of one fund and day stand together, and make its whole portfolio."""

    kind, label, permission = "portfolio", _("Portfolio"), "accounting.add_portfolio"

    fund = Column(Text(60), "fondo", required=True)
    date_ = Column(Day(), "data", required=True, name="date")
    kind_ = Column(KINDS, "tipo", required=True, name="kind")
    name = Column(Text(), "descrizione")
    isin = Column(Identifier())
    currency = Column(Identifier(), "divisa")
    quantity = Column(Figure(6), "quantità")
    price = Column(Figure(8, in_per_cent=True), "prezzo")
    price_date = Column(Day(), "data prezzo")
    accrued_interest = Column(Figure(2), "rateo")
    amount = Column(Figure(2), "importo")
    issuer = Column(Text(), "emittente")
    group = Column(Text(), "gruppo")
    region = Column(
        Word(
            italy="italia",
            eu="ue",
            developed="sviluppati",
            emerging="emergenti",
            non_cooperative="non collaborativi",
        ),
        "area",
    )
    size = Column(Word(large="grande", mid="media", small="piccola"), "dimensione")
    invests_in = Column(Word(equities="azioni", bonds="obbligazioni", other="altro"), "investe in")
    listed = Column(YesOrNo(), "quotato")
    investment_grade = Column(YesOrNo())
    government = Column(YesOrNo(), "governativo")
    pir = Column(YesOrNo())
    group_fund = Column(YesOrNo(), "oicr collegato")
    management_fee = Column(Figure(4, in_per_cent=True), "commissione di gestione")
    duration = Column(Figure(4))
    exposure = Column(Figure(2), "esposizione")

    def __init__(self, by: User | None, now: datetime) -> None:
        super().__init__(by, now)
        self.funds = {each.fund.key: each.fund for each in self.classes.values()}
        self.seen: set[tuple[Fund, date]] = set()
        self.current: tuple[Record, Fund, date] | None = None
        self.lines: list[Position] = []

    def take(self, records: Sequence[Record]) -> None:
        for record in records:
            with self.checking(record):
                values = dict(record.values)
                key, day = values.pop("fund").lower(), values.pop("date")
                if key not in self.funds:
                    raise Refusal(
                        Code.INVALID_INPUT, "“{text}” is no fund's key", field="fund", text=key
                    )
                self._turn_to(record, self.funds[key], day)
                self.lines.append(self._checked(record, Position(**values)))

    def _turn_to(self, record: Record, fund: Fund, day: date) -> None:
        if self.current and self.current[1:] == (fund, day):
            return
        self.finish()
        if (fund, day) in self.seen:
            raise Refusal(
                Code.INVALID_INPUT, "The rows of one fund and day must stand together", field="date"
            )
        self.seen.add((fund, day))
        self.current = (record, fund, day)

    def _checked(self, record: Record, line: Position) -> Position:
        if line.kind == Kind.RATE:
            need(record, "currency")
        else:
            need(record, "name")
            need(record, "quantity" if line.kind in SECURITIES else "amount")
        is_repeated = line.kind == Kind.RATE and any(
            each.kind == Kind.RATE and each.currency == line.currency for each in self.lines
        )
        wrong = {
            "currency": is_repeated
            or not re.fullmatch("[A-Z]{3}", line.currency)
            or (line.kind, line.currency) == (Kind.RATE, EURO),
            "price": line.price is not None
            and (line.price < 0 or (line.kind == Kind.RATE and not line.price)),
            "price_date": line.price_date is not None and line.price_date > record.values["date"],
            "amount": line.amount is not None
            and (line.kind in SECURITIES or (line.kind == Kind.LIABILITY and line.amount < 0)),
        }
        for name in filter(wrong.get, wrong):
            raise Refusal(Code.INVALID_INPUT, "This value cannot be right on this row", field=name)
        return line

    def finish(self) -> None:
        if self.current:
            record, fund, day = self.current
            with self.checking(record):
                _portfolio, is_new = record_portfolio(fund, day, self.lines, self.now, self.by)
                self.result.counts["new" if is_new else "known"] += len(self.lines)
        self.current, self.lines = None, []
