from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from core import triggers


class Role(models.TextChoices):
    OPERATOR = "operator", _("Operator")
    SUPERVISOR = "supervisor", _("Supervisor")
    AUDITOR = "auditor", _("Auditor")
    ADMINISTRATOR = "administrator", _("Administrator")


class User(AbstractUser):
    """A member of staff. The role alone decides what they may do."""

    role = models.CharField(_("role"), max_length=20, choices=Role, default=Role.ADMINISTRATOR)
    company_key = models.CharField(_("limited to company"), max_length=60, blank=True)

    class Meta:
        verbose_name = _("member of staff")
        verbose_name_plural = _("staff")
        ordering = ("username",)
        triggers = (triggers.audited(ignoring=["last_login"], masking=["password"]),)

    @property
    def may_approve(self) -> bool:
        return self.is_active and (self.is_superuser or self.role == Role.SUPERVISOR)

    def works_for(self, company_key: str) -> bool:
        return self.company_key in ("", company_key)


class Installation(models.Model):
    """One row, present only in a database that holds the demo."""

    seeded_at = models.DateTimeField()

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"Demo seeded at {self.seeded_at}"

    @classmethod
    def is_demo(cls) -> bool:
        return cls.objects.exists()


class OutboxEntry(models.Model):
    """A fact for a higher package to act on, committed with the work that it reports."""

    topic = models.CharField(max_length=40)
    subject_id = models.BigIntegerField()
    detail = models.CharField(max_length=40, blank=True)

    class Meta:
        indexes = (models.Index(fields=["topic", "id"], name="outbox_by_topic"),)

    def __str__(self) -> str:
        return f"{self.topic} {self.subject_id}"


class Event(models.Model):
    """A change of status for a distributor's feed, written by `triggers.reported`.

    Ids are handed out before commit, so a reader following them could step over a slow
    transaction. The `position` is given afterwards, to committed rows alone.
    """

    distributor_id = models.BigIntegerField()
    share_class_id = models.BigIntegerField()
    kind = models.CharField(max_length=10)
    subject_id = models.BigIntegerField()
    status = models.CharField(max_length=20)
    at = models.DateTimeField()
    position = models.BigIntegerField(null=True)

    class Meta:
        indexes = (models.Index(fields=["distributor_id", "position", "id"], name="event_feed"),)

    def __str__(self) -> str:
        return f"{self.kind} {self.subject_id} {self.status}"


class Approval(models.Model):
    """A request by one person that takes effect only when another approves it."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    kind = models.CharField(_("kind"), max_length=40)
    subject_id = models.BigIntegerField()
    subject = models.CharField(_("subject"), max_length=300)
    company_key = models.CharField(_("company"), max_length=60, blank=True)
    payload = models.JSONField(default=dict)
    changes = models.JSONField(default=list)  # rows of label, before and after
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    # Nobody, when a distributor's call or a plan has passed a limit.
    maker = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("asked by")
    )
    requested_at = models.DateTimeField(_("asked at"))
    checker = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("decided at"), null=True)
    note = models.TextField(_("note"), blank=True)

    class Meta:
        verbose_name = _("approval")
        verbose_name_plural = _("approvals")
        ordering = ("-id",)
        constraints = (
            models.CheckConstraint(
                condition=~Q(status="approved")
                | (Q(checker__isnull=False) & ~Q(checker=F("maker"))),
                name="approved_by_a_second_person",
            ),
            models.UniqueConstraint(
                fields=["kind", "subject_id"],
                condition=Q(status="waiting"),
                name="one_request_per_subject",
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "OLD.status <> 'waiting'"
                " OR (OLD.kind, OLD.subject_id, OLD.payload, OLD.changes, OLD.maker_id)"
                " IS DISTINCT FROM"
                " (NEW.kind, NEW.subject_id, NEW.payload, NEW.changes, NEW.maker_id)"
            ),
            triggers.audited(ignoring=["payload", "changes", "subject_id"]),
        )

    def __str__(self) -> str:
        return self.subject

    @property
    def member_of_staff(self) -> User:
        """The maker of a kind of request that only staff can make."""
        assert self.maker is not None
        return self.maker


class AuditEntry(models.Model):
    """Who changed or took out what, and when. Changes are written by `triggers.audited`."""

    class Action(models.TextChoices):
        INSERT = "insert", _("Created")
        UPDATE = "update", _("Changed")
        DELETE = "delete", _("Deleted")
        DOWNLOAD = "download", _("Downloaded")

    at = models.DateTimeField(_("time"))
    actor = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("who")
    )
    caller = models.CharField(max_length=40, blank=True)  # a distributor and its API key
    action = models.CharField(_("action"), max_length=10, choices=Action)
    table_name = models.CharField(max_length=63)
    row_id = models.BigIntegerField(null=True)
    changes = models.JSONField(default=dict)  # column: [before, after]

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")
        ordering = ("-id",)
        indexes = (models.Index(fields=["table_name", "row_id"], name="audit_by_row"),)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.get_action_display()} {self.table_name} {self.row_id or ''}"
