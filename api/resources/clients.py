"""Investors and their accounts."""

from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from rest_framework import serializers

from api.base import Query, Resource, command
from api.fields import Day, Id, Strict, text, word
from api.problems import not_found
from investors.accounts import open_account
from investors.models import Account, Investor
from investors.people import save_investor, tidy_and_check
from rulebook.refusals import Code, Refusal
from rulebook.vocabulary import Category, InvestorKind, Letters


def _optional(longest: int) -> serializers.CharField:
    return text(longest, required=False, allow_blank=True)


class InvestorChange(Strict):
    street = _optional(70)
    building_number = _optional(16)
    postcode = _optional(16)
    town = _optional(35)
    province = _optional(2)
    country = text(2, required=False)
    email = _optional(254)
    letters = word(Letters, required=False)
    document_kind = word(Investor.Document, required=False, allow_blank=True)
    pir_certified_date = Day(
        required=False, allow_null=True, help_text="Of the PIR self-certification."
    )
    document_number = _optional(35)
    document_expiry_date = Day(required=False, allow_null=True)


class InvestorIn(InvestorChange):
    kind = word(InvestorKind, required=False)
    name = _optional(140)
    given_name = _optional(70)
    birth_date = Day(required=False, allow_null=True)
    codice_fiscale = _optional(16)
    partita_iva = _optional(13)
    client_code = _optional(35)
    signer = Id("I", source="signer_id", required=False, allow_null=True, help_text="For a minor.")
    resident = serializers.BooleanField(required=False)
    category = word(Category, required=False)


class InvestorOut(InvestorIn):
    id = Id("I")
    client_code = serializers.SerializerMethodField()  # type: ignore[assignment]
    tax_status = word(Investor.TaxStatus, help_text="Only the company's staff can set it.")

    def get_client_code(self, investor: Investor) -> str:
        return (
            investor.client_code
            if investor.coded_by_id == self.context["route"].distributor.pk
            else ""
        )


class InvestorQuery(Query):
    codice_fiscale = text(16, required=False)
    partita_iva = text(11, required=False)


class Investors(Resource[Investor]):
    """Your clients. You keep your own record of each, whoever else serves the same person."""

    model, shape, query, letter = Investor, InvestorOut, InvestorQuery, "I"

    @command(InvestorIn, InvestorOut, creates=True)
    def create(self, values: dict[str, Any]) -> Investor:
        investor = Investor(kept_by=self.distributor, **values)
        if investor.signer_id is not None:
            investor.signer = self.find(Investor, investor.signer_id, "signer")
        investor.coded_by = self.distributor if investor.client_code else None
        tidy_and_check(investor, self.today)
        same = Q(codice_fiscale=investor.codice_fiscale) & ~Q(codice_fiscale="")
        known = Refusal(
            Code.DUPLICATE_REFERENCE,
            "You already have a client with this code",
            field="client_code" if investor.client_code else "codice_fiscale",
        )
        if self.records().filter(same).exists():
            raise known
        try:
            with transaction.atomic():
                investor.save()
        except IntegrityError as error:
            raise known from error
        return investor

    @command(InvestorChange, InvestorOut)
    def partial_update(self, values: dict[str, Any]) -> Investor:
        """Change the address, the letters or the identity document of a client you registered."""
        investor = Investor.objects.select_for_update(no_key=True).get(pk=self.record.pk)
        if investor.kept_by_id != self.distributor.pk:
            raise Refusal(
                Code.NOT_ELIGIBLE, "The company keeps this record: ask its staff to change it"
            )
        for name, value in values.items():
            setattr(investor, name, value)
        return save_investor(investor, self.today)


class AccountIn(Strict):
    holder = Id("I")
    joint_holders = serializers.ListField(child=Id("I"), max_length=10, required=False)
    iban = text(50, required=False, allow_blank=True, help_text="Only staff can change it later.")
    letters = word(Letters, required=False, allow_blank=True, help_text="By default, the holder's.")
    reinvest_percent = serializers.IntegerField(
        min_value=0,
        max_value=100,
        required=False,
        help_text="Of its coupons, where that is offered.",
    )
    secondary_distributor = text(20, required=False, help_text="For a nominee: its code.")
    external_reference = _optional(70)


class AccountOut(AccountIn):
    id = Id("A")
    secondary_distributor = serializers.CharField(
        source="secondary_distributor.code", allow_null=True
    )
    is_frozen = serializers.BooleanField(help_text="For a succession. It takes no orders.")
    holder = Id("I", source="holder_id")
    joint_holders = serializers.SerializerMethodField()  # type: ignore[assignment]
    opened_date = Day()

    def get_joint_holders(self, account: Account) -> list[str]:
        return [Id("I").to_representation(each.pk) for each in account.joint_holders.all()]


class AccountQuery(Query):
    holder = Id("I", required=False)
    external_reference = text(70, required=False)


class Accounts(Resource[Account]):
    """An account has its holders, its payout IBAN, and a holding in each class that it buys."""

    model, shape, query, letter = Account, AccountOut, AccountQuery, "A"

    def records(self) -> QuerySet[Account]:
        return (
            super()
            .records()
            .select_related("secondary_distributor")
            .prefetch_related("joint_holders")
        )

    @command(AccountIn, AccountOut, creates=True)
    def create(self, values: dict[str, Any]) -> Account:
        holder = self.find(Investor, values.pop("holder"), "holder")
        joint = [self.find(Investor, pk, "joint_holders") for pk in values.pop("joint_holders", [])]
        if code := values.pop("secondary_distributor", None):
            values["secondary_distributor"] = self.distributor.secondaries.filter(code=code).first()
            if values["secondary_distributor"] is None:
                raise not_found("secondary_distributor")
        return open_account(
            Account(holder=holder, distributor=self.distributor, **values), self.today, joint
        )
