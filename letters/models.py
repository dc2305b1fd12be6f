from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from funds.models import Company
from investors.models import Account
from orders.models import Holding, Order
from plans.models import Plan


class Letter(models.Model):
    """One for each event. It keeps its own content, whatever later happens to its sources."""

    class Kind(models.TextChoices):
        CONFIRMATION = "confirmation", _("Confirmation")
        PLAN_SUMMARY = "plan_summary", _("Half-yearly summary")
        SHORTFALL_NOTICE = "shortfall_notice", _("Shortfall notice")
        NOTICE = "notice", _("Notice")

    class Status(models.TextChoices):
        TO_RENDER = "to_render", _("To render")
        TO_SEND = "to_send", _("To send")
        SENT = "sent", _("Sent")
        TO_PRINT = "to_print", _("To print")
        PRINTED = "printed", _("Printed")
        FAILED = "failed", _("Failed")

    event_key = models.CharField(max_length=100, unique=True)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    company = models.ForeignKey(
        Company, models.PROTECT, related_name="+", db_index=False, verbose_name=_("company")
    )
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="letters_issued", verbose_name=_("account")
    )
    holding = models.ForeignKey(Holding, models.PROTECT, related_name="+", db_index=False)
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="letters")
    plan = models.ForeignKey(Plan, models.PROTECT, null=True, related_name="letters")
    date = models.DateField(_("date"))
    subject = models.CharField(_("subject"), max_length=200)
    content = models.JSONField()
    message_id = models.CharField("Message-ID", max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True)

    email = models.EmailField(_("e-mail"), blank=True)  # empty for a letter on paper
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.TO_RENDER)
    attempts = models.PositiveSmallIntegerField(_("failed attempts"), default=0)
    next_attempt_at = models.DateTimeField(_("next attempt"))
    last_error = models.TextField(_("last error"), blank=True)
    delivered_at = models.DateTimeField(_("delivered at"), null=True)

    class Meta:
        verbose_name = _("letter")
        verbose_name_plural = _("letters")
        ordering = ("-id",)
        indexes = (
            models.Index(
                fields=["status", "next_attempt_at"],
                condition=~Q(status__in=["sent", "printed"]),
                name="letter_on_its_way",
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "(OLD.event_key, OLD.account_id, OLD.content, OLD.message_id) <>"
                " (NEW.event_key, NEW.account_id, NEW.content, NEW.message_id)"
                " OR OLD.sha256 NOT IN ('', NEW.sha256)"
            ),
            triggers.audited(staff_only=True, ignoring=["content"]),
            triggers.reported_when("letter", "OLD.sha256 <> NEW.sha256", "'issued'"),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.subject}"

    @property
    def reference(self) -> str:
        return f"L{self.pk:08d}"

    @property
    def file_name(self) -> str:
        return f"{self.reference}.pdf"


class LetterFile(models.Model):
    """The PDF, in the database so that it commits with its hash and is in every backup."""

    letter = models.OneToOneField(Letter, models.PROTECT, primary_key=True, related_name="file")
    pdf = models.BinaryField()

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"PDF of letter {self.pk}"


class Notice(models.Model):
    """What one account, or every holder of a fund, is to be told."""

    body = models.JSONField()

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return str(self.body["subject"])
