from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import wording
from desk.actions import Action
from desk.base import STATUS, DeskAdmin, column, fund_filter
from desk.forms import DayField, DeskForm, FigureField
from desk.panels import Facts, Panel, facts_of, status_badge
from desk.screens.corrections import CorrectNav
from funds.catalogue import Catalogue
from funds.models import Fund, Nav
from funds.navs import NavEntry, NavOutcome, NavsRefused, last_navs, record_navs
from valuation.status import day_status


def _summary(outcome: NavOutcome) -> str:
    return gettext(
        "NAVs published: %(published)d. To confirm: %(doubtful)d. Already known: %(known)d."
    ) % {
        "published": len(outcome.published),
        "doubtful": len(outcome.to_confirm),
        "known": outcome.unchanged,
    }


def _report(request: HttpRequest, outcome: NavOutcome) -> None:
    (messages.warning if outcome.to_confirm else messages.success)(request, _summary(outcome))


class NavsForm(DeskForm):
    date = DayField(label=_("Date"))


class EnterNavs(Action[Fund]):
    slug, label, permission = "navs", _("Enter NAVs"), "funds.add_nav"
    form_class, is_primary, submit_label = NavsForm, True, _("Save")
    explanation = _(
        "The day closes by itself within a minute of having its NAVs. One that moves beyond the"
        " fund's tolerance waits for a second person."
    )

    def is_available(self) -> bool:
        return self.record.nav_source != Fund.NavSource.COMPUTED

    def prepare(self, form: NavsForm) -> None:
        self.classes = {f"class_{each.name}": each for each in self.record.classes.all()}
        last = last_navs([share_class.pk for share_class in self.classes.values()])
        form.initial.setdefault("date", day_status(self.record, self.now, Catalogue()).day)
        for name, share_class in self.classes.items():
            hint = ""
            if nav := last.get(share_class.pk):
                figures = {"value": wording.show(nav.value), "day": wording.show(nav.date)}
                hint = gettext("Last: %(value)s on %(day)s") % figures
            label = gettext("Class %s") % share_class.name
            form.fields[name] = FigureField(places=3, label=label, required=False, help_text=hint)

    def perform(self, form: NavsForm) -> HttpResponse:
        typed = {
            name: value for name in self.classes if (value := form.cleaned_data[name]) is not None
        }
        if not typed:
            raise ValidationError(gettext("Enter at least one NAV."))
        day = form.cleaned_data["date"]
        entries = [NavEntry(self.classes[name], day, value) for name, value in typed.items()]
        try:
            _report(self.request, record_navs(entries, self.user, self.now))
        except NavsRefused as refused:
            raise ValidationError(
                {
                    "date" if refusal.field == "date" else list(typed)[n]: wording.sentence(refusal)
                    for n, refusal in refused.refusals.items()
                }
            ) from refused
        return redirect("admin:index")


class NavAdmin(DeskAdmin[Nav]):
    list_display = ("date", "share_class", column(_("NAV"), "value"), STATUS, "entered_by")
    list_select_related = ("share_class__fund", "entered_by")
    list_filter = (fund_filter("share_class__fund"), "status", "date")
    search_fields = ("share_class__key", "share_class__isin")
    record_actions = (CorrectNav,)

    def panels(self, request: HttpRequest, record: Nav) -> list[Panel]:
        rows = facts_of(
            record, "share_class", "date", "value", "first_value", "entered_by", "entered_at"
        )
        return [Facts(_("NAV"), [*rows, (_("Status"), status_badge(record))])]


ADMINS = {Nav: NavAdmin}
