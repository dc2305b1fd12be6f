"""Units that leave an account other than by its holder's redemption."""

from collections.abc import Iterator
from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core.models import User
from core.wording import show
from desk.forms import DayField, DeskForm, FigureField, RecordField
from desk.panels import Note
from desk.scope import visible
from desk.screens.cases import AskForEvent
from funds.models import Company
from investors.clients import load_profiles
from investors.models import Account, Investor
from lifecycle import successions, transfers
from lifecycle.distributors import ChangeOfDistributor
from lifecycle.forced import ForcedRedemption
from orders.models import Holding
from plans.beneficiaries import current_beneficiary
from plans.models import Plan
from rulebook.vocabulary import InvestorKind

MOST_HEIRS = 8


class TaxForm(DeskForm):
    tax_in_cash = forms.BooleanField(
        label=_("The tax has been paid in cash"),
        required=False,
        help_text=_("Otherwise some of the units are cancelled to pay it."),
    )


class TransferForm(TaxForm):
    to = RecordField(Account, label=_("To the account"))
    units = FigureField(places=3, label=_("Units"))
    price = FigureField(
        places=3,
        label=_("Value of a unit, for tax"),
        required=False,
        help_text=_("By default, the day's NAV."),
    )
    field_order = ("to", "units", "price")


class Give(AskForEvent[Holding]):
    event_class: ClassVar[type[transfers.Gift]] = transfers.Gift
    slug, label, form_class = "gift", event_class.label, TransferForm
    explanation = _(
        "It is taxed as a disposal on the first open day. The lots keep their tunnel dates."
    )

    def is_available(self) -> bool:
        return self.record.units > 0

    def prepare(self, form: TransferForm) -> None:
        form.initial["units"] = self.record.free_units

    def event(self, data: dict[str, Any]) -> transfers.Gift:
        return self.event_class(holding_id=self.record.pk, **data | {"to": data["to"].pk})


class Sell(Give):
    event_class = transfers.PrivateSale
    slug, label = "sale", event_class.label


class AcceptanceForm(TransferForm):
    units = FigureField(
        places=3,
        label=_("Units"),
        required=False,
        help_text=_("By default, all that the plan bought."),
    )


class Accept(AskForEvent[Plan]):
    slug, label, form_class = "accept", transfers.Acceptance.label, AcceptanceForm
    explanation = Give.explanation

    def is_available(self) -> bool:
        beneficiary = current_beneficiary(self.record)
        return beneficiary is not None and not beneficiary.accepted_at

    def event(self, data: dict[str, Any]) -> transfers.Acceptance:
        return transfers.Acceptance(plan_id=self.record.pk, **data | {"to": data["to"].pk})


class CompanyForm(DeskForm):
    company = RecordField(Company, label=_("Company"), empty_label=None)


class AccountAction(AskForEvent[Account]):
    def _held(self) -> QuerySet[Holding]:
        return visible(Holding, self.user).filter(account=self.record, units__gt=0)

    def is_available(self) -> bool:
        return not self.record.is_frozen and self._held().exists()

    def prepare(self, form: Any) -> None:
        held = self._held().values("share_class__fund__company")
        form.fields["company"].queryset = Company.objects.filter(pk__in=held)

    def whose(self, data: dict[str, Any]) -> dict[str, Any]:
        return {"account_id": self.record.pk, "company_key": data["company"].key}


class Force(AccountAction):
    slug, label, form_class = "force", ForcedRedemption.label, CompanyForm
    explanation = _("Every unit is redeemed on the first open day, and the account's plans end.")

    def is_available(self) -> bool:
        return (
            super().is_available() and load_profiles([self.record.pk])[self.record.pk].client.barred
        )

    def event(self, data: dict[str, Any]) -> ForcedRedemption:
        return ForcedRedemption(**self.whose(data))


class DistributorForm(CompanyForm):
    to = RecordField(
        Account,
        label=_("To the account"),
        help_text=_("The same holders' account with the new distributor, or with none."),
    )


class ChangeDistributor(AccountAction):
    slug, label, form_class = "distributor", ChangeOfDistributor.label, DistributorForm
    explanation = _(
        "The units, their lots, the plans and the direct-debit mandate move, with no tax. This is"
        " also how a client leaves a nominee, or revokes a distributor's mandate."
    )

    def event(self, data: dict[str, Any]) -> ChangeOfDistributor:
        return ChangeOfDistributor(to=data["to"].pk, **self.whose(data))


class DeathForm(DeskForm):
    death_date = DayField(label=_("Date of death"))


class OpenSuccession(AskForEvent[Investor]):
    slug, label, form_class = "succession", successions.Death.label, DeathForm
    is_for_every_company = True
    explanation = _(
        "Every account of this person is frozen, with its plans, and loses its payout IBAN."
        " Orders that were already given still execute."
    )

    def is_available(self) -> bool:
        is_open = successions.freezes_of(self.record.person).exists()
        return self.record.kind == InvestorKind.PERSON and not is_open

    def event(self, data: dict[str, Any]) -> successions.Death:
        return successions.Death(investor_id=self.record.pk, **data)


class Unfreeze(AskForEvent[Investor]):
    slug, label = "unfreeze", successions.MistakenDeath.label
    is_for_every_company = True
    explanation = _("The accounts get their IBANs back, and their plans start again.")

    def is_available(self) -> bool:
        return successions.freezes_of(self.record.person).exists()

    def event(self, data: dict[str, Any]) -> successions.MistakenDeath:
        return successions.MistakenDeath(investor_id=self.record.pk)


class DivisionForm(CompanyForm, TaxForm):
    at_death = forms.BooleanField(
        label=_("Value it for tax at the day of death"),
        required=False,
        help_text=_("Otherwise at the NAV of the transfer's own day."),
    )
    certification = forms.BooleanField(
        label=_("The heirs asked for a certification"),
        required=False,
        help_text=_("Some regulations charge their fee only for one."),
    )

    def __init__(self, *arguments: Any, user: User, **options: Any) -> None:
        super().__init__(*arguments, user=user, **options)
        self.sections = (("", ("company", "tax_in_cash", "at_death", "certification")),)
        for number in range(1, MOST_HEIRS + 1):
            account = RecordField(Account, label=_("Account"), required=number == 1)
            account.queryset = visible(Account, user)
            own = {
                f"account{number}": account,
                f"parts{number}": forms.IntegerField(
                    label=_("Parts"), min_value=1, max_value=10**6, initial=1, required=False
                ),
                f"own{number}": forms.BooleanField(
                    label=_("A surviving holder's own part"), required=False
                ),
            }
            self.fields.update(own)
            self.sections += ((gettext("Heir %d") % number, tuple(own)),)


class Divide(AccountAction):
    slug, label, form_class = "divide", successions.Division.label, DivisionForm
    is_rare, is_primary = False, True
    explanation = _(
        "Each heir gets their parts of every lot: 2, 1 and 1 make a half and two quarters."
        " The company's fee is left due on the heirs' holdings."
    )

    def is_available(self) -> bool:
        return self.record.is_frozen and self._held().exists()

    def event(self, data: dict[str, Any]) -> successions.Division:
        shares = tuple(
            successions.Share(
                account_id=account.pk, parts=data[f"parts{n}"] or 1, is_a_survivors=data[f"own{n}"]
            )
            for n in range(1, MOST_HEIRS + 1)
            if (account := data[f"account{n}"])
        )
        options = {name: data[name] for name in ("tax_in_cash", "at_death", "certification")}
        return successions.Division(shares=shares, **options, **self.whose(data))


def freeze_notes(account: Account) -> Iterator[Note]:
    for freeze in account.freezes.filter(is_lifted=False) if account.is_frozen else ():
        text = gettext("Frozen for the succession of %(name)s, who died on %(day)s.")
        yield Note(text % {"name": freeze.deceased, "day": show(freeze.death_date)}, "bad")
