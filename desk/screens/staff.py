from typing import Any

from axes.utils import reset as lift_lock_out
from django import forms
from django.contrib.auth import password_validation
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from core import audit
from core.models import User
from desk.actions import Action
from desk.base import DeskAdmin
from desk.forms import DeskForm, ScopedForm
from desk.panels import Facts, Panel, facts_of
from desk.scope import visible
from desk.screens.editing import Edit
from funds.models import Company


class PasswordForm(DeskForm):
    password = forms.CharField(
        label=_("Password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[password_validation.validate_password],
        help_text=_("At least 12 characters. Ask them to change it when they log in."),
    )


class StaffForm(ScopedForm, forms.ModelForm[User]):
    company_key = forms.ChoiceField(label=_("Limited to company"), required=False)

    class Meta:
        model = User
        fields = (
            "username",
            "first_name",
            "last_name",
            "email",
            "role",
            "company_key",
            "is_active",
        )

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        companies = list(visible(Company, self.user).values_list("key", "name"))
        field: Any = self.fields["company_key"]
        # Nobody grants more than they have.
        field.required = bool(self.user.company_key)
        field.choices = companies if field.required else [("", _("All companies")), *companies]


class NewStaffForm(StaffForm):
    password = PasswordForm.base_fields["password"]


class AddStaff(Edit[None]):
    slug, label, permission = "add", _("New member of staff"), "core.add_user"
    form_class, is_primary = NewStaffForm, True

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"role": "operator"}}

    def perform(self, form: NewStaffForm) -> User:
        form.instance.is_staff = True
        form.instance.set_password(form.cleaned_data["password"])
        return form.save()


class AboutAnother(Action[User]):
    permission = "core.change_user"

    def is_permitted(self) -> bool:
        """Nobody changes their own role, and only a superuser touches a superuser."""
        outranks = self.user.is_superuser or not self.record.is_superuser
        return super().is_permitted() and outranks and self.record != self.user


class EditStaff(AboutAnother, Edit[User]):
    form_class = StaffForm


class SetPassword(AboutAnother):
    slug, label, form_class = "password", _("Set a password"), PasswordForm
    explanation = _("This also lifts a lock-out.")

    def perform(self, form: PasswordForm) -> None:
        self.record.set_password(form.cleaned_data["password"])
        self.record.save(update_fields=["password"])
        lift_lock_out(username=self.record.username)


class ResetSecondFactor(AboutAnother):
    slug, label = "reset-second-factor", _("Reset the second factor")
    explanation = _("They set up their authenticator app again at their next log-in.")

    def perform(self, form: DeskForm) -> None:
        TOTPDevice.objects.filter(user=self.record).delete()
        audit.record_change(self.user, self.record, self.now, {"Second factor": ["true", "false"]})


class StaffAdmin(DeskAdmin[User]):
    list_display = ("username", "last_name", "role", "company_key", "is_active", "last_login")
    list_filter = ("role", "is_active")
    search_fields = ("username", "last_name")
    list_actions = (AddStaff,)
    record_actions = (EditStaff, SetPassword, ResetSecondFactor)

    def panels(self, request: HttpRequest, record: User) -> list[Panel]:
        names = (
            "first_name",
            "last_name",
            "email",
            "role",
            "company_key",
            "is_active",
            "last_login",
        )
        has_device = TOTPDevice.objects.filter(user=record, confirmed=True).exists()
        rows = [*facts_of(record, *names), (gettext("Second factor"), has_device)]
        return [Facts(record.username, rows)]


ADMINS = {User: StaffAdmin}
