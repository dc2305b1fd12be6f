"""What can be done to a fund whose NAVs are computed here."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounting import books, corrections, fees, index, restating
from accounting.models import Accrual, Correction, IndexLevel, NavSheet
from accounting.opening import launch
from accounting.sheets import Source, next_day, prepare_sheet
from desk.actions import Action
from desk.forms import DayField, DeskForm, FigureField
from desk.panels import Link, Note, Panel, Table, list_url
from funds.catalogue import Catalogue
from funds.models import Fund


class BooksAction(Action[Fund]):
    def is_available(self) -> bool:
        return self.record.nav_source != Fund.NavSource.IMPORTED

    @property
    def has_target(self) -> bool:
        book = Catalogue().version(self.record.company_id, self.today).book
        return any(
            index.has_target(each)
            for each in book.classes.values()
            if each.fund_key == self.record.key
        )


class ComputeForm(DeskForm):
    date = DayField(label=_("Date"))
    total = FigureField(
        places=2,
        label=_("Total of the portfolio"),
        required=False,
        help_text=_(
            "Leave empty to use the day's imported portfolio."
            " Leave out the fees and coupons that this system keeps."
        ),
    )
    settled_through = DayField(
        label=_("Its cash includes the dealing up to"),
        required=False,
        help_text=_("Leave empty if it includes that of the last valuation day."),
    )
    level = FigureField(places=6, label=_("Index level"), required=False)


class Compute(BooksAction):
    slug, label, permission = "compute", _("Compute the NAVs"), "accounting.add_navsheet"
    form_class, is_primary = ComputeForm, True
    done = _("It takes effect once a second person approves it.")

    def prepare(self, form: ComputeForm) -> None:
        form.initial["date"] = next_day(self.record, Catalogue())
        if not self.has_target:
            del form.fields["level"]

    def perform(self, form: ComputeForm) -> NavSheet:
        data = form.cleaned_data
        if data.get("level") is not None:
            index.record_level(self.record, data["date"], data["level"], self.today)
        source = Source(total=data["total"], settled_through=data["settled_through"])
        return prepare_sheet(self.record, data["date"], source, self.now, self.user)


class LaunchForm(DeskForm):
    first_day = DayField(label=_("First valuation day"))


class Launch(Action[Fund]):
    slug, label, permission, form_class = "launch", _("Launch"), "accounting.open_books", LaunchForm
    explanation = _(
        "For a new fund, whose NAVs are computed here from its fixed price on."
        " An existing fund starts from a file of opening figures."
    )

    def is_available(self) -> bool:
        return self.record.nav_source == Fund.NavSource.IMPORTED and not self.record.priced_through

    def perform(self, form: LaunchForm) -> None:
        launch(self.record, form.cleaned_data["first_day"], self.now, self.user)


class SourceForm(DeskForm):
    source = forms.ChoiceField(label=_("Source of NAVs"), choices=Fund.NavSource.choices)


class ChangeSource(BooksAction):
    slug, label, permission = "source", _("Source of NAVs"), "accounting.open_books"
    form_class, submit_label = SourceForm, _("Ask for approval")
    done = _("It takes effect once a second person approves it.")
    explanation = _(
        "A fund that goes back to imported NAVs needs new opening figures to be computed again."
    )

    def prepare(self, form: SourceForm) -> None:
        form.initial["source"] = self.record.nav_source

    def perform(self, form: SourceForm) -> None:
        books.request_source(self.record, form.cleaned_data["source"], self.now, self.user)


class SuspensionForm(DeskForm):
    what = forms.ChoiceField(
        label=_("Status"),
        required=False,
        choices=[("", _("Nothing is suspended")), *Fund.Suspension.choices],
    )
    reason = forms.CharField(label=_("Reason"), max_length=200)


class Suspend(Action[Fund]):
    slug, label, permission = "suspend", _("Suspend or resume"), "accounting.open_books"
    form_class, submit_label = SuspensionForm, _("Save")
    explanation = _(
        "While calculation is suspended, orders wait for their own days' NAVs."
        " While only publication is, they are dealt, and distributors see no new NAV."
    )

    def prepare(self, form: SuspensionForm) -> None:
        form.initial["what"] = self.record.suspension

    def perform(self, form: SuspensionForm) -> None:
        books.set_suspension(self.record, **form.cleaned_data)


class PaymentForm(DeskForm):
    kind = forms.ChoiceField(
        label=_("Kind"), required=False, choices=[("", _("All")), *Accrual.Kind.choices]
    )
    due_by = DayField(label=_("Due by"))
    paid_date = DayField(
        label=_("Paid on"), help_text=_("From this day on, the portfolio's cash must show it.")
    )


class PayFees(Action[Fund]):
    slug, label, permission = "pay-fees", _("Record fees as paid"), "accounting.add_accrual"
    form_class, has_preview, submit_label = PaymentForm, True, _("Save")

    def is_available(self) -> bool:
        return fees.borne_by(self.record, self.today).filter(paid_date=None).exists()

    def prepare(self, form: PaymentForm) -> None:
        form.initial.update(due_by=self.today, paid_date=self.today)

    def preview(self, form: PaymentForm) -> list[Panel]:
        kind, due_by, paid = (form.cleaned_data[name] for name in ("kind", "due_by", "paid_date"))
        due = fees.due(self.record, kind, due_by, paid).filter(accrued_date__lte=paid)
        rows = [
            [Accrual.Kind(kind).label, payable]
            for kind, _later, payable, _paid in fees.summary(due, due_by)
        ]
        return [
            Table(
                gettext("Preview"),
                [gettext("Kind"), gettext("Amount")],
                [[str(a), b] for a, b in rows],
            )
        ]

    def perform(self, form: PaymentForm) -> None:
        fees.record_payment(self.record, **form.cleaned_data, today=self.today)


class IndexForm(DeskForm):
    day = DayField(label=_("Date"))
    level = FigureField(places=6, label=_("Index level"))
    made_public = DayField(label=_("Made public on"))


class RecordIndex(BooksAction):
    slug, label, permission = "index", _("Index level"), "accounting.add_navsheet"
    form_class, submit_label = IndexForm, _("Save")
    explanation = _(
        "The next NAV uses it. To apply a corrected level to past NAVs as well, recalculate them."
    )

    def is_available(self) -> bool:
        return super().is_available() and self.has_target

    def context_panels(self) -> list[Panel]:
        levels = IndexLevel.objects.filter(fund=self.record).order_by("-date")[:20]
        return [
            Table(
                _("Index level"),
                [_("Date"), _("Index level")],
                list(levels.values_list("date", "level")),
            )
        ]

    def perform(self, form: IndexForm) -> None:
        index.record_level(self.record, **form.cleaned_data)


class RecalculationForm(DeskForm):
    first = DayField(label=_("From"))
    last = DayField(label=_("To"))
    overstated = FigureField(
        places=2,
        label=_("The fund value was too high by"),
        required=False,
        help_text=_(
            "Negative if it was too low. Leave empty to use portfolios that were imported again."
        ),
    )
    reason = forms.CharField(label=_("Reason"), max_length=300)


class Recalculate(BooksAction):
    slug, label, permission = "recalculate", _("Recalculate"), "accounting.add_correction"
    form_class, submit_label = RecalculationForm, _("Ask for approval")
    explanation = _(
        "Every NAV and fee from the first day on is computed again, and shown with its effects."
    )
    done = _("It takes effect once a second person approves it.")

    def perform(self, form: RecalculationForm) -> Correction:
        data: dict[str, Any] = dict(form.cleaned_data)
        reason = data.pop("reason")
        errors = restating.errors_from(self.record, **data)
        return corrections.recalculate(self.record, errors, reason, self.now, self.user)


ACTIONS = (Compute, PayFees, RecordIndex, Recalculate, Launch, ChangeSource, Suspend)


def suspension_notes(fund: Fund) -> Iterator[Note]:
    if fund.suspension:
        yield Note(f"{fund}. {fund.get_suspension_display()}: {fund.suspension_reason}")


def fees_table(fund: Fund, today: date) -> Table:
    rows = [
        [Accrual.Kind(kind).label, *sums]
        for kind, *sums in fees.summary(fees.borne_by(fund, today), today)
    ]
    more = Link(_("See them all"), list_url(Accrual, query=f"fund={fund.key}"))
    return Table(
        _("Fees and expenses"),
        [_("Kind"), _("Accrued"), _("Payable"), _("Paid this year")],
        rows,
        more=more,
    )
