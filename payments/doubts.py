"""Why a bank entry waits for a person, when it is not simply that nothing matches it."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from rulebook.refusals import Code, Refusal


class Doubt(models.TextChoices):
    # Found while reading the file
    SEVERAL_PAYMENTS = "several_payments", _("It holds several payments that cannot be told apart.")
    UNCLEAR_STATUS = "unclear_status", _("Its status says neither paid nor refused: ask the bank.")
    PARTLY_LISTED = (
        "partly_listed",
        _("The bank refused payments of this file without listing them: ask it which."),
    )
    MAY_BE_A_BALANCE = "may_be_a_balance", _("It may be a balance or a total, and no payment.")

    # Found while recording it
    MAY_REPEAT = "may_repeat", _("It may be an entry that another file has already brought.")
    REVERSAL = "reversal", _("The bank reverses an earlier entry with it.")
    REVERSED = "reversed", _("The bank has reversed it with a later entry.")

    # Found while matching it
    DUPLICATE = (
        "duplicate",
        _("The bank refused a duplicate. The payment itself may well have been made."),
    )
    ALREADY_SETTLED = "already_settled", _("It goes against what a statement has already shown.")
    ALREADY_RETURNED = "already_returned", _("The payment that it names has already come back.")
    OTHER_AMOUNT = "other_amount", _("Its amount is not that of what it names.")
    OTHER_IBAN = "other_iban", _("Its IBAN is not that of the payment that it names.")
    OTHER_PAYER = "other_payer", _("The payer is not a holder of the account that it names.")
    SEVERAL_FIT = "several_fit", _("More than one order or plan fits it.")
    UNDONE = "undone", _("Its match was undone.")


class InDoubt(Refusal):
    def __init__(self, doubt: Doubt) -> None:
        text = str(doubt.label).removesuffix(".")
        super().__init__(Code.INVALID_INPUT, "{text}", field="reference", text=text)
        self.doubt = doubt
