"""Every kind of file that can be imported. `docs/files.md` lists their columns."""

from pathlib import Path

from exchange.importing import Importer
from exchange.kinds.bank import BankStatement, Mandates
from exchange.kinds.fund_figures import NavCorrections, OpeningFigures
from exchange.kinds.investors import Investors
from exchange.kinds.navs import Navs
from exchange.kinds.opening_register import OpeningRegister
from exchange.kinds.orders import Orders
from exchange.kinds.plans import Plans
from exchange.kinds.portfolios import Portfolios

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


def template_headings(kind: str) -> list[str]:
    return [column.column_name for column in IMPORTERS[kind].fields.values()]
