from decimal import Decimal

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("funds", "0001_initial"),
        ("orders", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Correction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("overstated", models.JSONField(null=True)),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "entered_by",
                    models.ForeignKey(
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                        verbose_name="fund",
                    ),
                ),
            ],
            options={
                "verbose_name": "NAV correction",
                "verbose_name_plural": "NAV corrections",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="CorrectedNav",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "published",
                    models.DecimalField(decimal_places=3, max_digits=12, verbose_name="published"),
                ),
                (
                    "correct",
                    models.DecimalField(decimal_places=3, max_digits=12, verbose_name="correct"),
                ),
                ("matters", models.BooleanField()),
                (
                    "nav",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="funds.nav",
                    ),
                ),
                (
                    "correction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="navs",
                        to="accounting.correction",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Effect",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "correct",
                    models.DecimalField(decimal_places=3, max_digits=12, verbose_name="correct"),
                ),
                (
                    "units_to_investor",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units to the investor",
                    ),
                ),
                (
                    "cash_to_investor",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="cash to the investor",
                    ),
                ),
                (
                    "cash_to_fund",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="cash from the company to the fund",
                    ),
                ),
                (
                    "left_out",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="under the threshold",
                    ),
                ),
                (
                    "correction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="effects",
                        to="accounting.correction",
                    ),
                ),
                (
                    "movement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="orders.movement",
                    ),
                ),
                (
                    "order",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="orders.order",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="IndexLevel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "level",
                    models.DecimalField(
                        decimal_places=6, max_digits=18, verbose_name="index level"
                    ),
                ),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                        verbose_name="fund",
                    ),
                ),
            ],
            options={
                "verbose_name": "index level",
            },
        ),
        migrations.CreateModel(
            name="NavSheet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("opening", "Opening figures"),
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                        ],
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "total",
                    models.DecimalField(
                        blank=True, decimal_places=2, max_digits=20, null=True, verbose_name="total"
                    ),
                ),
                ("settled_through", models.DateField(null=True)),
                ("lines", models.JSONField(default=list)),
                (
                    "fund_value",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="fund value",
                    ),
                ),
                ("inputs", models.JSONField(null=True)),
                ("is_published", models.BooleanField(default=False)),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "entered_by",
                    models.ForeignKey(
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                        verbose_name="fund",
                    ),
                ),
            ],
            options={
                "verbose_name": "NAV sheet",
                "verbose_name_plural": "NAV sheets",
                "ordering": ("-date", "fund_id"),
            },
        ),
        migrations.CreateModel(
            name="ClassSheet",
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
                    "share",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="share of the fund value",
                    ),
                ),
                ("fees", models.JSONField(default=dict)),
                (
                    "rebate",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="rebate for group funds",
                    ),
                ),
                (
                    "unit_value",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=12,
                        verbose_name="unit value before the performance fee",
                    ),
                ),
                (
                    "performance_fee",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="performance fee",
                    ),
                ),
                (
                    "net_assets",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="net assets",
                    ),
                ),
                ("nav", models.DecimalField(decimal_places=3, max_digits=12, verbose_name="NAV")),
                (
                    "mark",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=20,
                        null=True,
                        verbose_name="high-water mark",
                    ),
                ),
                (
                    "cap_room",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=20,
                        null=True,
                        verbose_name="room under the cap",
                    ),
                ),
                (
                    "cash_to_date",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="cash in",
                    ),
                ),
                ("carried", models.JSONField()),
                (
                    "share_class",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.shareclass",
                    ),
                ),
                (
                    "sheet",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="classes",
                        to="accounting.navsheet",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Accrual",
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
                            ("management", "Management fee"),
                            ("performance", "Performance fee"),
                            ("nav_calculation", "NAV calculation"),
                            ("depositary", "Depositary"),
                            ("placement", "Placement fee"),
                            ("expense", "Other expense"),
                            ("compensation", "Compensation"),
                            ("lapsed_coupon", "Lapsed coupon"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "description",
                    models.CharField(blank=True, max_length=200, verbose_name="description"),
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
                ("accrued_date", models.DateField(verbose_name="accrued on")),
                ("payable_date", models.DateField(verbose_name="payable on")),
                ("paid_date", models.DateField(null=True, verbose_name="paid on")),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                        verbose_name="fund",
                    ),
                ),
                (
                    "share_class",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.shareclass",
                        verbose_name="class",
                    ),
                ),
                (
                    "sheet",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accruals",
                        to="accounting.navsheet",
                        verbose_name="NAV sheet",
                    ),
                ),
            ],
            options={
                "verbose_name": "fee or expense",
                "verbose_name_plural": "fees and expenses",
                "ordering": ("-accrued_date", "-id"),
            },
        ),
        migrations.CreateModel(
            name="Portfolio",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                ("lines", models.JSONField()),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
                (
                    "entered_by",
                    models.ForeignKey(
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                        verbose_name="fund",
                    ),
                ),
            ],
            options={
                "verbose_name": "portfolio",
                "verbose_name_plural": "portfolios",
                "ordering": ("-date", "-id"),
            },
        ),
        migrations.AddField(
            model_name="navsheet",
            name="portfolio",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounting.portfolio",
                verbose_name="portfolio",
            ),
        ),
        migrations.CreateModel(
            name="LimitCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=60)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("within", "Within"),
                            ("outside", "Outside"),
                            ("not_checked", "Not checked"),
                        ],
                        max_length=12,
                        verbose_name="status",
                    ),
                ),
                ("value", models.DecimalField(decimal_places=8, max_digits=30, null=True)),
                ("about", models.TextField(blank=True)),
                (
                    "portfolio",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="checks",
                        to="accounting.portfolio",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="6ccce493391e1005847e2694d2e356976e33915a",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_25d92",
                    table="accounting_correction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correction",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.status <> 'waiting')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="16e528abba0122647ab6d9c791911f532e43fcc0",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_f8a80",
                    table="accounting_correction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correction",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,overstated}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="0a7ca089fe14ed267cfe623aa83aaede9fa0f00a",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_9375e",
                    table="accounting_correction",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correctednav",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="15a36a983da0a197ef3fae437a34d54640f4efab",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_100ee",
                    table="accounting_correctednav",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="effect",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="a15faf61397f52222b3783902ffc37b910ff8343",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_3a5f7",
                    table="accounting_effect",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="indexlevel",
            constraint=models.UniqueConstraint(fields=("fund", "date"), name="one_level_a_day"),
        ),
        migrations.AddConstraint(
            model_name="indexlevel",
            constraint=models.CheckConstraint(
                condition=models.Q(("level__gt", 0)), name="level_is_positive"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="indexlevel",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="560734af1d75c5e817fc89c00e85839a8ea03d66",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_3a139",
                    table="accounting_indexlevel",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="indexlevel",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="e9397bf7787d942445e5e32b84d53cf07b14a5d4",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_c918b",
                    table="accounting_indexlevel",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="classsheet",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (to_jsonb(OLD) - 'carried' - 'cash_to_date' <> to_jsonb(NEW) - 'carried' - 'cash_to_date')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="ac8a0f2f02d6f4ac2c559857d82a6a07e56283be",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_78244",
                    table="accounting_classsheet",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="accrual",
            index=models.Index(fields=["fund", "paid_date"], name="accrual_unpaid"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="accrual",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="0fcdd1e6046ce5a2e803b582a134644ff67fb870",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_1e458",
                    table="accounting_accrual",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="accrual",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.paid_date IS NOT NULL OR to_jsonb(OLD) - 'paid_date' <> to_jsonb(NEW) - 'paid_date')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="6cd1bb09674108eddbcc78299a1cb392983b9753",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_0cd05",
                    table="accounting_accrual",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="accrual",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="9ef4bfefa0040a17344b60e80138b60b68a63072",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_e9e02",
                    table="accounting_accrual",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="portfolio",
            index=models.Index(fields=["fund", "date"], name="portfolio_by_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="portfolio",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="7ed2bee4172c2059772c2de784525c4b57b5d2b3",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_cb29e",
                    table="accounting_portfolio",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="portfolio",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,lines}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="d10711b3b5e2b4288987031b4d0d3fe08d1a7394",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_8a410",
                    table="accounting_portfolio",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="navsheet",
            constraint=models.UniqueConstraint(fields=("fund", "date"), name="one_sheet_a_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="navsheet",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.status <> 'waiting' AND to_jsonb(OLD) - 'inputs' <> to_jsonb(NEW) - 'inputs')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="0b457bdac23c81e31927c4fcc390389ab26a33bb",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_7162a",
                    table="accounting_navsheet",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="navsheet",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,lines,inputs}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="fe3defeb2150ded129a78bdad3b664495c00ae02",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_56933",
                    table="accounting_navsheet",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitcheck",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="19d5ae39c64fd265511654946f49802bab6266fe",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_361bf",
                    table="accounting_limitcheck",
                    when="BEFORE",
                ),
            ),
        ),
    ]
