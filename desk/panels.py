"""The few shapes that every page is made of. Their values are always escaped when shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, ClassVar, Literal

from django.db.models import Model
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from orders.explanation import Step

Tone = Literal["good", "busy", "warning", "bad", "plain"]

_TONES: dict[Tone, set[str]] = {
    "good": {
        "executed",
        "active",
        "published",
        "approved",
        "sent",
        "printed",
        "final",
        "imported",
        "entitled",
        "paid",
        "settled",
        "matched",
        "released",
        "claimed",
        "set_off",
        "in_units",
    },
    "busy": {
        "pending",
        "to_render",
        "to_send",
        "to_print",
        "sealed",
        "dealt",
        "checking",
        "importing",
        "declared",
        "due",
        "batched",
    },
    "warning": {
        "awaiting_payment",
        "held",
        "suspended",
        "to_confirm",
        "waiting",
        "checked",
        "unclaimed",
        "to_match",
        "deposited",
    },
    "bad": {"rejected", "failed", "refused", "returned"},
}


@dataclass(frozen=True)
class Badge:
    text: Any
    tone: Tone = "plain"


@dataclass(frozen=True)
class Link:
    text: Any
    url: str
    is_button: bool = False


@dataclass(frozen=True)
class Meter:
    done: int
    whole: int
    text: Any = ""


def status_badge(record: Model, name: str = "status") -> Badge:
    value = getattr(record, name)
    tone: Tone = next((tone for tone, values in _TONES.items() if value in values), "plain")
    return Badge(getattr(record, f"get_{name}_display")(), tone)


def url_of(record: Model, view: str = "change") -> str:
    return reverse(
        f"admin:{record._meta.app_label}_{record._meta.model_name}_{view}", args=[record.pk]
    )


def list_url(model: type[Model], view: str = "changelist", query: str = "") -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}")
    return f"{url}?{query}" if query else url


def link(record: Model, text: Any = None) -> Link:
    return Link(text or getattr(record, "reference", None) or str(record), url_of(record))


@dataclass
class Facts:
    template: ClassVar[str] = "facts"
    title: Any
    rows: Sequence[tuple[Any, object]]
    wide: bool = False

    @property
    def shown(self) -> list[tuple[Any, object]]:
        return [(label, value) for label, value in self.rows if value not in (None, "")]


@dataclass
class Table:
    template: ClassVar[str] = "table"
    title: Any
    headings: Sequence[Any]
    rows: Sequence[Sequence[object]]
    empty: Any = ""  # with no rows and nothing to say, the table is left out
    more: Link | None = None
    style: str = ""
    wide: bool = True

    @property
    def columns(self) -> list[tuple[Any, bool]]:
        """Each heading, and whether its column holds only figures."""
        filled = (
            [row[n] for row in self.rows if row[n] not in (None, "")]
            for n in range(len(self.headings))
        )
        numeric = (
            bool(cells) and all(isinstance(c, Decimal | int) for c in cells) for cells in filled
        )
        return list(zip(self.headings, numeric, strict=True))

    @property
    def body(self) -> list[list[tuple[object, bool]]]:
        numeric = [is_numeric for _, is_numeric in self.columns]
        return [list(zip(row, numeric, strict=True)) for row in self.rows]


@dataclass
class Chart:
    template: ClassVar[str] = "chart"
    title: Any
    labels: Sequence[str]
    series: dict[str, Sequence[Decimal]]
    kind: Literal["line", "bar"] = "line"
    wide: bool = False

    @property
    def data(self) -> dict[str, object]:
        series = [
            {"label": name, "data": list(map(str, data))} for name, data in self.series.items()
        ]
        return {"kind": self.kind, "labels": list(self.labels), "series": series}


@dataclass
class Note:
    template: ClassVar[str] = "note"
    text: Any
    tone: Tone = "warning"
    links: Sequence[Link] = field(default_factory=list)
    wide: bool = True


@dataclass
class Listing:
    template: ClassVar[str] = "listing"
    title: Any
    text: str
    wide: bool = True


Panel = Facts | Table | Chart | Note | Listing


def facts_of(record: Model, *names: str) -> list[tuple[Any, object]]:
    """Rows for `Facts`, labelled and worded as the model has them."""
    rows = []
    for name in names:
        model_field: Any = record._meta.get_field(name)
        value = getattr(record, name)
        if model_field.choices and value:
            value = getattr(record, f"get_{name}_display")()
        rows.append((capfirst(model_field.verbose_name), value))
    return rows


def steps_table(title: str, steps: Iterable[Step]) -> Table:
    rows = [[step.label, step.value, step.how, step.article] for step in steps]
    return Table(title, [_("Step"), _("Result"), _("How"), _("Article")], rows)


def changes_table(title: str, changes: Iterable[tuple[str, object, object]]) -> Table:
    return Table(title, ["", _("Before"), _("After")], list(changes))
