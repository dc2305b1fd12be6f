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
            name="ImportJob",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30, verbose_name="kind")),
                ("file_name", models.CharField(max_length=255, verbose_name="file")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                (
                    "decimal_mark",
                    models.CharField(blank=True, max_length=1, verbose_name="decimal mark"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("checked", "Ready to import"),
                            ("refused", "Has errors"),
                            ("importing", "Being imported"),
                            ("imported", "Imported"),
                        ],
                        default="checking",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("uploaded_at", models.DateTimeField(verbose_name="entered at")),
                ("report", models.JSONField(default=dict)),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
                    ),
                ),
            ],
            options={
                "verbose_name": "import",
                "verbose_name_plural": "imports",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="FilePiece",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("content", models.BinaryField()),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pieces",
                        to="exchange.importjob",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TakenRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30)),
                ("record_id", models.BigIntegerField()),
                ("digest", models.CharField(max_length=64)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "record_id"), name="taken_once")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="importjob",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="c798db9d2f110714a9be447e2c0e14edf26e0a47",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_e9553",
                    table="exchange_importjob",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="importjob",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,report}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="2e78efd8a2a400a8513913fe8449ad26ce9ebbe4",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_f2406",
                    table="exchange_importjob",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="filepiece",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot % %: its rows are kept as they are', TG_OP, TG_TABLE_NAME;",
                    hash="8da5bcc00afd4036d7c04e6c0456ff0c9c436136",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_591d8",
                    table="exchange_filepiece",
                    when="BEFORE",
                ),
            ),
        ),
    ]
