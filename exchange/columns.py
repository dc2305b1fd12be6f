"""The kinds of column that a file can have, as django-import-export fields and widgets."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from import_export.fields import Field
from import_export.widgets import Widget

from core.tables import cells
from core.tables.cells import Cell, Mark, Percentage
from core.tables.reading import plain
from investors.identifiers import compact
from rulebook.numbers import LARGEST_FIGURE
from rulebook.refusals import Code, Refusal


class Reader(Widget):  # type: ignore[misc]
    """Reads a cell that is not empty, or raises a `Refusal`. Exports keep their values' types."""

    in_per_cent = False

    def clean(self, value: Cell, row: Any = None, **options: Any) -> Any:
        if self.in_per_cent and isinstance(value, str):
            value = value.removesuffix("%")
        elif isinstance(value, Percentage) and not self.in_per_cent:
            value = f"{value}%"
        return self.read(value, options.get("mark"))

    def read(self, cell: Cell, mark: Mark | None) -> Any:
        raise NotImplementedError

    def render(self, value: Any, obj: Any = None, **options: Any) -> Any:
        return value


class Text(Reader):
    def __init__(self, longest: int = 200) -> None:
        super().__init__()
        self.longest = longest

    def read(self, cell: Cell, mark: Mark | None) -> str:
        text = f"{cell:f}" if isinstance(cell, Decimal) else str(cell)
        if len(text) > self.longest:
            raise Refusal(
                Code.INVALID_INPUT, "It is longer than {most} characters", most=self.longest
            )
        return text


class Identifier(Text):
    """A spreadsheet drops the leading zeros of `digits` digits, so they are put back."""

    def __init__(self, digits: int = 0, longest: int = 60) -> None:
        super().__init__(longest)
        self.digits = digits

    def read(self, cell: Cell, mark: Mark | None) -> str:
        text = super().read(compact(cell) if isinstance(cell, str) else cell, mark)
        return text.zfill(self.digits) if isinstance(cell, Decimal) else text


class Postcode(Identifier):
    """Only in some countries is it five digits. Elsewhere it is kept as it was written."""

    FIVE_DIGITS = ("IT", "SM", "VA", "DE", "ES", "FI", "FR", "MC", "US")

    def __init__(self) -> None:
        super().__init__(digits=5)

    def clean(self, value: Cell, row: Any = None, **options: Any) -> str:
        country = compact(str((row or {}).get("country") or "IT"))
        if country == "IT" or (country in self.FIVE_DIGITS and isinstance(value, Decimal)):
            return self.read(value, None)
        return Text(self.longest).read(value, None).upper()


class Figure(Reader):
    def __init__(self, places: int, *, in_per_cent: bool = False) -> None:
        super().__init__()
        self.in_per_cent = in_per_cent
        self.places = places

    def read(self, cell: Cell, mark: Mark | None) -> Decimal:
        number = cells.read_number(cell, mark)
        if abs(number) >= LARGEST_FIGURE or number != round(number, self.places):
            raise Refusal(
                Code.INVALID_INPUT,
                "“{text}” must be under 100 billion, with at most {places} decimals",
                text=str(cell)[:40],
                places=self.places,
            )
        return round(number, self.places)


class Count(Reader):
    def __init__(self, most: int = 9999, *, in_per_cent: bool = False) -> None:
        super().__init__()
        self.in_per_cent = in_per_cent
        self.most = most

    def read(self, cell: Cell, mark: Mark | None) -> int:
        number = cells.read_number(cell, mark)
        if not 0 <= number <= self.most or number % 1:
            raise Refusal(Code.INVALID_INPUT, "Give a whole number up to {most}", most=self.most)
        return int(number)


class Day(Reader):
    def read(self, cell: Cell, mark: Mark | None) -> date:
        return cells.read_date(cell)


class PastDay(Reader):
    """A birth or a purchase, for which 68 means 1968."""

    def clean(self, value: Cell, row: Any = None, **options: Any) -> date:
        return cells.read_date(value, options["today"].year)


class Instant(Reader):
    def read(self, cell: Cell, mark: Mark | None) -> datetime:
        return cells.read_instant(cell)


class Word(Reader):
    """One of a few words, in English or Italian."""

    def __init__(self, **italian: str) -> None:
        super().__init__()
        self.choices = list(italian)
        self.words = {
            plain(each): word
            for word, others in italian.items()
            for each in (word, *others.split(","))
        }

    def read(self, cell: Cell, mark: Mark | None) -> Any:
        if (word := self.words.get(plain(str(cell)))) is None or not plain(str(cell)):
            raise Refusal(
                Code.INVALID_INPUT,
                "“{text}” is not one of: {choices}",
                text=str(cell)[:40],
                choices=", ".join(self.choices),
            )
        return word


class YesOrNo(Word):
    def __init__(self) -> None:
        super().__init__(yes="sì,s,y,true,vero,1,x", no="n,false,falso,0")

    def read(self, cell: Cell, mark: Mark | None) -> bool:
        return bool(super().read(cell, mark) == "yes")


class Column(Field):  # type: ignore[misc]
    def __init__(
        self, widget: Reader, *italian: str, required: bool = False, name: str | None = None
    ) -> None:
        super().__init__(column_name=name, widget=widget)
        self.other_names: Sequence[str] = italian
        self.required = required


def regime() -> Column:
    return Column(Word(front="front load", back="back load"), "regime")


def service() -> Column:
    return Column(Word(advised="consulenza", execution_only="mera esecuzione"), "servizio")


def channel() -> Column:
    return Column(Word(paper="carta,cartaceo", online="web", fax=""), "canale")


def means(*italian: str) -> Column:
    return Column(
        Word(transfer="bonifico", cheque="assegno", card="carta", sdd="addebito"), *italian
    )


def share_class(*, required: bool = True) -> Column:
    return Column(Text(), "classe", "isin", required=required, name="class")


def stated(values: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """Those of the values that the row gave, so that the others keep their defaults."""
    return {name: values[name] for name in names if name in values}
