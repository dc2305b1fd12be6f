"""Column types that mean the same thing in every table."""

from decimal import Decimal
from typing import Any

from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from rulebook.numbers import NO_UNITS, ZERO

# The stubs' plugin reads `null` from a literal call, which these helpers hide from it.
DecimalColumn = models.DecimalField[Decimal, Decimal]
OptionalDecimalColumn = models.DecimalField[Decimal | None, Decimal | None]


def money_field(label: Any) -> DecimalColumn:
    return models.DecimalField(label, max_digits=20, decimal_places=2, default=ZERO)


def units_field(label: Any) -> DecimalColumn:
    return models.DecimalField(label, max_digits=20, decimal_places=3, default=NO_UNITS)


def nav_field(label: Any) -> DecimalColumn:
    return models.DecimalField(label, max_digits=12, decimal_places=3)


def unique_sender_reference(model_name: str) -> models.UniqueConstraint:
    """A distributor uses each of its references once. So does the company for direct clients."""
    return models.UniqueConstraint(
        fields=["external_reference", "distributor"],
        condition=~models.Q(external_reference=""),
        nulls_distinct=False,
        name=f"{model_name}_reference_used_once",
    )


def rate_field(label: Any) -> DecimalColumn:
    """A fraction: 0.02 is 2%."""
    return models.DecimalField(label, max_digits=9, decimal_places=8, default=ZERO)


def optional_decimal_field(label: Any, places: int) -> OptionalDecimalColumn:
    return models.DecimalField(label, max_digits=20, decimal_places=places, null=True, blank=True)


def ceiling_field(help_text: Any) -> OptionalDecimalColumn:
    return models.DecimalField(
        _("ceiling"),
        max_digits=14,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=help_text,
    )
