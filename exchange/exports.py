"""The main lists as tables. The headings are those that the imports read."""

from collections.abc import Iterator
from typing import Any, ClassVar

from django.db.models import Model, QuerySet
from import_export.fields import Field
from import_export.resources import Resource

from core.tables.writing import csv_lines, write_xlsx
from exchange.columns import Reader
from funds.models import Nav
from investors.models import Account, Investor
from letters.models import Letter
from orders.models import Holding, Movement, Order
from plans.models import Plan
from rulebook.refusals import Code, Refusal

FORMATS = ("csv", "xlsx")
MOST_XLSX_ROWS = 1_048_575


class Export(Resource):  # type: ignore[misc]
    model: ClassVar[type[Model]]
    # Headings, each with `=path` where it differs from the attribute.
    layout: ClassVar[str]

    def __init__(self) -> None:
        super().__init__()
        for column in self.layout.split():
            heading, _, path = column.partition("=")
            self.fields[heading] = Field(path or heading, heading, Reader())

    def rows(self, records: QuerySet[Any]) -> Iterator[list[object]]:
        fields = list(self.fields.values())
        related = {field.attribute.rpartition("__")[0] for field in fields} - {""}
        for record in records.select_related(*related).iterator(chunk_size=2000):
            yield [field.export(record) for field in fields]

    def pieces(self, records: QuerySet[Any], file_format: str) -> Iterator[bytes]:
        headings = list(self.fields)
        if file_format == "csv":
            return csv_lines(headings, self.rows(records))
        if records.count() > MOST_XLSX_ROWS:
            raise Refusal(Code.INVALID_INPUT, "There are more rows than a worksheet holds: use CSV")
        return iter(
            [write_xlsx(str(self.model._meta.verbose_name_plural), headings, self.rows(records))]
        )


_HOLDING = "account=holding__account__reference class=holding__share_class__key"


class Navs(Export):
    model, layout = Nav, "class=share_class__key date nav=value status first_published=first_value"


class Investors(Export):
    model = Investor
    layout = """kind name given_name birth_date codice_fiscale partita_iva client_code street
        building_number postcode town province country email letters resident category tax_status
        group_staff barred document_kind document_number document_expiry_date
        signer=signer__codice_fiscale"""


class Accounts(Export):
    model = Account
    layout = """account=reference reference=external_reference distributor=distributor__code
        name=holder__name given_name=holder__given_name codice_fiscale=holder__codice_fiscale iban
        opened_date"""


class Holdings(Export):
    model = Holding
    layout = "account=account__reference class=share_class__key regime units charges_due"


class Orders(Export):
    model = Order
    layout = f"""order=reference reference=external_reference kind status refusal=refusal_code
        {_HOLDING} target_class=target_holding__share_class__key amount units regime discount
        channel payment_means received_at value_date reference_date"""


class Movements(Export):
    model = Movement
    layout = f"""order=order__reference kind {_HOLDING} reference_date settlement_date nav units
        gross entry_fee exit_fee fixed_fee tax net minusvalenza"""


class Plans(Export):
    model = Plan
    layout = f"""plan=reference reference=external_reference type=type_key status {_HOLDING}
        target_class=target_holding__share_class__key amount units every_months start_date
        instalments_left payment_means next_run_date"""


class Letters(Export):
    model = Letter
    layout = "letter=reference date kind account=account__reference subject status sha256"


EXPORTS: dict[str, type[Export]] = {
    export.__name__.lower(): export
    for export in (Navs, Investors, Accounts, Holdings, Orders, Movements, Plans, Letters)
}
