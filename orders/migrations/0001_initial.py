from decimal import Decimal

import django.db.models.deletion
import django.db.models.expressions
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("funds", "0001_initial"),
        ("investors", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Holding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "regime",
                    models.CharField(
                        choices=[("front", "Front load"), ("back", "Back load")],
                        default="front",
                        max_length=5,
                        verbose_name="regime",
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[("advised", "Advised"), ("execution_only", "Execution only")],
                        default="advised",
                        max_length=20,
                        verbose_name="service",
                    ),
                ),
                (
                    "units",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units",
                    ),
                ),
                ("tax_pools", models.JSONField(default=dict)),
                (
                    "charges_due",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="charges due",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holdings",
                        to="investors.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "share_class",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holdings",
                        to="funds.shareclass",
                        verbose_name="class",
                    ),
                ),
            ],
            options={
                "verbose_name": "holding",
                "verbose_name_plural": "holdings",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Charge",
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
                            ("unpaid_debit", "Unpaid direct debit"),
                            ("service_activation", "Service activation"),
                            ("sdd", "Cost of a direct debit"),
                            ("card", "Cost of a card payment"),
                            ("postage", "Postage"),
                            ("exchange", "Cost of exchange"),
                        ],
                        max_length=20,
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
                ("raised_date", models.DateField(verbose_name="date")),
                ("article", models.CharField(max_length=80, verbose_name="article")),
                (
                    "holding",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="orders.holding",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Lot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lot_date", models.DateField(verbose_name="lot date")),
                ("tax_date", models.DateField(verbose_name="tax date")),
                (
                    "units_issued",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units issued",
                    ),
                ),
                (
                    "units_left",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units left",
                    ),
                ),
                ("tax_basis", models.DecimalField(decimal_places=9, max_digits=27)),
                (
                    "purchase_fees",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="purchase fees",
                    ),
                ),
                (
                    "holding",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lots",
                        to="orders.holding",
                    ),
                ),
            ],
            options={
                "verbose_name": "lot",
                "ordering": ("lot_date", "id"),
            },
        ),
        migrations.CreateModel(
            name="Movement",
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
                            ("subscription", "Subscription"),
                            ("redemption", "Redemption"),
                            ("switch_out", "Switch out"),
                            ("switch_in", "Switch in"),
                            ("reversal", "Reversal"),
                            ("opening", "Opening balance"),
                            ("coupon", "Coupon"),
                            ("reinvestment", "Reinvestment"),
                            ("compensation", "Compensation"),
                            ("added_units", "Compensation in units"),
                            ("stamp_duty", "Stamp duty"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("reference_date", models.DateField(verbose_name="reference day")),
                ("settlement_date", models.DateField(verbose_name="settlement day")),
                ("nav", models.DecimalField(decimal_places=3, max_digits=12, verbose_name="NAV")),
                (
                    "units",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units",
                    ),
                ),
                (
                    "gross",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="gross",
                    ),
                ),
                (
                    "entry_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="entry fee",
                    ),
                ),
                (
                    "exit_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="exit fee",
                    ),
                ),
                (
                    "fixed_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="fixed fee",
                    ),
                ),
                (
                    "tax",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), max_digits=20, verbose_name="tax"
                    ),
                ),
                (
                    "net",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), max_digits=20, verbose_name="net"
                    ),
                ),
                (
                    "entry_rate",
                    models.DecimalField(
                        decimal_places=8,
                        default=Decimal("0.00"),
                        max_digits=9,
                        verbose_name="entry rate",
                    ),
                ),
                (
                    "charges",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="charges due",
                    ),
                ),
                (
                    "exit_fee_to_fund",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="exit fee credited to the fund",
                    ),
                ),
                (
                    "tax_base",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="taxable base",
                    ),
                ),
                (
                    "minusvalenza",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="minusvalenza",
                    ),
                ),
                ("workings", models.JSONField(null=True)),
                ("booked_at", models.DateTimeField(verbose_name="booked at")),
                (
                    "holding",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movements",
                        to="orders.holding",
                        verbose_name="holding",
                    ),
                ),
                (
                    "rulebook_version",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.rulebookversion",
                        verbose_name="rulebook version",
                    ),
                ),
                (
                    "share_class",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.shareclass",
                        verbose_name="class",
                    ),
                ),
            ],
            options={
                "verbose_name": "movement",
                "verbose_name_plural": "movements",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="LotRelief",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "units",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units",
                    ),
                ),
                (
                    "tax_cost",
                    models.DecimalField(decimal_places=6, max_digits=24, verbose_name="tax cost"),
                ),
                ("tax_free", models.BooleanField(verbose_name="tax-free")),
                (
                    "exit_rate",
                    models.DecimalField(
                        decimal_places=8,
                        default=Decimal("0.00"),
                        max_digits=9,
                        verbose_name="exit rate",
                    ),
                ),
                (
                    "exit_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="exit fee",
                    ),
                ),
                (
                    "lot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reliefs",
                        to="orders.lot",
                    ),
                ),
                (
                    "movement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reliefs",
                        to="orders.movement",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.AddField(
            model_name="lot",
            name="movement",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="lots",
                to="orders.movement",
            ),
        ),
        migrations.CreateModel(
            name="Order",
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
                            ("subscription", "Subscription"),
                            ("redemption", "Redemption"),
                            ("switch", "Switch"),
                            ("reversal", "Reversal"),
                            ("opening", "Opening balance"),
                            ("coupon", "Coupon"),
                            ("compensation", "Compensation"),
                            ("stamp_duty", "Stamp duty"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("awaiting_payment", "Awaiting payment"),
                            ("held", "On hold"),
                            ("pending", "Pending"),
                            ("executed", "Executed"),
                            ("rejected", "Rejected"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="pending",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("reason", models.JSONField(blank=True, null=True)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("request", "Single request"),
                            ("plan_payment", "Plan payment"),
                            ("programmed", "Programmed operation"),
                            ("performance", "Performance service"),
                        ],
                        default="request",
                        max_length=20,
                        verbose_name="origin",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=20,
                        null=True,
                        verbose_name="amount",
                    ),
                ),
                (
                    "units",
                    models.DecimalField(
                        blank=True, decimal_places=3, max_digits=20, null=True, verbose_name="units"
                    ),
                ),
                (
                    "regime",
                    models.CharField(
                        choices=[("front", "Front load"), ("back", "Back load")],
                        default="front",
                        max_length=5,
                        verbose_name="regime",
                    ),
                ),
                (
                    "discount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=5,
                        verbose_name="discount, per cent",
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[("advised", "Advised"), ("execution_only", "Execution only")],
                        default="advised",
                        max_length=20,
                        verbose_name="service",
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[("paper", "Paper"), ("online", "Online"), ("fax", "Fax")],
                        default="paper",
                        max_length=10,
                        verbose_name="channel",
                    ),
                ),
                (
                    "payment_means",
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
                (
                    "tariff",
                    models.CharField(
                        choices=[
                            ("standard", "Standard"),
                            ("pac_first", "PAC, first payment"),
                            ("pac", "PAC"),
                            ("no_fixed_fee", "No fixed fee"),
                        ],
                        default="standard",
                        max_length=20,
                    ),
                ),
                ("wants_letter", models.BooleanField(default=True)),
                ("received_at", models.DateTimeField(verbose_name="received at")),
                ("due_date", models.DateField(null=True, verbose_name="due date")),
                (
                    "payment_received_date",
                    models.DateField(null=True, verbose_name="payment received on"),
                ),
                ("value_date", models.DateField(null=True, verbose_name="value date")),
                (
                    "signed_off_premises_date",
                    models.DateField(null=True, verbose_name="signed off premises on"),
                ),
                ("not_before_date", models.DateField(null=True)),
                ("reference_date", models.DateField(verbose_name="reference day")),
                (
                    "day_reason",
                    models.CharField(
                        choices=[
                            ("in_time", "It arrived by that day's cut-off"),
                            (
                                "after_cut_off",
                                "It arrived after the previous business day's cut-off",
                            ),
                            (
                                "closed_day",
                                "It arrived on a closed day, and this is the next business day",
                            ),
                            (
                                "dealing_calendar",
                                "It is the first dealing day that the order was in time for",
                            ),
                            (
                                "value_date",
                                "It is the first dealing day that the value date allows",
                            ),
                            (
                                "off_premises",
                                "It is the first dealing day after the off-premises suspension",
                            ),
                            ("plan_date", "It is the first dealing day from the plan's date"),
                            ("pay_date", "It is the coupon's pay date"),
                            ("moved", "The order was moved to the first day still open"),
                        ],
                        max_length=20,
                    ),
                ),
                ("switch_in_date", models.DateField(null=True, verbose_name="purchase day")),
                (
                    "overflow_amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="over the PIR limits",
                    ),
                ),
                ("sale_booked", models.BooleanField(default=False)),
                (
                    "external_reference",
                    models.CharField(blank=True, max_length=70, verbose_name="sender's reference"),
                ),
                ("request_key", models.CharField(blank=True, max_length=100)),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "compensates",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="orders.movement",
                    ),
                ),
                (
                    "coupon",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="orders",
                        to="funds.coupon",
                    ),
                ),
                (
                    "distributor",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="investors.distributor",
                    ),
                ),
                (
                    "entered_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
                    ),
                ),
                (
                    "fund",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                        verbose_name="fund",
                    ),
                ),
                (
                    "holding",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="orders",
                        to="orders.holding",
                        verbose_name="holding",
                    ),
                ),
                (
                    "reverses",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="orders.order",
                    ),
                ),
                (
                    "target_fund",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                    ),
                ),
                (
                    "target_holding",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="inbound_orders",
                        to="orders.holding",
                    ),
                ),
            ],
            options={
                "verbose_name": "order",
                "verbose_name_plural": "orders",
                "ordering": ("-id",),
            },
        ),
        migrations.AddField(
            model_name="movement",
            name="order",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="movements",
                to="orders.order",
                verbose_name="order",
            ),
        ),
        migrations.CreateModel(
            name="PirEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(verbose_name="year")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="amount",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "company",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.company",
                        verbose_name="company",
                    ),
                ),
                (
                    "investor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pir_entries",
                        to="investors.investor",
                        verbose_name="investor",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pir_entries",
                        to="orders.order",
                    ),
                ),
            ],
            options={
                "verbose_name": "PIR entry",
            },
        ),
        migrations.CreateModel(
            name="SparedTax",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("per_unit", models.DecimalField(decimal_places=12, max_digits=24)),
                ("pay_date", models.DateField()),
                (
                    "lot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="spared_taxes",
                        to="orders.lot",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SwitchLock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("plan_id", models.BigIntegerField(unique=True)),
                ("article", models.CharField(max_length=80)),
                (
                    "holding",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="switch_locks",
                        to="orders.holding",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UnclaimedCoupon",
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
                    "status",
                    models.CharField(
                        choices=[
                            ("unclaimed", "Unclaimed"),
                            ("claimed", "Claimed"),
                            ("lapsed", "Lapsed to the fund"),
                        ],
                        default="unclaimed",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("last_day", models.DateField(verbose_name="can be claimed until")),
                (
                    "order",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="unclaimed",
                        to="orders.order",
                    ),
                ),
            ],
            options={
                "verbose_name": "unclaimed coupon",
            },
        ),
        migrations.CreateModel(
            name="DailyTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                (
                    "units_change",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units",
                    ),
                ),
                (
                    "cash_in",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="cash in",
                    ),
                ),
                (
                    "cash_out",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="cash out",
                    ),
                ),
                (
                    "share_class",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.shareclass",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("share_class", "date"), name="one_total_a_day")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="holding",
            constraint=models.UniqueConstraint(
                fields=("account", "share_class"), name="one_holding_a_class"
            ),
        ),
        migrations.AddConstraint(
            model_name="holding",
            constraint=models.CheckConstraint(
                condition=models.Q(("charges_due__gte", 0), ("units__gte", 0)),
                name="holding_not_negative",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="holding",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="bc279d9ef1e9eefdeac1d3fb90d2da87f5a46bfa",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_92b54",
                    table="orders_holding",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="5b821e0bb84d503f974700b6807623a0f40e03e7",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_2254a",
                    table="orders_charge",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="charge",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="0369e3c92ca1efba444d6174dd7b5c91f28cc788",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_49f6c",
                    table="orders_charge",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="lotrelief",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="6ce0f14de5ed23e3ba553938143f8098d233d33d",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_d9ae3",
                    table="orders_lotrelief",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="lot",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("units_left__gte", 0), ("units_left__lte", models.F("units_issued"))
                ),
                name="lot_within_its_units",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="lot",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="2823141cf7a333e1c939b7818a746f981303b634",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_80446",
                    table="orders_lot",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="lot",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (to_jsonb(OLD) - 'units_left' <> to_jsonb(NEW) - 'units_left')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="70dca2d1ffacbcc20ebb3adb50e5f52277c0b8de",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_1d506",
                    table="orders_lot",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("compensates__isnull", False)),
                fields=["compensates"],
                name="order_compensates",
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("sale_booked", False), ("status", "pending")),
                fields=["fund", "reference_date"],
                name="order_due",
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("status", "pending"), ("target_fund__isnull", False)),
                fields=["target_fund", "switch_in_date"],
                name="order_switch_in_due",
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("status__in", ["held", "awaiting_payment"])),
                fields=["status"],
                name="order_needs_attention",
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("target_holding__isnull", False)),
                fields=["target_holding"],
                name="order_by_target",
            ),
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("distributor__isnull", False)),
                fields=["distributor", "id"],
                name="order_by_distributor",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_reference", ""), _negated=True),
                fields=("external_reference", "distributor"),
                name="order_reference_used_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("coupon__isnull", False)),
                fields=("coupon", "holding"),
                name="coupon_paid_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("request_key", ""), _negated=True),
                fields=("request_key",),
                name="order_entered_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(
                    ("reverses__isnull", False),
                    models.Q(("status__in", ["rejected", "cancelled"]), _negated=True),
                ),
                fields=("reverses",),
                name="order_reversed_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("amount__isnull", True), ("units__isnull", True), _connector="OR"
                ),
                name="amount_or_units",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="3a14d84e8a8edac7e48fc051f9a44cb8f597221b",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_4fa22",
                    table="orders_order",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.status IN ('executed', 'rejected', 'cancelled'))",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="31546fb3ebac444b39bcf4528bee387af3732383",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_02abb",
                    table="orders_order",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,reason,request_key}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="b5bd4e587f67d3464146379e0ebc0b025f0e7e6b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_20234",
                    table="orders_order",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="reported_on_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NEW.distributor_id IS NOT NULL)",
                    func="\n            INSERT INTO core_event (distributor_id, share_class_id, kind, subject_id, status, at)\n            SELECT account.distributor_id, holding.share_class_id, 'order', NEW.id, NEW.status,\n                   clock_timestamp()\n            FROM orders_holding holding\n            JOIN investors_account account ON account.id = holding.account_id\n            WHERE holding.id = NEW.holding_id AND account.distributor_id IS NOT NULL;\n            RETURN NULL;\n        ",
                    hash="e5a16cf44776355530440f9b72a29af663235536",
                    operation="INSERT",
                    pgid="pgtrigger_reported_on_insert_07b69",
                    table="orders_order",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="order",
            trigger=pgtrigger.compiler.Trigger(
                name="reported_on_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NEW.distributor_id IS NOT NULL AND OLD.status <> NEW.status)",
                    func="\n            INSERT INTO core_event (distributor_id, share_class_id, kind, subject_id, status, at)\n            SELECT account.distributor_id, holding.share_class_id, 'order', NEW.id, NEW.status,\n                   clock_timestamp()\n            FROM orders_holding holding\n            JOIN investors_account account ON account.id = holding.account_id\n            WHERE holding.id = NEW.holding_id AND account.distributor_id IS NOT NULL;\n            RETURN NULL;\n        ",
                    hash="a618d03be5d4ca662be6915047df8cedd8513c56",
                    operation="UPDATE",
                    pgid="pgtrigger_reported_on_update_40f98",
                    table="orders_order",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="movement",
            index=models.Index(fields=["reference_date", "share_class"], name="movement_by_day"),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.UniqueConstraint(
                fields=("order", "kind", "holding"), name="booked_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "gross",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                django.db.models.expressions.CombinedExpression(
                                    django.db.models.expressions.CombinedExpression(
                                        models.F("net"), "+", models.F("entry_fee")
                                    ),
                                    "+",
                                    models.F("exit_fee"),
                                ),
                                "+",
                                models.F("fixed_fee"),
                            ),
                            "+",
                            models.F("tax"),
                        ),
                    )
                ),
                name="money_balances",
            ),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("charges__gte", 0),
                    ("entry_fee__gte", 0),
                    ("exit_fee__gte", 0),
                    ("fixed_fee__gte", 0),
                    ("net__gte", 0),
                    ("tax__gte", 0),
                    ("units__gte", 0),
                ),
                name="figures_not_negative",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="movement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="bdc5d700aa152ee2283e80eabdc72a130206866c",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_dac54",
                    table="orders_movement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pirentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="343c4e544c967db0146cc8faa7c65cdc2a032146",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_32bd2",
                    table="orders_pirentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pirentry",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="cc156d510f8f160e802bc9c873c8e42179fbc279",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_a7b19",
                    table="orders_pirentry",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sparedtax",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="b41a8200f4dec72eff6f90427347ca85e968de2f",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_ac8e3",
                    table="orders_sparedtax",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="unclaimedcoupon",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="cbc6ae2603091e58ddd1e6f54258eca84b577c18",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_240e8",
                    table="orders_unclaimedcoupon",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="unclaimedcoupon",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.status <> 'unclaimed')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="ec3eb59f47c83f73ac3dac45abeab80390a85c4b",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_13c2d",
                    table="orders_unclaimedcoupon",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="unclaimedcoupon",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="46340149f86b350926870219126957fe654e108b",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_5db66",
                    table="orders_unclaimedcoupon",
                    when="AFTER",
                ),
            ),
        ),
    ]
