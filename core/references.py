"""A sender's own reference for an order, a plan or an account books once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Generic, TypeVar

from django.db import IntegrityError, models

from core.compiled import Compiled, compiled
from rulebook.refusals import Code, Refusal

Record = TypeVar("Record", bound=models.Model)


class DuplicateReference(Refusal):
    def __init__(self, earlier: models.Model | None = None) -> None:
        refusal = Refusal(Code.DUPLICATE_REFERENCE, "This reference has already been used")
        super().__init__(refusal.code, refusal.template, field="external_reference")
        self.earlier = earlier


@cache
def _known(model: type[Record]) -> Compiled[Record]:
    given = model._default_manager.exclude(external_reference="").order_by()
    return compiled(str)(lambda references: given.filter(external_reference__in=references))


class References(Generic[Record]):
    """Those in use, among the ones that a batch brings."""

    def __init__(self, model: type[Record], references: Iterable[str]) -> None:
        given = set(references) - {""}
        self._used = {_key(each): each for each in (_known(model).rows(given) if given else ())}

    def check_unused(self, record: models.Model) -> None:
        if earlier := self._used.get(_key(record)):
            raise DuplicateReference(earlier)

    def use(self, record: Record) -> None:
        if _key(record)[1]:
            self._used[_key(record)] = record


def _key(record: Any) -> tuple[int | None, str]:
    return record.distributor_id, record.external_reference


@contextmanager
def refusing_duplicates() -> Iterator[None]:
    """For a reference that another transaction took meanwhile. This one must then roll back."""
    try:
        yield
    except IntegrityError as error:
        if "reference_used_once" not in str(error):
            raise
        raise DuplicateReference from error
