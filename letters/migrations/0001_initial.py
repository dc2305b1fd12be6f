import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("funds", "0001_initial"),
        ("investors", "0001_initial"),
        ("orders", "0001_initial"),
        ("plans", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Letter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("event_key", models.CharField(max_length=100, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("confirmation", "Confirmation"),
                            ("plan_summary", "Half-yearly summary"),
                            ("shortfall_notice", "Shortfall notice"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                ("subject", models.CharField(max_length=200, verbose_name="subject")),
                ("content", models.JSONField()),
                ("message_id", models.CharField(max_length=200, verbose_name="Message-ID")),
                ("sha256", models.CharField(blank=True, max_length=64, verbose_name="SHA-256")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("to_render", "To render"),
                            ("to_send", "To send"),
                            ("sent", "Sent"),
                            ("to_print", "To print"),
                            ("printed", "Printed"),
                            ("failed", "Failed"),
                        ],
                        default="to_render",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                (
                    "attempts",
                    models.PositiveSmallIntegerField(default=0, verbose_name="failed attempts"),
                ),
                ("next_attempt_at", models.DateTimeField(verbose_name="next attempt")),
                ("last_error", models.TextField(blank=True, verbose_name="last error")),
                ("delivered_at", models.DateTimeField(null=True, verbose_name="delivered at")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letters_issued",
                        to="investors.account",
                        verbose_name="account",
                    ),
                ),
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
                    "holding",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="orders.holding",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letters",
                        to="orders.order",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letters",
                        to="plans.plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "letter",
                "verbose_name_plural": "letters",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="LetterFile",
            fields=[
                (
                    "letter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="file",
                        serialize=False,
                        to="letters.letter",
                    ),
                ),
                ("pdf", models.BinaryField()),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="letterfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="6e1aa3b9ffaed84a7fef57b9518139128e83e3b8",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_8f650",
                    table="letters_letterfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="letter",
            index=models.Index(
                condition=models.Q(("status__in", ["sent", "printed"]), _negated=True),
                fields=["status", "next_attempt_at"],
                name="letter_on_its_way",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="letter",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="81ff443c7cd01c8c4b12022d114eaf32ff16f468",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_48dd1",
                    table="letters_letter",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="letter",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.event_key, OLD.account_id, OLD.content, OLD.message_id) <> (NEW.event_key, NEW.account_id, NEW.content, NEW.message_id) OR OLD.sha256 NOT IN ('', NEW.sha256))",
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="348aada4c474daaf43bef539ee66bf3ee71552e9",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_947fb",
                    table="letters_letter",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="letter",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NULLIF(current_setting('sgr.actor', true), '') IS NOT NULL)",
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,content}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="499db6374d7029bac2208befa79159434d1a6940",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_48c87",
                    table="letters_letter",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="letter",
            trigger=pgtrigger.compiler.Trigger(
                name="reported_on_update",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.sha256 <> NEW.sha256)",
                    func="\n            INSERT INTO core_event (distributor_id, share_class_id, kind, subject_id, status, at)\n            SELECT account.distributor_id, holding.share_class_id, 'letter', NEW.id, 'issued',\n                   clock_timestamp()\n            FROM orders_holding holding\n            JOIN investors_account account ON account.id = holding.account_id\n            WHERE holding.id = NEW.holding_id AND account.distributor_id IS NOT NULL;\n            RETURN NULL;\n        ",
                    hash="f92022f5f68d3985d2b810d052da88fdf49f93d2",
                    operation="UPDATE",
                    pgid="pgtrigger_reported_on_update_142da",
                    table="letters_letter",
                    when="AFTER",
                ),
            ),
        ),
    ]
