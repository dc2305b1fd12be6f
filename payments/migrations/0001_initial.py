from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import investors.identifiers
import payments.sepa


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("funds", "0001_initial"),
        ("investors", "0001_initial"),
        ("orders", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Item",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="amount",
                    ),
                ),
                ("name", models.CharField(max_length=211, verbose_name="name")),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("earlier_iban", models.CharField(blank=True, max_length=34)),
                ("address", models.JSONField(default=dict)),
                ("remittance", models.CharField(max_length=140)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("sent", "Sent"),
                            ("settled", "On a statement"),
                            ("returned", "Returned"),
                            ("dropped", "Withdrawn"),
                        ],
                        default="sent",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("reason_code", models.CharField(blank=True, max_length=35)),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=35, verbose_name="reference")),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("signed_date", models.DateField(verbose_name="signed on")),
                ("revoked_date", models.DateField(null=True, verbose_name="revoked on")),
            ],
            options={
                "verbose_name": "mandate",
                "verbose_name_plural": "mandates",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Payout",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("redemption", "Redemption"),
                            ("coupon", "Coupon"),
                            ("compensation", "Compensation"),
                            ("refund", "Refund"),
                        ],
                        max_length=15,
                        verbose_name="kind",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="amount",
                    ),
                ),
                (
                    "means",
                    models.CharField(
                        choices=[
                            ("transfer", "Bank transfer"),
                            ("cheque", "Cheque"),
                            ("card", "Card"),
                            ("sdd", "Direct debit (SDD)"),
                        ],
                        default="transfer",
                        max_length=10,
                        verbose_name="means of payment",
                    ),
                ),
                ("deadline", models.DateField(verbose_name="to be paid by")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("due", "To pay"),
                            ("batched", "In a batch"),
                            ("sent", "Sent"),
                            ("paid", "Paid"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="due",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("refund_name", models.CharField(blank=True, max_length=140, verbose_name="payee")),
                (
                    "refund_iban",
                    models.CharField(blank=True, max_length=34, verbose_name="payee's IBAN"),
                ),
                (
                    "cheque_number",
                    models.CharField(blank=True, max_length=20, verbose_name="cheque number"),
                ),
            ],
            options={
                "verbose_name": "payout",
                "verbose_name_plural": "payouts",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="BankAccount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("street", models.CharField(blank=True, max_length=70, verbose_name="street")),
                (
                    "building_number",
                    models.CharField(blank=True, max_length=16, verbose_name="number"),
                ),
                ("postcode", models.CharField(blank=True, max_length=16, verbose_name="postcode")),
                ("town", models.CharField(blank=True, max_length=35, verbose_name="town")),
                ("province", models.CharField(blank=True, max_length=2, verbose_name="province")),
                (
                    "country",
                    models.CharField(
                        default="IT",
                        max_length=2,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z]{2}$", "Give the two-letter code, such as IT."
                            )
                        ],
                        verbose_name="country",
                    ),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                (
                    "iban",
                    models.CharField(
                        max_length=34,
                        unique=True,
                        validators=[investors.identifiers.check_iban],
                        verbose_name="IBAN",
                    ),
                ),
                (
                    "bic",
                    models.CharField(
                        blank=True,
                        max_length=11,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?$"
                            )
                        ],
                        verbose_name="BIC",
                    ),
                ),
                (
                    "file_format",
                    models.CharField(
                        choices=[("iso", "ISO 20022"), ("cbi", "CBI")],
                        default="cbi",
                        max_length=3,
                        verbose_name="file format",
                    ),
                ),
                (
                    "cuc",
                    models.CharField(
                        blank=True,
                        max_length=8,
                        validators=[django.core.validators.RegexValidator("^[A-Z0-9]{8}$")],
                        verbose_name="CBI code (CUC)",
                    ),
                ),
                ("pays_out", models.BooleanField(default=False, verbose_name="makes the payouts")),
                (
                    "collects_from",
                    models.DateField(
                        blank=True, null=True, verbose_name="collects the direct debits due from"
                    ),
                ),
                (
                    "creditor_id",
                    models.CharField(
                        blank=True,
                        max_length=35,
                        validators=[payments.sepa.check_creditor_id],
                        verbose_name="creditor identifier",
                    ),
                ),
                (
                    "days_ahead",
                    models.PositiveSmallIntegerField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="TARGET days ahead",
                    ),
                ),
                (
                    "cost_per_debit",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=6,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="cost of a debit",
                    ),
                ),
                (
                    "financial_flag",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("category_purpose", "CtgyPurp"),
                            ("purpose", "Purp"),
                            ("local_instrument", "LclInstrm"),
                        ],
                        max_length=20,
                        verbose_name="element that marks an SDD finanziario",
                    ),
                ),
                (
                    "financial_code",
                    models.CharField(
                        blank=True,
                        max_length=4,
                        validators=[django.core.validators.RegexValidator("^[A-Z0-9]+$")],
                        verbose_name="its code",
                    ),
                ),
                (
                    "company",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.company",
                        verbose_name="company",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank account",
                "verbose_name_plural": "bank accounts",
                "ordering": ("company", "id"),
            },
        ),
        migrations.CreateModel(
            name="BankEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fingerprint", models.CharField(max_length=64)),
                ("bank_reference", models.TextField(blank=True)),
                ("date", models.DateField(verbose_name="date")),
                ("value_date", models.DateField(verbose_name="value date")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="amount",
                    ),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("name", models.CharField(blank=True, max_length=140, verbose_name="name")),
                ("iban", models.CharField(blank=True, max_length=34, verbose_name="IBAN")),
                (
                    "reference",
                    models.CharField(blank=True, max_length=140, verbose_name="reference"),
                ),
                ("description", models.TextField(blank=True, verbose_name="description")),
                ("reason_code", models.CharField(blank=True, max_length=35)),
                ("is_booked", models.BooleanField(default=True)),
                (
                    "left",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="left to match",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("to_match", "To match"), ("matched", "Matched")],
                        default="to_match",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "bank_account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="payments.bankaccount",
                        verbose_name="bank account",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank entry",
                "verbose_name_plural": "bank entries",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="amount",
                    ),
                ),
                (
                    "in_euro",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="amount",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                ("at", models.DateTimeField()),
                (
                    "by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="orders.order",
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="payments.bankentry",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("sdd", "Direct debits"), ("payouts", "Payouts")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("released", "Released"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("date", models.DateField(verbose_name="to be carried out on")),
                ("count", models.PositiveIntegerField(verbose_name="payments")),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="total",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="entered at")),
                ("released_at", models.DateTimeField(null=True, verbose_name="released at")),
                (
                    "bank_account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="batches",
                        to="payments.bankaccount",
                        verbose_name="bank account",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank file",
                "verbose_name_plural": "bank files",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="ExchangeRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        max_length=3,
                        validators=[django.core.validators.RegexValidator("^[A-Z]{3}$")],
                        verbose_name="currency",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "per_euro",
                    models.DecimalField(
                        decimal_places=6, max_digits=14, verbose_name="units that one euro buys"
                    ),
                ),
            ],
            options={
                "verbose_name": "exchange rate",
                "verbose_name_plural": "exchange rates",
                "ordering": ("-date", "currency"),
                "constraints": [
                    models.UniqueConstraint(fields=("currency", "date"), name="one_rate_a_day"),
                    models.CheckConstraint(
                        condition=models.Q(("per_euro__gt", 0)),
                        name="rate_is_positive",
                        violation_error_message="A rate must be above zero.",
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exchangerate",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="9670762c3d2121aa15936ea91a58f1fcebaf971e",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_9fc98",
                    table="payments_exchangerate",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="batch",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="items",
                to="payments.batch",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="order",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="debit",
                to="orders.order",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="item",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="allocations",
                to="payments.item",
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="mandates",
                to="investors.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="company",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="funds.company",
                verbose_name="company",
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="debtor",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="investors.investor",
                verbose_name="debtor",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="mandate",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="debits",
                to="payments.mandate",
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="company",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="funds.company",
                verbose_name="company",
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="order",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="payout",
                to="orders.order",
                verbose_name="order",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="payout",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="items",
                to="payments.payout",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="payout",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="allocations",
                to="payments.payout",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("pays_out", True)),
                fields=("company",),
                name="one_account_pays_out",
                violation_error_message="Another account of this company already does that.",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.UniqueConstraint(
                condition=models.Q(("collects_from__isnull", False)),
                fields=("company",),
                name="one_account_collects",
                violation_error_message="Another account of this company already does that.",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("collects_from__isnull", True),
                    models.Q(("creditor_id", ""), _negated=True),
                    _connector="OR",
                ),
                name="collects_as_a_creditor",
                violation_error_message="Direct debits need the creditor identifier.",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankaccount",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("file_format", "iso"),
                    models.Q(models.Q(("cuc", ""), _negated=True), ("iban__startswith", "IT")),
                    _connector="OR",
                ),
                name="cbi_has_its_codes",
                violation_error_message="CBI files need a CUC and an Italian IBAN.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="78ffa7fac2a099003af097ee8aec1c11ffb9a53b",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_97f36",
                    table="payments_bankaccount",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankaccount",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="098bf187d32635aa14e5c66f69c6c4365c30930f",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_5ee01",
                    table="payments_bankaccount",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="bankentry",
            index=models.Index(
                condition=models.Q(("status", "to_match")), fields=["status"], name="entry_to_match"
            ),
        ),
        migrations.AddIndex(
            model_name="bankentry",
            index=models.Index(fields=["date"], name="entry_by_day"),
        ),
        migrations.AddConstraint(
            model_name="bankentry",
            constraint=models.UniqueConstraint(
                fields=("fingerprint", "bank_account"), name="entry_counted_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankentry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="37179c28c3195beaf32c3f3c05fe9eff700eb2d1",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_42f40",
                    table="payments_bankentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bankentry",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (to_jsonb(OLD) - '{status,left}'::text[] <> to_jsonb(NEW) - '{status,left}'::text[])",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="c7f104bb6e8238d44ac7bd1dbe47a9988854f11a",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_f81e5",
                    table="payments_bankentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="batch",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="4090d736069e21670af1d6e6b70186d4d2fb4929",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_4ea9a",
                    table="payments_batch",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="batch",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.status <> 'waiting')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="4b48a356b02de2015d7390b67f2614963f041ad5",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_03b51",
                    table="payments_batch",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="batch",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="928f3b45dd92a4d3b1f701199383c932967573e1",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_eb1e7",
                    table="payments_batch",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.UniqueConstraint(
                fields=("reference", "company"), name="mandate_named_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.UniqueConstraint(
                condition=models.Q(("revoked_date", None)),
                fields=("account", "company"),
                name="one_live_mandate",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="mandate",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="df11bcdf807ef6a5e35bbc562a783821cc4006af",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_06956",
                    table="payments_mandate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="mandate",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.revoked_date IS NOT NULL)",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="d711a2bb5dc3859828219915270fae8ca9409a5d",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_94b0c",
                    table="payments_mandate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="mandate",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="30004b5fa4ab27f17fb1e9c29d66b4ce91e76052",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_6c003",
                    table="payments_mandate",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="payout",
            index=models.Index(
                condition=models.Q(("status", "paid"), _negated=True),
                fields=["status", "deadline"],
                name="payout_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="payout",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="payout_is_positive"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payout",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="403b91a2dacf27b0b812477864e288efe02f382d",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_58d3d",
                    table="payments_payout",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payout",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.amount, OLD.order_id, OLD.refund_iban) IS DISTINCT FROM (NEW.amount, NEW.order_id, NEW.refund_iban))",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="8e251a2159e0d32aa3a9094a4aaa92b37bddafab",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_d20af",
                    table="payments_payout",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payout",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="6eb1b1ce6e9c14e88219f9d7fdcfa86aa5c0fa9a",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_d1a4d",
                    table="payments_payout",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="item",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["sent", "settled"])),
                fields=("payout",),
                name="in_one_live_file",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="item",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="59d01e8172e255daca3e004c1e0d150639aafa5a",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_110a0",
                    table="payments_item",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="item",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (to_jsonb(OLD) - '{status,reason_code}'::text[] <> to_jsonb(NEW) - '{status,reason_code}'::text[])",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="4cdf6604b279902b0b8e52f04edfef408bc5d591",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_f7853",
                    table="payments_item",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allocation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="707d98179fdb13a3d8005669350dfb756334d54a",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_698ca",
                    table="payments_allocation",
                    when="BEFORE",
                ),
            ),
        ),
    ]
