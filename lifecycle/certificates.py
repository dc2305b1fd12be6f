"""Named certificates: issuing, splitting, merging, returning and delivering them."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet, Sum
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from funds.catalogue import Catalogue
from lifecycle import notices
from lifecycle.cases import Event, Work, intake_for, offered
from lifecycle.models import Certificate
from lifecycle.transfers import TAKING_UNITS
from orders.charges import add_charge
from orders.checks import fund_is_closed
from orders.intake import Intake, lock_holdings
from orders.models import Charge, Holding, Movement, Order
from payments.payouts import uncleared
from plans.moving import live_plans
from rulebook.access import check_not_frozen
from rulebook.numbers import NO_UNITS, THOUSANDTH, ZERO, is_positive_figure, total
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.schema.events import CertificateRequest
from rulebook.vocabulary import Regime

MOST_AT_A_TIME = 50


def outstanding(holding: Holding) -> QuerySet[Certificate]:
    return holding.certificates.filter(returned_date=None)


class Certification(Event):
    """Some certificates come back and some go out. Which of the four requests it is follows."""

    kind, label = "certificates", _("Certificates")
    holding_id: int
    returned: tuple[int, ...] = ()
    issued: tuple[Decimal, ...] = ()
    for_a_sale: bool = False  # handed in with a redemption, a switch or a transfer

    def subject(self) -> Holding:
        return Holding.objects.get(pk=self.holding_id)

    def carry_out(self, work: Work) -> None:
        intake, holding = intake_for(self.holding_id, work)
        rules = intake.catalogue.rules(holding.share_class_id, work.today)
        rule = offered(rules.book.events.certificates)
        old = list(outstanding(holding).filter(pk__in=self.returned).order_by("pk"))
        if len(old) != len(self.returned):
            raise Refusal(
                Code.WRONG_STATUS,
                "Only this holding's outstanding certificates can come back",
                field="returned",
            )
        request = self._request(total(each.units for each in old))
        if self.issued:
            self._check_may_issue(intake, holding, rules, is_new=request == "issue")
        before, is_owed_back = (
            holding.certificated_units,
            holding.certificated_units > holding.units,
        )
        outstanding(holding).filter(pk__in=self.returned).update(returned_date=work.today)
        new = [
            holding.certificates.create(units=units, issued_date=work.today)
            for units in self.issued
        ]
        holding.certificated_units += total(self.issued) - total(each.units for each in old)
        holding.save(update_fields=["certificated_units"])
        is_free = request == "return" and (self.for_a_sale or is_owed_back)
        count = len(new or old) if rule.per == "certificate" else 1
        fee = rule.fee * count if request in rule.charged_on and not is_free else ZERO
        add_charge(holding, Charge.Kind.CERTIFICATE, fee, rule.article, work.today)
        for each in old:
            work.show(each.reference, None, each.units)
        for each in new:
            work.show(gettext_noop("new certificate"), each.units)
        work.show(gettext_noop("in named certificates"), holding.certificated_units, before)
        work.show(gettext_noop("fee, left due on the holding"), fee)
        work.notify(
            notices.certificates(
                intake.catalogue.classes[holding.share_class_id],
                old,
                new,
                fee,
                _settlement_dates(holding) if new else [],
            ),
            Holding.objects.filter(pk=holding.pk),
        )

    def _request(self, units_back: Decimal) -> CertificateRequest:
        for units in self.issued:
            if len(self.issued) > MOST_AT_A_TIME or not is_positive_figure(units, THOUSANDTH):
                raise Refusal(
                    Code.INVALID_AMOUNT,
                    "Give up to {most} certificates, each for units above zero",
                    field="issued",
                    most=MOST_AT_A_TIME,
                )
        if bool(self.issued) != bool(self.returned):
            return "issue" if self.issued else "return"
        if total(self.issued) != units_back or len(self.issued) == len(self.returned):
            raise Refusal(
                Code.INVALID_AMOUNT,
                "A split or a merger makes more or fewer certificates for the same {units} units",
                field="issued",
                units=units_back,
            )
        return "split" if len(self.issued) > len(self.returned) else "merge"

    def _check_may_issue(
        self, intake: Intake, holding: Holding, rules: ClassRules, *, is_new: bool
    ) -> None:
        client, article = (
            intake.profiles[holding.account_id].client,
            offered(rules.book.events.certificates).article,
        )
        check_not_frozen(client)
        if client.nominee or client.coded:
            raise Refusal(
                Code.NOT_ELIGIBLE,
                "A certificate needs a holder who is registered directly, and by name",
                article=article,
            )
        if (fund := intake.catalogue.classes[holding.share_class_id].fund).fate:
            raise fund_is_closed(fund)
        if not is_new:
            return
        intake.check_nothing_is_pending([holding], holding=holding, kind__in=TAKING_UNITS)
        saving = holding.lots.filter(movement__order__plan_entry__plan__in=live_plans())
        free = max(
            holding.free_units - total(saving.values_list("units_left", flat=True)), NO_UNITS
        )
        if total(self.issued) > free:
            raise Refusal(
                Code.INSUFFICIENT_UNITS,
                "Only {free} units are neither in a certificate nor in a running savings plan",
                article=article,
                field="issued",
                free=free,
            )


def _settlement_dates(holding: Holding) -> list[date]:
    """Under back load. Certificated units are the newest, since sales take the oldest."""
    days, left = set(), holding.certificated_units if holding.regime == Regime.BACK else NO_UNITS
    age = "tax_date" if holding.share_class.is_pir else "lot_date"
    for lot in holding.lots.filter(units_left__gt=0).order_by(f"-{age}", "-pk"):
        if left > 0:
            days.add(lot.lot_date)
        left -= lot.units_left
    return sorted(days)


def deliverable_from(certificate: Certificate, catalogue: Catalogue) -> date:
    """The day after settlement, or later while a payment for the holding's units is in doubt."""
    holding, issued = certificate.holding, certificate.issued_date
    rule = offered(catalogue.rules(holding.share_class_id, issued).book.events.certificates)
    bought = holding.movements.filter(kind=Movement.Kind.SUBSCRIPTION, booked_at__date__lte=issued)
    doubtful = uncleared(Order.objects.filter(pk__in=bought.values("order"), reversals=None))
    days = [issued]
    if last := bought.order_by("settlement_date").last():
        days.append(catalogue.calendar.after(last.settlement_date))
    if waiting := doubtful.order_by("reference_date").last():
        days.append(waiting.reference_date + timedelta(days=rule.delivery_waits_days))
    return max(days)


@transaction.atomic
def record_delivery(certificate: Certificate, today: date) -> None:
    (holding,) = lock_holdings(pk=certificate.holding_id)
    certificate.refresh_from_db()
    if (
        certificate.delivered_date
        or certificate.returned_date
        or holding.certificated_units > holding.units
    ):
        raise Refusal(
            Code.WRONG_STATUS, "It is delivered or returned already, or its units are gone"
        )
    if today < (day := deliverable_from(certificate, Catalogue())):
        raise Refusal(Code.INVALID_DATE, "It can be {day} at the earliest", day=day)
    certificate.delivered_date = today
    certificate.save(update_fields=["delivered_date"])


def differences() -> Iterator[str]:
    by_holding = Certificate.objects.filter(returned_date=None).order_by().values_list("holding")
    issued = set(by_holding.annotate(Sum("units")))
    stored = set(
        Holding.objects.exclude(certificated_units=0).values_list("pk", "certificated_units")
    )
    for holding_id in sorted({holding_id for holding_id, _units in issued ^ stored}):
        yield f"Holding {holding_id}: its certificated units differ from its certificates"
