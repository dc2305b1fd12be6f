from django.db import models

from funds.models import Fund

_TROUBLES = {"late": "is late", "failed": "has failed", "set_aside": "leaves orders set aside"}


class Alert(models.Model):
    """One for each fund, day and kind, however often the trouble is seen."""

    class Kind(models.TextChoices):
        LATE = "late"
        FAILED = "failed"
        SET_ASIDE = "set_aside"
        OVERDUE = "overdue"

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="+", db_index=False)
    date = models.DateField()
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField()
    raised_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["fund", "date", "kind"], name="alert_once"),)

    def __str__(self) -> str:
        if self.kind == self.Kind.OVERDUE:
            return f"{self.fund}: money due on {self.date.isoformat()} has not come"
        trouble = _TROUBLES[self.kind]
        return f"{self.fund}: the close of {self.date.isoformat()} {trouble}"
