"""Bring what earlier releases stored in line with the SEPA rules that are now kept."""

import re
import unicodedata
from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery

IBANS: tuple[tuple[str, str, str, dict[str, None]], ...] = (
    ("investors", "Account", "iban", {}),
    ("investors", "Distributor", "settlement_iban", {}),
    ("plans", "Plan", "payee_iban", {}),
    ("payments", "BankAccount", "iban", {}),
    ("payments", "Mandate", "iban", {"revoked_date": None}),
)


def write_ibans_in_ascii(apps: Any, schema_editor: Any) -> None:
    for app, model, field, condition in IBANS:
        rows = apps.get_model(app, model).objects.filter(**condition)
        for id_, stored in rows.filter(**{f"{field}__regex": "[^A-Z0-9]"}).values_list("pk", field):
            plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", stored)).upper()
            rows.filter(pk=id_).update(**{field: plain})


def keep_the_mandates_in_use(apps: Any, schema_editor: Any) -> None:
    """Nothing says when a mandate that was carried over was last debited.

    So its 36 months count from the day that this system took the debits over. Pre-notifications
    stay off, or every running plan would get a letter.
    """
    bank_accounts = apps.get_model("payments", "BankAccount").objects
    bank_accounts.update(pre_notifies=False)
    collectors = bank_accounts.filter(company=OuterRef("company"), collects_from__isnull=False)
    live = apps.get_model("payments", "Mandate").objects.filter(revoked_date=None)
    live = live.filter(company__in=bank_accounts.exclude(collects_from=None).values("company"))
    live.update(first_creditor_id=Subquery(collectors.values("creditor_id")))
    since = Subquery(collectors.values("collects_from"))
    live.filter(signed_date__lt=since).update(last_debit_date=since)


class Migration(migrations.Migration):
    dependencies = [("payments", "0005_bank_answers")]

    operations = [
        migrations.RunPython(write_ibans_in_ascii, migrations.RunPython.noop),
        migrations.RunPython(keep_the_mandates_in_use, migrations.RunPython.noop),
    ]
