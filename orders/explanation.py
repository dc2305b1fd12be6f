"""A movement's calculation in words, from the figures and the rulebook version that it kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from core.wording import like_a_nav, percent, show, trimmed
from funds.catalogue import Catalogue
from orders.kinds import MOVEMENTS
from orders.models import LotRelief, Movement, Order
from orders.retaxing import harmed_by
from orders.scheduling import window_for
from rulebook import fees, sales
from rulebook.days import DayReason
from rulebook.numbers import ZERO, money
from rulebook.schema.base import Rule
from rulebook.schema.book import ClassRules
from rulebook.vocabulary import Tariff

_PLAIN_MOVES = ("transfer_out", "transfer_in", "transfer_tax", "merger_out", "merger_in")


@dataclass(frozen=True)
class Step:
    label: str
    value: object
    how: str = ""
    article: str = ""


def explain(movement: Movement, reliefs: Sequence[LotRelief], catalogue: Catalogue) -> list[Step]:
    if movement.kind == Movement.Kind.OPENING:
        how = _("Carried over from the earlier register")
        return [Step(_("Units"), movement.units, how), Step(_("Tax cost"), movement.gross)]
    book = catalogue.book_of_version(movement.rulebook_version_id)
    rules = book.classes[catalogue.classes[movement.share_class_id].key]
    if MOVEMENTS[movement.kind].paid_by or movement.order.kind == Order.Kind.TAX_CORRECTION:
        return list(_put_right(movement))
    if movement.order.compensates:
        return list(_compensation(movement, movement.order.compensates, rules))
    if movement.kind == Movement.Kind.COUPON:
        return list(_coupon(movement, rules))
    if movement.kind == Movement.Kind.KEPT_COUPON:
        how = _("They were never paid for, so their coupon is the company's")
        return [Step(_("Units"), movement.units, how), Step(_("Gross"), movement.gross)]
    if movement.kind in _PLAIN_MOVES or movement.order.kind == Order.Kind.UNDOING:
        steps = _move(movement, reliefs, rules)
    else:
        steps = (
            _purchase(movement, rules) if movement.is_purchase else _sale(movement, reliefs, rules)
        )
    return [_day(movement, rules), *_nav(movement), *steps]


def _nav(movement: Movement) -> Iterator[Step]:
    if movement.top_up is None:
        yield Step(_("NAV"), movement.nav)
        return
    yield Step(_("NAV"), movement.nav, _("Of the day that the order should have had"))
    how = _("The fund itself deals at the reference day's NAV")
    yield Step(_("Difference borne by the company"), movement.top_up, how)


def _move(movement: Movement, reliefs: Sequence[LotRelief], rules: ClassRules) -> Iterator[Step]:
    """Units that change hands or funds, or are put right, with no fee."""
    workings = movement.calculation
    ratio = workings.ratio
    how = _("At an exchange ratio of %s, rounded down") % show(ratio) if ratio else ""
    yield Step(_("Units"), movement.units, how)
    yield Step(_("Value"), movement.gross)
    if not movement.is_purchase:
        yield from (_lot(relief, rules) for relief in reliefs)
    # A transfer's tax may be on the movement that cancelled units to pay it.
    if workings.untaxed or (workings.gain is not None and movement.tax):
        yield from _tax(movement, _("Units × (NAV − tax cost), over the taxable lots"))


def _article(rule: Rule | None) -> str:
    return rule.article if rule else ""


def _day(movement: Movement, rules: ClassRules) -> Step:
    order, rule = movement.order, window_for(movement.order.kind, rules.dealing).article
    how = order.get_day_reason_display()
    if movement.kind == Movement.Kind.SWITCH_IN:
        how = _("The purchase follows the sale of %s") % show(order.reference_date)
    elif order.coupon_id or order.kind == Order.Kind.COUPON_CORRECTION:
        rule = _article(rules.terms.distribution)
    elif order.day_reason == DayReason.DEFERRED:
        rule = _article(rules.book.events.large_redemptions)
    elif order.day_reason == DayReason.SUSPENDED:
        rule = _article(rules.book.events.suspension)
    elif order.day_reason == DayReason.OFF_PREMISES:
        rule = rules.dealing.off_premises.article
    return Step(_("Reference day"), movement.reference_date, how, rule)


def _purchase(movement: Movement, rules: ClassRules) -> Iterator[Step]:
    order, tariff = movement.order, Tariff(movement.order.tariff)
    is_switch = movement.kind == Movement.Kind.SWITCH_IN
    how, article = (_("The net of the sale") if is_switch else ""), ""
    if order.overflow_amount:
        is_excess = movement.share_class_id != order.holding.share_class_id
        part = (
            _("The part of %s over the PIR limits")
            if is_excess
            else _("The part of %s within the PIR limits")
        )
        how, article = part % show(order.amount), _article(rules.book.pir_limits)
    yield Step(_("Gross"), movement.gross, how, article)

    how = f"{show(movement.gross)} × {percent(movement.entry_rate)}" if movement.entry_rate else ""
    if how and order.discount:
        how += f" × (1 − {percent(order.discount / 100)})"
    rule = rules.book.switches if is_switch else fees.entry_fee_rule(rules.terms, tariff)
    if movement.kind != Movement.Kind.REINVESTMENT:
        yield Step(_("Entry fee"), movement.entry_fee, how, _article(rule))
        yield from _fixed_fee(
            movement, None if is_switch else fees.purchase_fee_rule(rules.terms, tariff)
        )
        yield Step(_("Net invested"), movement.net, _("Gross, less the fees"))
    how = _("%s, rounded down") % f"{show(movement.net)} ÷ {show(movement.nav)}"
    yield Step(_("Units"), movement.units, how)


def _coupon(movement: Movement, rules: ClassRules) -> Iterator[Step]:
    coupon, rule = movement.order.coupon, rules.terms.distribution
    assert coupon is not None
    yield Step(_("Units"), movement.units, _("Held before the orders of %s") % show(coupon.ex_date))
    how = _("%s, rounded down") % f"{show(movement.units)} × {show(like_a_nav(coupon.per_unit))}"
    yield Step(_("Gross"), movement.gross, how, _article(rule))
    yield from _tax(movement, _("Gross, less the part that repays capital"))
    yield from _fixed_fee(movement, rule)
    yield Step(_("Net"), movement.net, _("Gross, less fees and tax"))


def _compensation(movement: Movement, harmed: Movement, rules: ClassRules) -> Iterator[Step]:
    article = rules.book.required_pricing.errors.article
    harmed = harmed_by(movement.order) or harmed
    how = _("What %s would have had more at the correct NAV") % harmed.order.reference
    if movement.units:
        yield Step(_("Units"), movement.units, how, article)
        return
    yield Step(_("Gross"), movement.gross, how, article)
    yield Step(_("Tax"), movement.tax, _("What the sale would have paid more"))
    yield Step(_("Net"), movement.net, _("Gross, less fees and tax"))


def _put_right(movement: Movement) -> Iterator[Step]:
    """Stamp duty in cash, and the corrections of a tax or a coupon."""
    kinds = Movement.Kind
    if movement.kind == kinds.DUTY_IN_CASH:
        how = _("It comes off the account's payouts, or is owed by it")
        yield Step(_("Stamp duty"), movement.net, how)
    elif movement.kind == kinds.NEW_COST:
        how = _("Added to the cost of all the holding's units together")
        yield Step(_("Tax cost"), money(movement.calculation.cost_change), how)
    elif correction := movement.order.details.tax_correction:
        yield Step(_("Gain"), money(correction.gain), _("The change, at the correct NAV"))
        yield Step(_("Taxable base"), correction.base)
        yield Step(_("Tax"), correction.tax, _("Negative when it is given back"))
        if movement.units:
            how = _("The change in the units that are cancelled for the tax")
            yield Step(_("Units"), movement.units_change, how)
    elif movement.units:
        how = _("By which the error changed the units held on the ex-date")
        yield Step(_("Units"), movement.units, how)
        yield Step(_("Gross"), movement.gross, _("The difference that they make to the coupon"))
        yield Step(_("Tax"), movement.tax)
        yield Step(_("Net"), movement.net)
    else:
        yield Step(_("Net"), movement.net, _("The fee for paying the coupon in cash, given back"))


def _fixed_fee(movement: Movement, rule: Rule | None) -> Iterator[Step]:
    yield Step(_("Fixed fee"), movement.fixed_fee - movement.charges, "", _article(rule))
    if movement.charges:
        yield Step(_("Charges due"), movement.charges, _("They were waiting on the holding"))


def _sale(movement: Movement, reliefs: Sequence[LotRelief], rules: ClassRules) -> Iterator[Step]:
    order, nav = movement.order, show(movement.nav)
    by_amount = order.amount == movement.gross
    if order.kind == Order.Kind.REVERSAL:
        how = _("What is left of the purchase that is reversed")
    elif by_amount:
        how = _("%s, rounded up") % f"{show(movement.gross)} ÷ {nav}"
    elif order.units == movement.units:
        how = _("As asked")
    else:
        how = (
            _("What pays the net that was asked")
            if order.amount == movement.net
            else _("All the units held")
        )
    yield Step(_("Units"), movement.units, how, rules.book.redemptions.article)
    yield Step(
        _("Gross"),
        movement.gross,
        _("As asked") if by_amount else f"{show(movement.units)} × {nav}",
    )
    for relief in reliefs:
        yield _lot(relief, rules)
    if order.kind != Order.Kind.REVERSAL:
        yield _exit_fee(movement, rules)
        yield from _tax(movement, _("Units × (NAV − tax cost), over the taxable lots"))
        is_switch = movement.kind == Movement.Kind.SWITCH_OUT
        yield from _fixed_fee(
            movement, rules.terms.switch_fee if is_switch else rules.terms.redemption_fee
        )
    yield Step(_("Net"), movement.net, _("Gross, less fees and tax"))
    if movement.minusvalenza:
        yield Step(
            "Minusvalenza", movement.minusvalenza, _("Any loss, and the fees on these units")
        )


def _lot(relief: LotRelief, rules: ClassRules) -> Step:
    parts = [_("tax cost %s") % show(relief.tax_cost)]
    if relief.tax_free:
        parts.append(_("tax-free under the PIR rules"))
    if relief.exit_rate:
        figures = {"rate": percent(relief.exit_rate), "fee": show(relief.exit_fee)}
        parts.append(_("exit fee at %(rate)s: %(fee)s") % figures)
    article = _article(rules.terms.tunnel) if relief.exit_rate else ""
    return Step(
        _("From the lot of %s") % show(relief.lot.lot_date), relief.units, "; ".join(parts), article
    )


def _exit_fee(movement: Movement, rules: ClassRules) -> Step:
    if rule := rules.terms.declining_exit_fee:
        days_left, all_days = sales.amortisation(rules, movement.reference_date)
        how = f"{show(movement.units)} × {show(rule.of_unit_price)} × {percent(rule.rate)}"
        return Step(
            _("Exit fee"), movement.exit_fee, f"{how} × {days_left} ÷ {all_days}", rule.article
        )
    how = _("The sum over the lots") if movement.exit_fee else ""
    return Step(_("Exit fee"), movement.exit_fee, how, _article(rules.terms.tunnel) if how else "")


def _tax(movement: Movement, gain_is: str) -> Iterator[Step]:
    workings = movement.calculation
    if workings.untaxed:
        reasons = {
            "exempt": _("The holder is exempt"),
            "neutral": _("The switch is tax-neutral"),
            "pir": _("tax-free under the PIR rules"),
        }
        yield Step(_("Tax"), movement.tax, capfirst(reasons[workings.untaxed]))
        return
    gain = workings.gain or ZERO
    share = workings.government_share
    yield Step(_("Gain"), money(gain), gain_is)
    if gain > 0 and share:
        relief = show(trimmed(workings.government_bond_relief))
        how = (
            _("%s, for the fund's government bonds")
            % f"{show(money(gain))} × (1 − {relief} × {percent(share)})"
        )
        yield Step(_("Taxable base"), movement.tax_base, how)
    how = f"{show(movement.tax_base)} × {percent(workings.rate)}"
    if recovered := workings.recovered:
        interest = workings.interest
        yield Step(_("Tax recovered"), recovered, _("On the coupons of PIR lots that leave early"))
        yield Step(_("Interest on it"), interest, _("At the legal rate"))
        how += f" + {show(recovered)} + {show(interest)}"
    yield Step(_("Tax"), movement.tax, how, workings.citation.removeprefix("art. "))
