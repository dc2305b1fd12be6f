"""Why a bank entry waits for a person, when it is not simply that nothing matches it."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Doubt(models.TextChoices):
    # Found while reading the file.
    SEVERAL_PAYMENTS = "several_payments", _("It holds several payments, with no amount for each.")
    UNCLEAR_STATUS = "unclear_status", _("Its status says neither paid nor refused: ask the bank.")
    PARTLY_LISTED = (
        "partly_listed",
        _("The bank refused payments of this file without listing them: ask it which."),
    )
    MAY_BE_A_BALANCE = "may_be_a_balance", _("It may be a balance or a total, and no payment.")
