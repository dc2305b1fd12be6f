"""Whether a client may give an instruction: class access, regimes, channels and minimums."""

from datetime import date
from decimal import Decimal

from rulebook.numbers import CENT, THOUSANDTH, is_positive_figure
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook
from rulebook.schema.company import ChannelTerms
from rulebook.schema.terms import Buyer
from rulebook.vocabulary import Channel, Client, InvestorKind, PaymentMeans, Regime, Service


def check_buyer(
    rules: ClassRules,
    client: Client,
    service: Service,
    channel: Channel,
    *,
    through_plan: bool = False,
    field: str = "share_class",
) -> None:
    check_client(rules.book, client)
    check_pir_holder(rules, client, field)
    access = rules.terms.access
    if access is None:
        return
    if access.only_through_plan and not through_plan:
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "Class {name} can be bought only through its plan",
            article=access.article,
            field=field,
            name=rules.name,
        )
    if access.open_to and not any(_fits(b, client, service, channel) for b in access.open_to):
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "Class {name} is reserved, and not open to this client with this service and channel",
            article=access.article,
            field=field,
            name=rules.name,
        )


def check_pir_holder(rules: ClassRules, client: Client, field: str) -> None:
    pir = rules.terms.pir
    if pir and (client.kind != InvestorKind.PERSON or not client.resident or client.joint):
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "A PIR class is for one person resident in Italy, with no joint holder",
            article=pir.article,
            field=field,
        )


def check_client(book: Rulebook, client: Client) -> None:
    if client.barred:
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "A holder of this account is barred from the funds",
            article=book.clients.barred.article if book.clients.barred else "",
            field="account",
        )
    if client.coded and not book.clients.identified_by_code.allowed:
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "This company needs the subscriber's name, and takes no client code in its place",
            article=book.clients.identified_by_code.article,
            field="account",
        )


def _fits(buyer: Buyer, client: Client, service: Service, channel: Channel) -> bool:
    return (
        buyer.kind in (None, client.kind)
        and (not buyer.categories or client.category in buyer.categories)
        and buyer.service in (None, service)
        and buyer.channel in (None, channel)
        and buyer.staff in (None, client.staff)
    )


def check_not_frozen(client: Client) -> None:
    if client.frozen:
        raise Refusal(
            Code.ACCOUNT_FROZEN, "The account is frozen for a succession", field="account"
        )


def check_may_deal_directly(book: Rulebook, client: Client) -> None:
    events = book.events
    if rule := (client.nominee and events.nominee) or (
        client.under_mandate and events.exclusive_mandate
    ):
        raise Refusal(
            Code.CHANNEL_NOT_ALLOWED,
            "This account's orders come only through its distributor, until the mandate is revoked",
            article=rule.article,
            field="account",
        )


def check_identity_document(book: Rulebook, client: Client, day: date) -> None:
    rule, expiry = book.clients.valid_identity_document, client.document_expiry_date
    if rule and expiry and expiry < day:
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "A subscription needs a valid identity document, and a holder's expired on {expiry}",
            article=rule.article,
            field="account",
            expiry=expiry,
        )


def check_placement(rules: ClassRules, day: date, field: str = "share_class") -> None:
    placement = rules.fund.placement
    if placement and not placement.first_day <= day <= placement.last_day_on_offer:
        raise Refusal(
            Code.PLACEMENT_CLOSED,
            "The fund sells units only from {first} to {last}, and this order's day is {day}",
            article=placement.article,
            field=field,
            first=placement.first_day,
            last=placement.last_day_on_offer,
            day=day,
        )


def check_regime(
    rules: ClassRules, regime: Regime, open_under: Regime | None, field: str = "regime"
) -> None:
    """`open_under` is the regime of the holding, if it is open."""
    if not rules.offers(regime):
        raise Refusal(
            Code.REGIME_NOT_OFFERED,
            "Class {name} has no back-load regime",
            article=rules.book.regimes.article,
            field=field,
            name=rules.name,
        )
    if open_under not in (None, regime):
        raise Refusal(
            Code.REGIME_MISMATCH,
            "The holding is open under the {regime}-load regime, and can have only one",
            article=rules.book.regimes.article,
            field=field,
            regime=open_under,
        )


def check_channel(book: Rulebook, client: Client, channel: Channel) -> ChannelTerms:
    terms = book.channels.get(channel)
    if terms is None or (terms.categories and client.category not in terms.categories):
        raise Refusal(
            Code.CHANNEL_NOT_ALLOWED,
            "This company does not take this client's orders through this channel",
            article=(terms or next(iter(book.channels.values()))).article,
            field="channel",
        )
    if client.nominee and (rule := book.events.nominee):
        return terms.model_copy(update={"pay_out_by": rule.pay_out_by})
    return terms


def check_payment_means(terms: ChannelTerms, means: PaymentMeans, *, payout: bool = False) -> None:
    if means not in (terms.pay_out_by if payout else terms.pay_by):
        raise Refusal(
            Code.PAYMENT_NOT_ALLOWED,
            "This means of payment is not permitted for an order through this channel",
            article=terms.article,
            field="payment_means",
        )


def check_amount(amount: Decimal, field: str = "amount") -> None:
    if not is_positive_figure(amount, CENT):
        raise Refusal(
            Code.INVALID_AMOUNT,
            "An amount must be above zero and under 100 billion, with at most two decimals",
            field=field,
        )


def check_quantity(amount: Decimal | None, units: Decimal | None) -> None:
    """A sale is for an amount, for units, or, with neither, for everything."""
    if amount is not None and units is not None:
        raise Refusal(Code.INVALID_AMOUNT, "Give an amount or units, not both", field="units")
    if amount is not None:
        check_amount(amount)
    if units is not None and not is_positive_figure(units, THOUSANDTH):
        raise Refusal(
            Code.INVALID_AMOUNT,
            "Units must be above zero and under 100 billion, with at most three decimals",
            field="units",
        )


def check_minimum(rules: ClassRules, gross: Decimal, *, is_open: bool) -> None:
    minimum = rules.terms.minimum
    if minimum is None:
        return
    if not is_open and gross < minimum.first:
        raise Refusal(
            Code.BELOW_MINIMUM,
            "A first subscription must be at least {minimum} euro",
            article=minimum.article,
            field="amount",
            minimum=minimum.first,
        )
    if is_open and gross < minimum.later:
        raise Refusal(
            Code.BELOW_MINIMUM,
            "A later subscription must be at least {minimum} euro",
            article=minimum.article,
            field="amount",
            minimum=minimum.later,
        )


def check_entry_threshold(rules: ClassRules, value: Decimal, field: str = "amount") -> None:
    """The amount that opens a holding by any route: a switch or a plan as well."""
    access = rules.terms.access
    if access and value < access.entry_threshold:
        raise Refusal(
            Code.BELOW_MINIMUM,
            "Entering class {name} takes at least {minimum} euro, and this is worth {value}",
            article=access.article,
            field=field,
            name=rules.name,
            minimum=access.entry_threshold,
            value=value,
        )


def check_discount(rules: ClassRules, discount: Decimal) -> None:
    """The discount is in per cent of the entry fee."""
    if discount.is_zero():
        return
    allowed = rules.terms.discount
    if allowed is None:
        raise Refusal(
            Code.DISCOUNT_NOT_ALLOWED,
            "The regulation allows no discount on the entry fee",
            article=(rules.terms.entry_fee or rules.book.regimes).article,
            field="discount",
        )
    if not is_positive_figure(discount, CENT) or discount > allowed.up_to * 100:
        raise Refusal(
            Code.DISCOUNT_NOT_ALLOWED,
            "A discount runs from 0% to {most}%, with at most two decimals",
            article=allowed.article,
            field="discount",
            most=(allowed.up_to * 100).quantize(CENT),
        )
