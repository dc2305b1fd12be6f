"""Every kind of file that can be imported. `docs/files.md` lists their columns."""

from datetime import datetime
from pathlib import Path

from core.models import User
from exchange.importing import Importer
from exchange.kinds.bank import BankStatement, Mandates
from exchange.kinds.fund_figures import NavCorrections, OpeningFigures
from exchange.kinds.investors import Investors
from exchange.kinds.navs import Navs
from exchange.kinds.opening_register import OpeningRegister
from exchange.kinds.orders import Orders
from exchange.kinds.plans import Plans
from exchange.kinds.portfolios import Portfolios
from rulebook.refusals import Code, Refusal

SAMPLES_DIR = Path(__file__).parent.parent / "samples"
IMPORTERS: dict[str, type[Importer]] = {
    importer.kind: importer
    for importer in (
        Navs,
        Investors,
        Orders,
        Plans,
        OpeningRegister,
        Portfolios,
        OpeningFigures,
        NavCorrections,
        Mandates,
        BankStatement,
    )
}


def importer_for(kind: str, by: User | None, now: datetime, account: str = "") -> Importer:
    """`account` is the IBAN that a bank's file is of."""
    if kind == BankStatement.kind:
        return BankStatement(by, now, account)
    check_takes_no_account(account)
    return IMPORTERS[kind](by, now)


def check_takes_no_account(account: object) -> None:
    if account:
        raise Refusal(
            Code.INVALID_INPUT, "Only a bank statement is of a bank account", field="bank_account"
        )


def template_headings(kind: str) -> list[str]:
    return [column.column_name for column in IMPORTERS[kind].fields.values()]
