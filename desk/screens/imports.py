"""Importing a file: upload it, read the preview, confirm."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import approvals, pulse, wording
from core.tables import reading
from core.tables.writing import XLSX_TYPE, csv_lines, write_xlsx
from desk.actions import Action, file_response
from desk.base import STATUS, DeskAdmin, column
from desk.forms import DeskForm, RecordField
from desk.panels import (
    Facts,
    Link,
    Meter,
    Note,
    Panel,
    Table,
    facts_of,
    list_url,
    status_badge,
    url_of,
)
from exchange import jobs
from exchange.kinds import IMPORTERS, SAMPLES_DIR, template_headings
from exchange.kinds.statements import BankStatement
from exchange.models import ImportJob
from payments.formats.layouts import Role
from payments.models import BankAccount

PROBLEMS_ON_SCREEN = 500


class MarkForm(DeskForm):
    mark = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[("", _("As the file shows")), (",", _("Comma: 7,412")), (".", _("Point: 7.412"))],
    )
    bank_account = RecordField(
        BankAccount,
        label=_("Bank account"),
        required=False,
        help_text=_("Only for a bank statement that does not name its account."),
    )


class UploadForm(MarkForm):
    kind = forms.ChoiceField(label=_("Kind"))
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV, XLSX or XLS up to 50 MB. From a bank, also XML or CBI RH up to 20 MB, or a ZIP."
        ),
    )
    field_order = ("kind", "file")


class Upload(Action[None]):
    slug, label, permission = "add", _("Import a file"), "exchange.add_importjob"
    form_class, is_primary, submit_label = UploadForm, True, _("Check the file")
    explanation = _("The file is checked first. Nothing is recorded until you confirm.")
    done = _("The file is uploaded.")

    @property
    def kinds(self) -> list[tuple[str, Any]]:
        return [
            (kind, each.label)
            for kind, each in IMPORTERS.items()
            if self.user.has_perm(each.permission)
        ]

    def prepare(self, form: UploadForm) -> None:
        form.fields["kind"] = forms.ChoiceField(label=_("Kind"), choices=self.kinds)

    def context_panels(self) -> list[Panel]:
        def download(text: str, name: str) -> Link:
            return Link(text, list_url(ImportJob, "template", f"file={name}"))

        rows = [
            [
                label,
                download("XLSX", f"{kind}.xlsx"),
                download("CSV", f"{kind}.csv"),
                download(gettext("Sample"), f"{kind}-sample.csv"),
            ]
            for kind, label in self.kinds
        ]
        return [Table(_("Templates"), [_("Kind"), "", "", ""], rows)]

    def perform(self, form: UploadForm) -> ImportJob:
        given = form.cleaned_data
        file = given["file"]
        if file.size > reading.MAX_BYTES:
            raise reading.too_large()
        return jobs.upload(
            given["kind"],
            file.name,
            file.chunks(2**20),
            given["mark"],
            self.user,
            self.now,
            given["bank_account"],
        )


class JobAction(Action[ImportJob]):
    permission = "exchange.add_importjob"

    def is_permitted(self) -> bool:
        return super().is_permitted() and self.user.has_perm(IMPORTERS[self.record.kind].permission)


class Confirm(JobAction):
    slug, label, is_primary = "confirm", _("Import it"), True
    explanation = _("The file is checked once more, and is recorded whole or not at all.")

    def is_available(self) -> bool:
        is_asked = approvals.waiting(jobs.IMPORT, self.record.pk).exists()
        return self.record.status == ImportJob.Status.CHECKED and not is_asked

    def context_panels(self) -> list[Panel]:
        return [_summary(self.record)]

    def perform(self, form: DeskForm) -> None:
        jobs.confirm(self.record, self.user, self.now)


class CheckAgain(JobAction):
    slug, label, form_class = "check", _("Check again"), MarkForm
    explanation = _("Choose the decimal mark if the file does not settle how to read 1.234.")

    def is_available(self) -> bool:
        return not self.record.is_running and self.record.status != ImportJob.Status.IMPORTED

    def form_options(self) -> dict[str, Any]:
        job = self.record
        return {"initial": {"mark": job.decimal_mark, "bank_account": job.bank_account}}

    def prepare(self, form: MarkForm) -> None:
        if self.record.kind != BankStatement.kind:
            del form.fields["bank_account"]

    def perform(self, form: MarkForm) -> None:
        given = form.cleaned_data
        jobs.check_again(self.record, given["mark"], self.now, given.get("bank_account"))


class ColumnsForm(DeskForm):
    bank_account = RecordField(BankAccount, label=_("Bank account"))


class MapColumns(JobAction):
    slug = "columns"
    label = _("Map the columns")
    form_class = ColumnsForm
    submit_label = _("Keep them and check again")
    explanation = _(
        "Say what each column holds. That is kept for this bank account, and serves every later"
        " table with the same headings."
    )

    @property
    def columns(self) -> list[tuple[str, str, str]]:
        """Each one's heading, its role so far, and its first values."""
        layout = self.record.report.get("layout")
        if not layout:
            return []
        return list(zip(layout["headings"], layout["roles"], layout["examples"], strict=True))

    def is_available(self) -> bool:
        is_open = self.record.status in (ImportJob.Status.CHECKED, ImportJob.Status.REFUSED)
        return is_open and bool(self.columns)

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"bank_account": self.record.bank_account}}

    def prepare(self, form: ColumnsForm) -> None:
        for position, (heading, role, examples) in enumerate(self.columns):
            form.fields[f"column_{position}"] = forms.ChoiceField(
                label=heading or gettext("Column %d") % (position + 1),
                choices=[("", "—"), *Role.choices],
                initial=role or ("" if examples else Role.IGNORED),
                help_text=examples,
            )

    def perform(self, form: ColumnsForm) -> None:
        given = form.cleaned_data
        roles = [given[f"column_{position}"] for position in range(len(self.columns))]
        jobs.map_columns(self.record, given["bank_account"], roles, self.now)


class Cancel(JobAction):
    slug = "cancel"
    label = _("Cancel the import")
    explanation = _("Nothing of the file is recorded. It can be checked again later.")

    def is_available(self) -> bool:
        return self.record.is_running or self.record.status == ImportJob.Status.CHECKED

    def perform(self, form: DeskForm) -> None:
        jobs.cancel(self.record, self.now)


def _summary(job: ImportJob) -> Facts:
    counts = job.report.get("counts", {}) if job.status in ("checked", "imported") else {}
    percent = pulse.progress(f"import:{job.pk}") if job.is_running else None
    rows = [
        (_("Kind"), IMPORTERS[job.kind].label),
        (_("Status"), status_badge(job)),
        (_("Progress"), None if percent is None else Meter(percent, 100, f"{percent}%")),
        *facts_of(job, "by", "uploaded_at", "decimal_mark", "bank_account"),
        (_("Rows"), job.report.get("rows")),
        (_("New"), counts.get("new")),
        (_("To wait for a second person"), counts.get("waiting") or None),
        (_("To match"), counts.get("to_match") or None),
        (_("Already recorded, and passed over"), counts.get("known") or None),
    ]
    return Facts(_("Import"), rows, wide=True)


def _problems(job: ImportJob, most: int | None = None) -> tuple[list[Any], list[list[object]]]:
    problems = job.report.get("problems", [])[:most]
    rows = [[line, name, wording.stored_sentence(cause)] for line, name, cause in problems]
    return [_("Line"), _("Column"), _("Cause")], rows


def _findings(job: ImportJob) -> Iterator[Panel]:
    report = job.report
    if "problems" not in report:
        return  # it was cancelled
    if count := len(report["problems"]):
        everything = Link(gettext("Download them all"), url_of(job, "problems"))
        yield Note(gettext("Nothing was recorded. Errors: %d.") % count, "bad", [everything])
        yield Table(_("Errors"), *_problems(job, PROBLEMS_ON_SCREEN))
    for each in report["warnings"]:
        yield Note(": ".join(filter(None, [each.get("file"), wording.stored_sentence(each)])))
    if report["ignored_columns"]:
        yield Note(gettext("These columns are ignored: %s.") % ", ".join(report["ignored_columns"]))
    if layout := report.get("layout"):
        read = zip(layout["headings"], layout["roles"], layout["examples"], strict=True)
        columns = [
            [name, role and Role(role).label, values] for name, role, values in read if values
        ]
        yield Table(
            _("How its columns are read"), [_("Column"), _("Read as"), _("First values")], columns
        )
    preview = report["preview"]
    names = [name for name in template_headings(job.kind) if any(name in row for row in preview)]
    rows = [
        [wording.unpack_value(row[name]) if name in row else "" for name in names]
        for row in preview
    ]
    yield Table(_("The first rows, as they were understood"), names, rows, style="unbroken")


class ImportJobAdmin(DeskAdmin[ImportJob]):
    list_display = (
        "file_name",
        column(_("kind"), lambda job: IMPORTERS[job.kind].label),
        STATUS,
        "by",
        "uploaded_at",
    )
    list_filter, search_fields = ("status",), ("file_name",)
    list_actions = (Upload,)
    record_actions = (Confirm, MapColumns, CheckAgain, Cancel)

    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("template/", "template", self.template_view),
            self.route("<int:pk>/problems/", "problems", self.problems_view),
            *super().get_urls(),
        ]

    def is_changing(self, record: ImportJob) -> bool:
        return record.is_running

    def panels(self, request: HttpRequest, record: ImportJob) -> list[Panel]:
        return [_summary(record), *(() if record.is_running else _findings(record))]

    def template_view(self, request: HttpRequest) -> HttpResponse:
        name = request.GET.get("file", "")
        for kind in IMPORTERS:
            headings = template_headings(kind)
            if name == f"{kind}.xlsx":
                return file_response(write_xlsx(kind, headings, []), name, XLSX_TYPE)
            if name == f"{kind}.csv":
                return file_response(b"".join(csv_lines(headings, [])), name, "text/csv")
            if name == f"{kind}-sample.csv":
                return file_response((SAMPLES_DIR / f"{kind}.csv").read_bytes(), name, "text/csv")
        raise Http404

    def problems_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        content = b"".join(csv_lines(*_problems(self.find(request, pk))))
        return file_response(content, f"import-{pk}-errors.csv", "text/csv")


ADMINS = {ImportJob: ImportJobAdmin}
