"""Suspending a fund's redemptions, and ending it."""

from collections.abc import Iterator
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core.wording import show, trimmed
from desk.forms import DayField, DeskForm, FigureField
from desk.panels import Note, Table, link
from desk.screens.cases import AskForEvent
from funds.catalogue import Catalogue
from funds.models import Fund, ShareClass
from lifecycle import ending, suspensions
from lifecycle.fund_events import FundEvent


class FundAction(AskForEvent[Fund]):
    event_class: ClassVar[type[FundEvent]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.slug, cls.label = cls.event_class.kind.replace("_", "-"), cls.event_class.label

    def is_available(self) -> bool:
        return not self.record.fate

    def event(self, data: dict[str, Any]) -> FundEvent:
        return self.event_class(fund_id=self.record.pk, **data)


class SuspensionForm(DeskForm):
    first_day = DayField(label=_("From"))
    last_day = DayField(label=_("To"))
    reason = forms.CharField(
        label=_("Reason"), max_length=300, help_text=_("In Italian: the holders read it.")
    )


class Suspend(FundAction):
    event_class, form_class = suspensions.Suspension, SuspensionForm
    explanation = _(
        "Redemptions and switches are still taken in, and count as received when it ends."
    )


class EndSuspension(FundAction):
    event_class = suspensions.EndOfSuspension
    explanation = _("Today becomes its last day.")

    def is_available(self) -> bool:
        return (self.record.suspended_through or date.min) > self.today


class MergerForm(DeskForm):
    day = DayField(label=_("Takes effect on"))


class Merge(FundAction):
    event_class, form_class = ending.Merger, MergerForm
    explanation = _(
        "Dealing stops the day before. Units are exchanged at the ratio of the day's NAVs, with"
        " their lots, tax cost and plans. A class that is not in use may be left empty."
    )

    def prepare(self, form: MergerForm) -> None:
        others = ShareClass.objects.filter(fund__company=self.record.company_id, fund__fate="")
        for each in self.record.classes.all():
            form.fields[str(each.pk)] = forms.ModelChoiceField(
                others.filter(is_pir=each.is_pir).exclude(fund=self.record).select_related("fund"),
                label=gettext("Class %s goes to") % each.name,
                required=False,
            )

    def event(self, data: dict[str, Any]) -> FundEvent:
        classes = {int(key): each.pk for key, each in data.items() if key.isdigit() and each}
        return super().event({"day": data["day"], "classes": classes})


class ResolutionForm(DeskForm):
    day = DayField(label=_("Resolved on"))


class Liquidate(FundAction):
    event_class, form_class = ending.Liquidation, ResolutionForm
    explanation = _(
        "From that day orders are rejected, and the fund's plans are revoked. This cannot be"
        " undone."
    )


class DistributionForm(DeskForm):
    day = DayField(label=_("At the NAV of"))
    share = FigureField(
        places=4, label=_("Share of the units, per cent"), help_text=_("100 for the final one.")
    )


class Distribute(FundAction):
    event_class, form_class = ending.Distribution, DistributionForm
    explanation = _(
        "Enter or compute that day's NAV as usual: it is what each unit gets. There is tax, but no"
        " fee."
    )

    def is_available(self) -> bool:
        return self.record.fate == Fund.Fate.LIQUIDATION and not self.record.wind_ups.filter(
            share=1
        )

    def event(self, data: dict[str, Any]) -> FundEvent:
        return super().event(data | {"share": data["share"] / 100})


class CallOff(FundAction):
    event_class = ending.CallingOff
    explanation = _("The holders are told. Orders that were rejected meanwhile stay so.")

    def is_available(self) -> bool:
        return self.record.wind_ups.filter(date__gt=self.today).exists()


class DepositUnclaimed(FundAction):
    event_class = ending.Deposit
    explanation = _(
        "They stay at the depositary in each holder's name. Reissue a payout when it is claimed."
    )

    def is_available(self) -> bool:
        return ending.unclaimed_sums(self.record, self.today, Catalogue()).exists()


ACTIONS = (Suspend, EndSuspension, Merge, Liquidate, Distribute, CallOff, DepositUnclaimed)


def life_notes(fund: Fund, today: date, catalogue: Catalogue) -> Iterator[Note]:
    links = [link(fund, _("Review"))]
    if (fund.suspended_through or date.min) >= today:
        text = gettext("%(fund)s: redemptions are suspended from %(first)s to %(last)s.")
        days = {"first": show(fund.suspended_from), "last": show(fund.suspended_through)}
        yield Note(text % {"fund": fund, **days}, links=links)
    if term := ending.near_its_term(fund, today, catalogue):
        text = gettext(
            "%(fund)s reaches its term on %(day)s: extend, merge or liquidate it (art."
            " %(article)s)."
        )
        figures = {"fund": fund, "day": show(term.last_day), "article": term.article}
        yield Note(text % figures, "bad" if today > term.last_day else "warning", links)
    if fund.fate and not fund.wind_ups.filter(share=1, date__lte=fund.final_through or date.min):
        text = gettext("%(fund)s does not deal from %(day)s: %(fate)s.")
        figures = {
            "fund": fund,
            "day": show(fund.closed_from),
            "fate": fund.get_fate_display().lower(),
        }
        yield Note(text % figures, "busy", links)
    if (
        fund.fate == Fund.Fate.LIQUIDATION
        and ending.unclaimed_sums(fund, today, catalogue).exists()
    ):
        yield Note(gettext("%s has unclaimed sums to deposit.") % fund, links=links)


def wind_ups_table(fund: Fund) -> Table:
    rows = [
        [each.date, each.absorbing_fund or _("Distribution"), trimmed(each.share * 100)]
        for each in fund.wind_ups.all()
    ]
    return Table(
        _("Merger and distributions"), [_("Date"), "", _("Share of the units, per cent")], rows
    )
