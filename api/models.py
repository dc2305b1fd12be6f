from datetime import datetime

from django.db import models
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.models import User
from investors.models import Distributor


class ApiKey(models.Model):
    distributor = models.ForeignKey(
        Distributor, models.PROTECT, related_name="keys", verbose_name=_("distributor")
    )
    name = models.CharField(_("name"), max_length=70)
    prefix = models.CharField(_("begins with"), max_length=12)
    sha256 = models.CharField(max_length=64, unique=True)
    issued_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("issued by")
    )
    issued_at = models.DateTimeField(_("issued at"))
    expires_at = models.DateTimeField(_("expires at"))
    revoked_at = models.DateTimeField(_("revoked at"), null=True)

    class Meta:
        verbose_name = _("API key")
        verbose_name_plural = _("API keys")
        ordering = ("-id",)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.revoked_at IS NOT NULL"),
            triggers.audited(ignoring=["sha256"]),
        )

    def __str__(self) -> str:
        return f"{self.prefix}… {self.name}"

    @property
    def caller(self) -> str:
        """As the audit trail names it."""
        return f"{self.distributor.code} {self.prefix}"

    def is_valid_at(self, now: datetime) -> bool:
        return self.revoked_at is None and now < self.expires_at


class Answer(models.Model):
    """The first answer to a call with an `Idempotency-Key`, committed with that call's work."""

    distributor = models.ForeignKey(Distributor, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    request_sha256 = models.CharField(max_length=64)
    received_at = models.DateTimeField()
    status = models.PositiveSmallIntegerField(default=0)
    body = models.TextField()  # JSON as it was sent

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["distributor", "key"], name="answered_once"),
        )

    def __str__(self) -> str:
        return f"Answer to {self.key}"
