"""Redeeming, on the company's own initiative, all the units of an account that is barred."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from lifecycle.account_events import AccountEvent
from lifecycle.cases import Work, offered
from orders.checks import check_funds_deal
from orders.models import Order
from orders.unasked import unasked_order
from rulebook.access import check_not_frozen
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal


class ForcedRedemption(AccountEvent):
    kind, label = "forced_redemption", _("Forced redemption")

    def carry_out(self, work: Work) -> None:
        intake, held = self.locked(work)
        book = intake.catalogue.version(intake.company_id, work.today).book
        rule, client = (
            offered(book.events.forced_redemption),
            intake.profiles[self.account_id].client,
        )
        check_not_frozen(client)
        if not client.barred:
            raise Refusal(
                Code.NOT_ELIGIBLE, "No holder of this account is barred", article=rule.article
            )
        for holding in held:
            work.orders.append(unasked_order(intake, Order.Kind.FORCED_REDEMPTION, holding.pk))
            check_funds_deal(work.orders[-1], intake.catalogue)
        intake.save()
        self.end_plans(intake, work)
        net = total(movement.net for movement in work.estimate(intake))
        work.show(gettext_noop("to be paid, at the last NAV"), net)
