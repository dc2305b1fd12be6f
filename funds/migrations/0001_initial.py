from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Closure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(unique=True, verbose_name="date")),
                ("reason", models.CharField(max_length=200, verbose_name="reason")),
            ],
            options={
                "verbose_name": "extra closure",
                "verbose_name_plural": "extra closures",
                "ordering": ("-date",),
            },
        ),
        migrations.CreateModel(
            name="Company",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=60, unique=True, verbose_name="key")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "approval_threshold",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("100000"),
                        help_text="An order entered by hand for more than this, in euro, needs a second person.",
                        max_digits=14,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="approval threshold",
                    ),
                ),
                (
                    "compensation_threshold",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="A redemption underpaid by less is not made good, unless the rulebook sets the figure.",
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="compensation threshold",
                    ),
                ),
            ],
            options={
                "verbose_name": "company",
                "verbose_name_plural": "companies",
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="Coupon",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("declared", "Declared"),
                            ("entitled", "Holders fixed"),
                            ("waived", "Waived"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("period_end", models.DateField(null=True, verbose_name="period ended on")),
                ("report_date", models.DateField(null=True, verbose_name="report approved on")),
                (
                    "income",
                    models.DecimalField(
                        blank=True,
                        decimal_places=2,
                        max_digits=20,
                        null=True,
                        verbose_name="the period's income",
                    ),
                ),
                (
                    "per_unit",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.00"),
                        max_digits=12,
                        verbose_name="coupon per unit",
                    ),
                ),
                (
                    "capital_per_unit",
                    models.DecimalField(
                        decimal_places=6,
                        default=Decimal("0.00"),
                        max_digits=12,
                        verbose_name="of which capital",
                    ),
                ),
                ("ex_date", models.DateField(null=True, verbose_name="ex-date")),
                ("pay_date", models.DateField(null=True, verbose_name="pay date")),
                (
                    "units",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units entitled",
                    ),
                ),
                (
                    "payable",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="gross",
                    ),
                ),
            ],
            options={
                "verbose_name": "coupon",
                "verbose_name_plural": "coupons",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Fund",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=60, unique=True, verbose_name="key")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "nav_tolerance",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("5"),
                        help_text="A NAV that moves by more than this, in per cent, needs a second person.",
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="NAV tolerance",
                    ),
                ),
                (
                    "nav_source",
                    models.CharField(
                        choices=[
                            ("imported", "Imported"),
                            ("checked", "Imported, and computed as a check"),
                            ("computed", "Computed here"),
                        ],
                        default="imported",
                        max_length=10,
                        verbose_name="source of NAVs",
                    ),
                ),
                (
                    "fixed_price_through",
                    models.DateField(null=True, verbose_name="fixed price through"),
                ),
                (
                    "suspension",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("calculation", "Calculation is suspended"),
                            ("publication", "Publication is suspended"),
                        ],
                        max_length=12,
                        verbose_name="suspension",
                    ),
                ),
                (
                    "suspension_reason",
                    models.CharField(blank=True, max_length=200, verbose_name="reason"),
                ),
                ("withheld_after", models.DateField(null=True, verbose_name="NAVs withheld after")),
                ("priced_through", models.DateField(null=True, verbose_name="latest NAV")),
                ("sealed_through", models.DateField(null=True, verbose_name="sealed through")),
                ("final_through", models.DateField(null=True, verbose_name="closed through")),
                (
                    "close_activity",
                    models.CharField(
                        choices=[
                            ("idle", "Idle"),
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("failed", "Failed"),
                        ],
                        default="idle",
                        max_length=10,
                    ),
                ),
                ("close_error", models.TextField(blank=True)),
            ],
            options={
                "verbose_name": "fund",
                "verbose_name_plural": "funds",
                "ordering": ("key",),
            },
        ),
        migrations.CreateModel(
            name="FundDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("sealed", "Sealed"),
                            ("dealt", "Own orders done"),
                            ("final", "Closed"),
                        ],
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed at")),
            ],
            options={
                "verbose_name": "valuation day",
                "verbose_name_plural": "valuation days",
                "ordering": ("-date", "fund_id"),
            },
        ),
        migrations.CreateModel(
            name="GovernmentBondShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "half_year_start",
                    models.DateField(
                        help_text="1 January or 1 July of the half-year in which it applies.",
                        verbose_name="half-year from",
                    ),
                ),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=4,
                        max_digits=7,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="share, per cent",
                    ),
                ),
            ],
            options={
                "verbose_name": "government-bond share",
                "verbose_name_plural": "government-bond shares",
                "ordering": ("-half_year_start", "fund_id"),
            },
        ),
        migrations.CreateModel(
            name="LegalRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField(unique=True, verbose_name="from")),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="rate, per cent",
                    ),
                ),
            ],
            options={
                "verbose_name": "legal interest rate",
                "verbose_name_plural": "legal interest rates",
                "ordering": ("-start",),
            },
        ),
        migrations.CreateModel(
            name="Nav",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("value", models.DecimalField(decimal_places=3, max_digits=12, verbose_name="NAV")),
                (
                    "first_value",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=20,
                        null=True,
                        verbose_name="first published as",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("published", "Published"), ("to_confirm", "To confirm")],
                        max_length=12,
                        verbose_name="status",
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered at")),
            ],
            options={
                "verbose_name": "NAV",
                "verbose_name_plural": "NAVs",
                "ordering": ("-date", "share_class_id"),
            },
        ),
        migrations.CreateModel(
            name="RulebookVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("effective_date", models.DateField(verbose_name="effective date")),
                ("source", models.TextField(verbose_name="text")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("loaded_at", models.DateTimeField(verbose_name="loaded at")),
                ("approved_at", models.DateTimeField(null=True, verbose_name="approved at")),
            ],
            options={
                "verbose_name": "rulebook version",
                "verbose_name_plural": "rulebook versions",
                "ordering": ("company", "-effective_date", "-id"),
            },
        ),
        migrations.CreateModel(
            name="ShareClass",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=81, unique=True, verbose_name="key")),
                ("name", models.CharField(max_length=20, verbose_name="name")),
                ("isin", models.CharField(blank=True, max_length=12, verbose_name="ISIN")),
                ("is_pir", models.BooleanField(default=False, verbose_name="PIR")),
                (
                    "units_outstanding",
                    models.DecimalField(
                        decimal_places=3,
                        default=Decimal("0.000"),
                        max_digits=20,
                        verbose_name="units outstanding",
                    ),
                ),
            ],
            options={
                "verbose_name": "class",
                "verbose_name_plural": "classes",
                "ordering": ("key",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="closure",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="5cd2c13c6ba9b65e0d0fac8a707ecd51826c1fe3",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_b344e",
                    table="funds_closure",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="company",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="b6dabeccdb6d64d0ce84e9eeb73fbafdcd743877",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_e64e6",
                    table="funds_company",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddField(
            model_name="fund",
            name="company",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="funds",
                to="funds.company",
                verbose_name="company",
            ),
        ),
        migrations.AddField(
            model_name="fundday",
            name="fund",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="days",
                to="funds.fund",
                verbose_name="fund",
            ),
        ),
        migrations.AddField(
            model_name="governmentbondshare",
            name="fund",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="funds.fund",
                verbose_name="fund",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="legalrate",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="41da7cd9cee8020fadb18a857026ec5aad86bfbc",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_740bb",
                    table="funds_legalrate",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddField(
            model_name="nav",
            name="entered_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="entered by",
            ),
        ),
        migrations.AddField(
            model_name="rulebookversion",
            name="company",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="versions",
                to="funds.company",
                verbose_name="company",
            ),
        ),
        migrations.AddField(
            model_name="shareclass",
            name="fund",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="classes",
                to="funds.fund",
                verbose_name="fund",
            ),
        ),
        migrations.AddField(
            model_name="nav",
            name="share_class",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="navs",
                to="funds.shareclass",
                verbose_name="class",
            ),
        ),
        migrations.AddField(
            model_name="coupon",
            name="share_class",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="coupons",
                to="funds.shareclass",
                verbose_name="class",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fund",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,priced_through,sealed_through,final_through,close_activity,close_error}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="2aca93576617703ea2657d10b897ca5c4cb0b340",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_55d6e",
                    table="funds_fund",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="fundday",
            constraint=models.UniqueConstraint(fields=("fund", "date"), name="one_close_a_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fundday",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="80e40cd1ee8d79937e11714041036dfac2ea1692",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_67531",
                    table="funds_fundday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="fundday",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.state = 'final')",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="f8444be1a645b4a0fbbe62aec0efeb5a0ac8be03",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_e86e0",
                    table="funds_fundday",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="governmentbondshare",
            constraint=models.UniqueConstraint(
                fields=("fund", "half_year_start"), name="one_share_a_half_year"
            ),
        ),
        migrations.AddConstraint(
            model_name="governmentbondshare",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("half_year_start__day", 1), ("half_year_start__month__in", (1, 7))
                ),
                name="share_starts_a_half_year",
                violation_error_message="A half-year starts on 1 January or 1 July.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="governmentbondshare",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="bc2cacef75443aa286a88ed3d5e36f8a19ae718c",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_1faec",
                    table="funds_governmentbondshare",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="rulebookversion",
            constraint=models.UniqueConstraint(fields=("sha256",), name="rulebook_loaded_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulebookversion",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="efb0b4001cd72f2df0ad994fe01a2c0e43f0b3c4",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_7e15c",
                    table="funds_rulebookversion",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulebookversion",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.approved_at IS NOT NULL OR (OLD.company_id, OLD.effective_date, OLD.source, OLD.sha256) <> (NEW.company_id, NEW.effective_date, NEW.source, NEW.sha256))",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="181efabbd7ae33b53d986311852c662f667f1621",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_48358",
                    table="funds_rulebookversion",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rulebookversion",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,source}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="fe0ddeb57c584d1eeddc693ccde43f6fbc7ef245",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_f54a0",
                    table="funds_rulebookversion",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="shareclass",
            constraint=models.CheckConstraint(
                condition=models.Q(("units_outstanding__gte", 0)),
                name="units_outstanding_not_negative",
            ),
        ),
        migrations.AddConstraint(
            model_name="shareclass",
            constraint=models.UniqueConstraint(
                condition=models.Q(("isin", ""), _negated=True),
                fields=("isin",),
                name="isin_is_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="nav",
            constraint=models.UniqueConstraint(
                fields=("share_class", "date"), name="one_nav_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="nav",
            constraint=models.CheckConstraint(
                condition=models.Q(("value__gt", 0)), name="nav_is_positive"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="nav",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="9214c3d23c427b3c0677adcd43d8e0dc88fdb1ed",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_d3513",
                    table="funds_nav",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="coupon",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="7db63309553a8517703236f7cdfbc71c532d4956",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_a82b7",
                    table="funds_coupon",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="coupon",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.status NOT IN ('waiting', 'declared'))",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="a35fa04fbf42f059c41c5d9f48afdacab0aec381",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_b934f",
                    table="funds_coupon",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="coupon",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="8d5410ff1ec38ed15051c026467074cf224c4314",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_c4cd6",
                    table="funds_coupon",
                    when="AFTER",
                ),
            ),
        ),
    ]
