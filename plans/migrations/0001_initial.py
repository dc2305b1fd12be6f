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
        ("investors", "0001_initial"),
        ("orders", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Plan",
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
                            ("instalments", "Instalment plan"),
                            ("free", "Free plan"),
                            ("programmed_redemption", "Programmed redemption"),
                            ("programmed_switch", "Programmed switch"),
                            ("performance", "Performance service"),
                        ],
                        max_length=25,
                        verbose_name="kind",
                    ),
                ),
                ("type_key", models.CharField(max_length=60)),
                ("name", models.CharField(max_length=200, verbose_name="plan")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("suspended", "Suspended"),
                            ("completed", "Completed"),
                            ("revoked", "Revoked"),
                        ],
                        default="active",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("received_at", models.DateTimeField(verbose_name="received at")),
                (
                    "external_reference",
                    models.CharField(blank=True, max_length=70, verbose_name="sender's reference"),
                ),
                ("request_key", models.CharField(blank=True, max_length=100)),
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
                        max_length=20,
                        verbose_name="service",
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[("paper", "Paper"), ("online", "Online"), ("fax", "Fax")],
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
                        max_length=10,
                        verbose_name="means of payment",
                    ),
                ),
                ("start_date", models.DateField(null=True, verbose_name="start")),
                (
                    "every_months",
                    models.PositiveSmallIntegerField(
                        null=True, verbose_name="months between dates"
                    ),
                ),
                ("months_elapsed", models.PositiveSmallIntegerField(default=0)),
                ("next_run_date", models.DateField(null=True, verbose_name="next dealing day")),
                ("next_number", models.PositiveIntegerField(default=1)),
                ("ends_date", models.DateField(null=True, verbose_name="ends on")),
                (
                    "instalments_left",
                    models.PositiveSmallIntegerField(null=True, verbose_name="instalments left"),
                ),
                (
                    "goes_on",
                    models.BooleanField(default=False, verbose_name="goes on after completion"),
                ),
                ("unpaid_counted_from", models.PositiveIntegerField(default=1)),
                (
                    "linked_contract",
                    models.CharField(blank=True, max_length=140, verbose_name="linked contract"),
                ),
                ("payee_name", models.CharField(blank=True, max_length=70, verbose_name="payee")),
                (
                    "payee_iban",
                    models.CharField(blank=True, max_length=34, verbose_name="payee's IBAN"),
                ),
                ("awaits_approval", models.BooleanField(default=False)),
                (
                    "threshold",
                    models.DecimalField(
                        blank=True,
                        decimal_places=8,
                        max_digits=20,
                        null=True,
                        verbose_name="threshold",
                    ),
                ),
                (
                    "reference_value",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=20,
                        null=True,
                        verbose_name="reference value",
                    ),
                ),
                ("carried_instalments", models.PositiveSmallIntegerField(default=0)),
                ("carried_months", models.PositiveSmallIntegerField(default=0)),
                (
                    "carried_amount",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        max_digits=20,
                        verbose_name="paid before it was carried over",
                    ),
                ),
                (
                    "carried_reference_value",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=20,
                        null=True,
                        verbose_name="reference value",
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
                    "feeds",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="plans.plan",
                        verbose_name="feeds",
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
                        related_name="plans",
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
                        related_name="+",
                        to="orders.holding",
                    ),
                ),
            ],
            options={
                "verbose_name": "plan",
                "verbose_name_plural": "plans",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="Beneficiary",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("acceptance_date", models.DateField(verbose_name="may accept from")),
                ("revoked_at", models.DateTimeField(null=True)),
                ("accepted_at", models.DateTimeField(null=True)),
                (
                    "investor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="investors.investor",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="beneficiaries",
                        to="plans.plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "beneficiary",
            },
        ),
        migrations.CreateModel(
            name="PlanEntry",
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
                            ("opening", "First payment"),
                            ("scheduled", "Due date"),
                            ("payment", "Further payment"),
                            ("skipped", "Skipped"),
                        ],
                        max_length=10,
                    ),
                ),
                ("number", models.PositiveIntegerField(null=True)),
                ("due_date", models.DateField(null=True)),
                ("instalments", models.PositiveSmallIntegerField(default=0)),
                ("months", models.PositiveSmallIntegerField(default=0)),
                ("failed", models.BooleanField(default=False)),
                (
                    "order",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plan_entry",
                        to="orders.order",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="plans.plan",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="PlanEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("opened", "Opened"),
                            ("changed", "Changed"),
                            ("prepaid", "Instalments prepaid"),
                            ("skipped", "Date skipped"),
                            ("suspended", "Suspended"),
                            ("suspended_unpaid", "Suspended after unpaid debits"),
                            ("resumed", "Resumed"),
                            ("went_on", "Goes on after completion"),
                            ("revoked", "Revoked"),
                            ("revoked_shortfall", "Revoked for lack of units"),
                            ("revoked_skips", "Revoked after repeated skips"),
                            ("revoked_unopened", "Revoked with its first payment"),
                            ("beneficiary", "Beneficiary changed"),
                        ],
                        max_length=20,
                    ),
                ),
                ("changes", models.JSONField(default=list)),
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
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="plans.plan",
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="SummaryRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("last_day", models.DateField()),
                (
                    "fund",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.fund",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="plan",
            index=models.Index(
                condition=models.Q(("next_run_date__isnull", False)),
                fields=["fund", "next_run_date"],
                name="plan_due",
            ),
        ),
        migrations.AddIndex(
            model_name="plan",
            index=models.Index(
                condition=models.Q(
                    ("next_run_date__isnull", False), ("target_fund__isnull", False)
                ),
                fields=["target_fund", "next_run_date"],
                name="plan_switch_due",
            ),
        ),
        migrations.AddIndex(
            model_name="plan",
            index=models.Index(
                condition=models.Q(("ends_date__isnull", False), ("status", "active")),
                fields=["ends_date"],
                name="plan_under_notice",
            ),
        ),
        migrations.AddIndex(
            model_name="plan",
            index=models.Index(
                condition=models.Q(("kind", "performance")), fields=["fund"], name="plan_watching"
            ),
        ),
        migrations.AddConstraint(
            model_name="plan",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_reference", ""), _negated=True),
                fields=("external_reference", "distributor"),
                name="plan_reference_used_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="plan",
            constraint=models.UniqueConstraint(
                condition=models.Q(("request_key", ""), _negated=True),
                fields=("request_key",),
                name="plan_entered_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="plan",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="a4385f2503570d4a97eaa60eb3c8aecd98392187",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_364af",
                    table="plans_plan",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="plan",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,request_key}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="72683f78cb9c19f05964ade95c4b60a1ca1d13e0",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_803ce",
                    table="plans_plan",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="plan",
            trigger=pgtrigger.compiler.Trigger(
                name="reported_on_insert",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NEW.distributor_id IS NOT NULL)",
                    func="\n            INSERT INTO core_event (distributor_id, share_class_id, kind, subject_id, status, at)\n            SELECT account.distributor_id, holding.share_class_id, 'plan', NEW.id, NEW.status,\n                   clock_timestamp()\n            FROM orders_holding holding\n            JOIN investors_account account ON account.id = holding.account_id\n            WHERE holding.id = NEW.holding_id AND account.distributor_id IS NOT NULL;\n            RETURN NULL;\n        ",
                    hash="704090197ef888f5d6d7a29978cd8850b074ce8b",
                    operation="INSERT",
                    pgid="pgtrigger_reported_on_insert_01dc1",
                    table="plans_plan",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="plan",
            trigger=pgtrigger.compiler.Trigger(
                name="reported_on_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NEW.distributor_id IS NOT NULL AND OLD.status <> NEW.status)",
                    func="\n            INSERT INTO core_event (distributor_id, share_class_id, kind, subject_id, status, at)\n            SELECT account.distributor_id, holding.share_class_id, 'plan', NEW.id, NEW.status,\n                   clock_timestamp()\n            FROM orders_holding holding\n            JOIN investors_account account ON account.id = holding.account_id\n            WHERE holding.id = NEW.holding_id AND account.distributor_id IS NOT NULL;\n            RETURN NULL;\n        ",
                    hash="6266defdcf60ec7ecc1165ee515816aa8a72a0b4",
                    operation="UPDATE",
                    pgid="pgtrigger_reported_on_update_be3af",
                    table="plans_plan",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="beneficiary",
            constraint=models.UniqueConstraint(
                condition=models.Q(("revoked_at__isnull", True)),
                fields=("plan",),
                name="one_beneficiary",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="beneficiary",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="33bee8ef705ef2cec4a7f15ab97b8b589ecc81f4",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_210e8",
                    table="plans_beneficiary",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="beneficiary",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="439314457392c715199973658880725335b324b2",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_24d0c",
                    table="plans_beneficiary",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="planentry",
            constraint=models.UniqueConstraint(
                fields=("plan", "due_date"), name="one_order_a_due_date"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="planevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="69a98e96e092376025cc8105e07dce19be8e59c6",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_038a7",
                    table="plans_planevent",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="summaryrun",
            constraint=models.UniqueConstraint(fields=("fund", "last_day"), name="summarised_once"),
        ),
    ]
