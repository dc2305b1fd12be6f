"""Pages of a list that may have millions of rows, which would take too long to count."""

from functools import cached_property
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet

PAGES_AHEAD = 20


class LookAheadPaginator(Paginator):  # type: ignore[type-arg]
    template_name = "desk/pages.html"

    def __init__(self, records: QuerySet[Any], per_page: int, page: str) -> None:
        super().__init__(records, per_page)
        number = int(page) if page.isascii() and page.isdigit() and len(page) < 10 else 1
        self.records, self.most = records, (number + PAGES_AHEAD - 1) * per_page

    @cached_property
    def count(self) -> int:
        return self.records.order_by()[: self.most].count()

    @property
    def is_cut_short(self) -> bool:
        return self.count == self.most
