"""How values are written in JSON, and the strictness with which they are read."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext as _
from rest_framework import serializers


class Strict(serializers.Serializer[Any]):
    """A misspelt name would silently drop a term of an order, or a filter."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [n for n in data if n not in self.fields]):
            raise serializers.ValidationError(
                {name[:70]: [_("This field is not known.")] for name in unknown[:20]}
            )
        return super().to_internal_value(data)


class Patterned(serializers.RegexField):
    """A string of a set shape, which stands for a value of another type."""

    def __init__(self, pattern: str, **options: Any) -> None:
        super().__init__(f"^{pattern}$", **options)
        self.pattern = pattern

    def run_validation(self, data: Any = serializers.empty) -> Any:
        is_absent, data = self.validate_empty_values(data)
        if is_absent:
            return data
        if not (isinstance(data, str) and re.fullmatch(self.pattern, data)):
            raise serializers.ValidationError(self.expectation())
        return self.read(data)

    def expectation(self) -> str:
        raise NotImplementedError

    def read(self, text: str) -> Any:
        raise NotImplementedError


class Figure(Patterned):
    """Never a JSON number: the sender's library may have rounded that already."""

    def __init__(self, places: int, **options: Any) -> None:
        super().__init__(rf"[0-9]{{1,11}}(\.[0-9]{{1,{places}}})?", **options)
        self.places = places

    def expectation(self) -> str:
        return _("Give a string such as “1250.5”, with at most %d decimals.") % self.places

    def read(self, text: str) -> Decimal:
        return round(Decimal(text), self.places)


class Shown(serializers.DecimalField):
    """A figure in an answer."""

    def __init__(self, places: int, **options: Any) -> None:
        super().__init__(24, places, **options)


class Id(Patterned):
    """A record's number as letters and screens print it, such as O00000012."""

    def __init__(self, letter: str, **options: Any) -> None:
        super().__init__(f"{letter}[0-9]{{7,15}}", **options)
        self.letter = letter

    def expectation(self) -> str:
        return _("Give an id such as “%s”.") % self.to_representation(12)

    def read(self, text: str) -> int:
        return int(text[1:])

    def to_representation(self, value: Any) -> str:
        return f"{self.letter}{value:0{8 if self.letter in 'OML' else 7}d}"


class Cursor(Patterned):
    def __init__(self, **options: Any) -> None:
        super().__init__("[0-9]{1,15}", **options)

    def expectation(self) -> str:
        return _("Give a cursor from an earlier answer.")

    def read(self, text: str) -> int:
        return int(text)


class Day(serializers.DateField):
    def __init__(self, **options: Any) -> None:
        limits = [MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2199, 12, 31))]
        super().__init__(validators=limits, **options)


def word(choices: type[Enum], **options: Any) -> serializers.ChoiceField:
    return serializers.ChoiceField([each.value for each in choices], **options)


def text(longest: int, **options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=longest, **options)
