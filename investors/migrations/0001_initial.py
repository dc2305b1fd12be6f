import django.contrib.postgres.indexes
import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.contrib.postgres.operations import TrigramExtension
from django.db import migrations, models

import investors.identifiers


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("funds", "0001_initial"),
    ]

    operations = [
        TrigramExtension(),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "share_class",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.shareclass",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreement",
            },
        ),
        migrations.CreateModel(
            name="Distributor",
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
                ("code", models.SlugField(max_length=20, unique=True, verbose_name="code")),
                ("name", models.CharField(max_length=140, verbose_name="name")),
                (
                    "arrangement",
                    models.CharField(
                        choices=[
                            ("placement", "Places orders in the client's name"),
                            ("mandate", "Acts under a mandate"),
                            ("nominee", "Nominee"),
                        ],
                        default="placement",
                        max_length=10,
                        verbose_name="arrangement",
                    ),
                ),
                (
                    "collects_stamp_duty",
                    models.BooleanField(
                        default=False,
                        verbose_name="holds the relationship, and collects its stamp duty",
                    ),
                ),
                (
                    "classes",
                    models.ManyToManyField(
                        related_name="+",
                        through="investors.Agreement",
                        to="funds.shareclass",
                        verbose_name="classes of its agreement",
                    ),
                ),
            ],
            options={
                "verbose_name": "distributor",
                "verbose_name_plural": "distributors",
                "ordering": ("name",),
            },
        ),
        migrations.AddField(
            model_name="agreement",
            name="distributor",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="agreements",
                to="investors.distributor",
            ),
        ),
        migrations.CreateModel(
            name="Investor",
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
                    "kind",
                    models.CharField(
                        choices=[("person", "Person"), ("entity", "Entity")],
                        default="person",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        blank=True, max_length=140, verbose_name="surname or entity name"
                    ),
                ),
                (
                    "given_name",
                    models.CharField(blank=True, max_length=70, verbose_name="given name"),
                ),
                (
                    "birth_date",
                    models.DateField(blank=True, null=True, verbose_name="date of birth"),
                ),
                (
                    "codice_fiscale",
                    models.CharField(
                        blank=True,
                        max_length=16,
                        validators=[investors.identifiers.check_codice_fiscale],
                        verbose_name="codice fiscale",
                    ),
                ),
                (
                    "partita_iva",
                    models.CharField(
                        blank=True,
                        max_length=11,
                        validators=[investors.identifiers.check_partita_iva],
                        verbose_name="partita IVA",
                    ),
                ),
                (
                    "client_code",
                    models.CharField(blank=True, max_length=35, verbose_name="client code"),
                ),
                ("resident", models.BooleanField(default=True, verbose_name="resident in Italy")),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("retail", "Retail"),
                            ("professional", "Professional"),
                            ("portfolio_manager", "Portfolio manager"),
                        ],
                        default="retail",
                        max_length=20,
                        verbose_name="client category",
                    ),
                ),
                (
                    "group_staff",
                    models.BooleanField(
                        default=False, verbose_name="works for the company's group"
                    ),
                ),
                (
                    "tax_status",
                    models.CharField(
                        choices=[("withheld", "Tax is withheld"), ("exempt", "Exempt")],
                        default="withheld",
                        max_length=10,
                        verbose_name="tax status",
                    ),
                ),
                (
                    "pir_certified_date",
                    models.DateField(
                        blank=True,
                        help_text="That they are resident, and have no other PIR of the kind.",
                        null=True,
                        verbose_name="PIR self-certification signed on",
                    ),
                ),
                (
                    "barred",
                    models.BooleanField(default=False, verbose_name="barred from the funds"),
                ),
                (
                    "document_kind",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("identity_card", "Identity card"),
                            ("passport", "Passport"),
                            ("driving_licence", "Driving licence"),
                            ("other", "Other"),
                        ],
                        max_length=20,
                        verbose_name="identity document",
                    ),
                ),
                (
                    "document_number",
                    models.CharField(blank=True, max_length=35, verbose_name="document number"),
                ),
                (
                    "document_expiry_date",
                    models.DateField(blank=True, null=True, verbose_name="document expires on"),
                ),
                (
                    "letters",
                    models.CharField(
                        choices=[("paper", "Paper"), ("electronic", "Electronic")],
                        default="paper",
                        max_length=10,
                        verbose_name="letters",
                    ),
                ),
                ("search_text", models.TextField(editable=False)),
                (
                    "coded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="investors.distributor",
                        verbose_name="distributor who knows the name",
                    ),
                ),
                (
                    "company",
                    models.ForeignKey(
                        blank=True,
                        help_text="Staff limited to this company see the record before it has any holding.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.company",
                        verbose_name="registered for",
                    ),
                ),
                (
                    "kept_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="investors.distributor",
                        verbose_name="registered by the distributor",
                    ),
                ),
                (
                    "signer",
                    models.ForeignKey(
                        blank=True,
                        help_text="For a minor.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="minors",
                        to="investors.investor",
                        verbose_name="adult who signs",
                    ),
                ),
            ],
            options={
                "verbose_name": "investor",
                "verbose_name_plural": "investors",
                "ordering": ("name", "given_name", "id"),
            },
        ),
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "iban",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        max_length=34,
                        validators=[investors.identifiers.check_iban],
                        verbose_name="payout IBAN",
                    ),
                ),
                (
                    "letters",
                    models.CharField(
                        blank=True,
                        choices=[("paper", "Paper"), ("electronic", "Electronic")],
                        help_text="Leave empty to follow the first holder's preference.",
                        max_length=10,
                        verbose_name="letters",
                    ),
                ),
                (
                    "reinvest_percent",
                    models.PositiveSmallIntegerField(
                        default=0,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="coupons reinvested, per cent",
                    ),
                ),
                ("opened_date", models.DateField(verbose_name="opened on")),
                (
                    "external_reference",
                    models.CharField(blank=True, max_length=70, verbose_name="sender's reference"),
                ),
                (
                    "company",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="funds.company",
                        verbose_name="registered for",
                    ),
                ),
                (
                    "distributor",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="investors.distributor",
                        verbose_name="distributor",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="investors.investor",
                        verbose_name="first holder",
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
                "ordering": ("-id",),
            },
        ),
        migrations.CreateModel(
            name="JointHolder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="investors.account",
                    ),
                ),
                (
                    "investor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="investors.investor",
                    ),
                ),
            ],
            options={
                "verbose_name": "joint holder",
            },
        ),
        migrations.AddField(
            model_name="account",
            name="joint_holders",
            field=models.ManyToManyField(
                related_name="joint_accounts",
                through="investors.JointHolder",
                to="investors.investor",
                verbose_name="joint holders",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="distributor",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="2ec14dbadca20f40046fc5989324964cf609119d",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_2cac8",
                    table="investors_distributor",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="agreement",
            constraint=models.UniqueConstraint(
                fields=("distributor", "share_class"), name="agreed_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="agreement",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="543138c7453314b2cf3cabd6a144a92324cde81e",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_a7329",
                    table="investors_agreement",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="investor",
            index=models.Index(fields=["name", "given_name", "id"], name="investor_by_name"),
        ),
        migrations.AddIndex(
            model_name="investor",
            index=models.Index(
                condition=models.Q(("barred", True)),
                fields=["codice_fiscale"],
                name="investor_barred",
            ),
        ),
        migrations.AddIndex(
            model_name="investor",
            index=django.contrib.postgres.indexes.GinIndex(
                fields=["search_text"], name="investor_search", opclasses=["gin_trgm_ops"]
            ),
        ),
        migrations.AddConstraint(
            model_name="investor",
            constraint=models.UniqueConstraint(
                condition=models.Q(("codice_fiscale", ""), _negated=True),
                fields=("codice_fiscale", "kept_by"),
                name="codice_fiscale_is_unique",
                nulls_distinct=False,
                violation_error_message="An investor with this codice fiscale already exists.",
            ),
        ),
        migrations.AddConstraint(
            model_name="investor",
            constraint=models.UniqueConstraint(
                fields=("coded_by", "client_code"),
                name="client_code_is_unique",
                violation_error_message="This distributor already has a client with this code.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="investor",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id,search_text}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="fa474543b21904002d0a6c74d796902e6c8d7a10",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_1b1d5",
                    table="investors_investor",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="jointholder",
            constraint=models.UniqueConstraint(fields=("account", "investor"), name="holds_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="jointholder",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="de4acbf4f18f322349cf0c0f9b45a74593e5a3d9",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_72bd6",
                    table="investors_jointholder",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="account",
            constraint=models.UniqueConstraint(
                condition=models.Q(("external_reference", ""), _negated=True),
                fields=("external_reference", "distributor"),
                name="account_reference_used_once",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="audited",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            INSERT INTO core_auditentry (at, actor_id, caller, action, table_name, row_id, changes)\n            SELECT clock_timestamp(), NULLIF(current_setting('sgr.actor', true), '')::bigint,\n                   COALESCE(current_setting('sgr.caller', true), ''),\n                   lower(TG_OP), TG_TABLE_NAME, COALESCE(NEW.id, OLD.id),\n                   jsonb_object_agg(key, CASE WHEN key = ANY('{}')\n                       THEN '[\"***\", \"***\"]'::jsonb\n                       ELSE jsonb_build_array(was.value, now.value) END)\n            FROM jsonb_each_text(to_jsonb(OLD)) was\n            FULL JOIN jsonb_each_text(to_jsonb(NEW)) now USING (key)\n            WHERE COALESCE(was.value, '') <> COALESCE(now.value, '') AND key <> ALL('{id}')\n            HAVING count(*) > 0;\n            RETURN NULL;\n        ",
                    hash="2ef9304d055dc554d9f77d6ac51fb4a7f4b0cc7f",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_audited_3e97e",
                    table="investors_account",
                    when="AFTER",
                ),
            ),
        ),
    ]
