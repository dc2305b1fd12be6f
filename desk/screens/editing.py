"""Actions that simply save a model's form, for settings with no service behind them."""

from copy import copy
from typing import Any, TypeVar

from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from desk.actions import Action

Record = TypeVar("Record", bound=Model | None)


class Edit(Action[Record]):
    slug, label, submit_label, done = "edit", _("Edit"), _("Save"), _("Saved.")

    def form_options(self) -> dict[str, Any]:
        # The form gets its own copy, so that the page's title keeps the stored values.
        return {"instance": copy(self.record)}

    def perform(self, form: Any) -> Model:
        record: Model = form.save(commit=False)
        if self.record:
            # Only its own fields: a close may be moving the others at this moment.
            own = {field.name for field in record._meta.concrete_fields}
            record.save(update_fields=own & form.fields.keys())
        else:
            record.save()
        form.save_m2m()
        return record
