"""Form fields that take figures and dates as staff type them, and offer only what staff may see."""

import uuid
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect, AutocompleteSelectMultiple
from django.db.models import Model
from django.utils import formats, timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import wording
from core.models import User
from core.tables.cells import Mark, marks_shown, read_number
from desk.scope import visible
from funds.models import ShareClass
from investors.identifiers import compact
from investors.models import Account, Investor
from orders.models import Holding
from rulebook.refusals import Refusal


class FigureField(forms.Field):
    """Takes 1.234,56 and 1,234.56 alike. For `1.234` the page's language decides, where it can."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def __init__(self, *, places: int, **options: Any) -> None:
        super().__init__(**options)
        self.places = places

    def prepare_value(self, value: Any) -> Any:
        return formats.number_format(value) if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Decimal | None:
        if value in self.empty_values or not str(value).strip():
            return None
        mark: Mark = "," if formats.get_format("DECIMAL_SEPARATOR") == "," else "."
        try:
            number = read_number(str(value), mark)
        except Refusal as refusal:
            raise forms.ValidationError(wording.sentence(refusal)) from refusal
        is_ambiguous = not marks_shown([str(value)]) and set(",.") & set(str(value))
        # Units and NAVs do have three decimals, so here 1.234 may well be meant as about one.
        if is_ambiguous and self.places >= 3 and mark not in str(value):
            message = gettext("Write decimals with “%s”, and leave out the thousands mark.")
            raise forms.ValidationError(message % mark)
        too_fine = -int(number.as_tuple().exponent) > self.places
        if too_fine and (is_ambiguous or number != round(number, self.places)):
            raise forms.ValidationError(gettext("Use at most %d decimals.") % self.places)
        return round(number, self.places)


def _check_year(value: date) -> None:
    if not 1900 <= value.year < 2200:
        raise forms.ValidationError(gettext("Check the year."))


class FiguresField(forms.CharField):
    """One to a line."""

    widget = forms.Textarea(attrs={"rows": 4})

    def __init__(self, *, places: int, **options: Any) -> None:
        super().__init__(max_length=2000, **options)
        self.figure = FigureField(places=places)

    def clean(self, value: Any) -> tuple[Decimal, ...]:
        lines = super().clean(value).splitlines()
        return tuple(self.figure.clean(line) for line in lines if line.strip())


class DayField(forms.DateField):
    """Typed day first in both languages. A browser's date picker would follow its own locale."""

    widget = forms.DateInput({"placeholder": _("dd/mm/yyyy"), "autocomplete": "off"}, "%d/%m/%Y")
    input_formats = ["%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%Y-%m-%d"]  # noqa: RUF012
    default_validators = [_check_year]  # noqa: RUF012

    def prepare_value(self, value: Any) -> Any:
        """A link hands over its date as ISO text."""
        with suppress(TypeError, ValueError):
            return date.fromisoformat(value)
        return value


class ReceivedAtField(forms.DateTimeField):
    widget = forms.TextInput({"placeholder": _("dd/mm/yyyy hh:mm"), "autocomplete": "off"})
    input_formats = ["%d/%m/%Y %H:%M", "%d/%m/%Y %H:%M:%S", "%d/%m/%Y %H.%M"]  # noqa: RUF012
    default_validators = [_check_year]  # noqa: RUF012

    def __init__(self, *, required: bool = False) -> None:
        help_text = (
            _("Rome time.") if required else _("Rome time. Leave it empty if it arrives now.")
        )
        super().__init__(label=_("Received at"), required=required, help_text=help_text)

    def to_python(self, value: Any) -> datetime | None:
        # A date alone would be read as midnight, and so always beat the cut-off.
        if value and len(str(value).strip()) <= len("2026-12-31"):
            raise forms.ValidationError(gettext("Give the time of day as well."))
        return super().to_python(value)


class CompactField(forms.CharField):
    """An identifier, which may be typed in groups and in any case."""

    def to_python(self, value: Any) -> str:
        return compact(super().to_python(value) or "")


class RequestKeyField(forms.CharField):
    """Comes back with the form, so that submitting it twice books once."""

    def __init__(self) -> None:
        super().__init__(widget=forms.HiddenInput, initial=lambda: uuid.uuid4().hex, max_length=32)


# The admin's autocomplete is addressed by a foreign key that points at the model.
_POINTERS: dict[type[Model], Any] = {
    Account: Holding._meta.get_field("account"),
    ShareClass: Holding._meta.get_field("share_class"),
    Investor: Account._meta.get_field("holder"),
}


class RecordField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def __init__(self, model: type[Model], **options: Any) -> None:
        if model in _POINTERS:
            options["widget"] = AutocompleteSelect(_POINTERS[model], admin.site)
        super().__init__(model._default_manager.none(), **options)


class RecordsField(forms.ModelMultipleChoiceField):  # type: ignore[type-arg]
    def __init__(self, model: type[Model], **options: Any) -> None:
        widget = AutocompleteSelectMultiple(_POINTERS[model], admin.site)
        super().__init__(model._default_manager.none(), widget=widget, **options)


class ScopedForm(forms.BaseForm):
    """Limits every choice of records to those that the user can see."""

    sections: tuple[tuple[Any, tuple[str, ...]], ...] = ()

    def __init__(self, *arguments: Any, user: User, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.user = user
        self.now: datetime = timezone.now()
        for field in self.fields.values():
            if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
                field.queryset = visible(field.queryset.model, user)
                if field.queryset.model in _POINTERS:
                    field.queryset = field.queryset.select_related()

    @property
    def grouped_fields(self) -> list[tuple[Any, list[forms.BoundField]]]:
        shown = {field.name: field for field in self.visible_fields()}
        sections = self.sections or (("", tuple(shown)),)
        return [(title, [shown[n] for n in names if n in shown]) for title, names in sections]

    @property
    def time_of_receipt(self) -> datetime:
        return self.cleaned_data.get("received_at") or self.now


class DeskForm(ScopedForm, forms.Form):
    pass
