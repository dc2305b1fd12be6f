"""Resolving an order that was set aside, other than by releasing or cancelling it."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from desk.forms import DeskForm, RecordField
from desk.screens.cases import AskForEvent
from funds.models import ShareClass
from lifecycle import set_aside
from orders.models import Order


class RedirectionForm(DeskForm):
    target_class = RecordField(ShareClass, label=_("Destination"))
    reason = forms.CharField(label=_("Reason"), max_length=300)


class Redirect(AskForEvent[Order]):
    slug = "redirect"
    label = _("Change the destination")
    form_class = RedirectionForm
    is_rare = False
    explanation = _(
        "The money of the sale buys this class on the first open day. It can be the class that"
        " was sold."
    )

    def is_available(self) -> bool:
        return set_aside.can_be_redirected(self.record)

    def event(self, data: dict[str, Any]) -> set_aside.Redirection:
        return set_aside.Redirection(
            order_id=self.record.pk, share_class_id=data["target_class"].pk, reason=data["reason"]
        )


class DroppingForm(DeskForm):
    reason = forms.CharField(label=_("Reason"), max_length=300)


class GiveUp(AskForEvent[Order]):
    slug = "give-up"
    label = _("Give the order up")
    form_class = DroppingForm
    is_rare = False
    explanation = _("The order is rejected for good. Say how what it was for will be settled.")

    def is_available(self) -> bool:
        return set_aside.can_be_dropped(self.record)

    def event(self, data: dict[str, Any]) -> set_aside.Dropping:
        return set_aside.Dropping(order_id=self.record.pk, reason=data["reason"])
