from django.db import models
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.models import User
from payments.formats.layouts import Layout
from payments.models import BankAccount


class ImportJob(models.Model):
    """A file that staff uploaded: checked first, and imported when they confirm."""

    class Status(models.TextChoices):
        CHECKING = "checking", _("Being checked")
        CHECKED = "checked", _("Ready to import")
        REFUSED = "refused", _("Has errors")
        IMPORTING = "importing", _("Being imported")
        IMPORTED = "imported", _("Imported")
        CANCELLED = "cancelled", _("Cancelled")

    kind = models.CharField(_("kind"), max_length=30)
    file_name = models.CharField(_("file"), max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    decimal_mark = models.CharField(_("decimal mark"), max_length=1, blank=True)
    bank_account = models.ForeignKey(  # of a bank's file that does not name its own
        BankAccount,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        verbose_name=_("bank account"),
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.CHECKING)
    by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("entered by"))
    uploaded_at = models.DateTimeField(_("entered at"))
    report = models.JSONField(default=dict)  # its counts, first rows and problems

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        ordering = ("-id",)
        triggers = (triggers.never_deleted(), triggers.audited(ignoring=["report"]))

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_running(self) -> bool:
        return self.status in (self.Status.CHECKING, self.Status.IMPORTING)


class FilePiece(models.Model):
    """The upload, in pieces, so that neither end holds all of it in memory."""

    job = models.ForeignKey(ImportJob, models.PROTECT, related_name="pieces")
    content = models.BinaryField()

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"A piece of {self.job}"


class TakenRow(models.Model):
    """What an order's or a plan's row said, which stays the same if the record is amended."""

    kind = models.CharField(max_length=30)
    record_id = models.BigIntegerField()
    digest = models.CharField(max_length=64)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["kind", "record_id"], name="taken_once"),)

    def __str__(self) -> str:
        return f"{self.kind} {self.record_id}"


class KeptLayout(models.Model):
    """What staff said the columns of a bank's table mean, for every later table like it."""

    bank_account = models.ForeignKey(BankAccount, models.PROTECT, related_name="+")
    signature = models.CharField(max_length=64)  # a digest of its headings
    headings = models.JSONField()
    roles = models.JSONField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["bank_account", "signature"], name="layout_kept_once"),
        )
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return ", ".join(self.headings)

    @property
    def layout(self) -> Layout:
        return Layout(self.headings, self.roles)
