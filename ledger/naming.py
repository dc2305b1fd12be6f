"""The records behind the ledger's ids, for whoever shows or exports it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.apps import apps
from django.db.models import Model

from core import bulk
from ledger.accounts import KEEPING
from ledger.models import CAUSE_MODELS, JournalLine


class Records:
    """The parties, items and causes of some lines, loaded with one query for each table."""

    def __init__(self, lines: Sequence[JournalLine]) -> None:
        wanted = defaultdict(set)
        for line in lines:
            for model, id_ in self._named_by(line):
                wanted[model].add(id_)
        self._found = {
            (model, record.pk): record
            for model, ids in wanted.items()
            if model
            for record in apps.get_model(model)._default_manager.filter(pk__in=bulk.among(ids))
        }

    @staticmethod
    def _named_by(line: JournalLine) -> Iterable[tuple[str, int | None]]:
        kept = KEEPING[line.account]
        yield kept.party or "", line.party_id
        yield kept.item, line.item_id
        yield CAUSE_MODELS[line.entry.cause], line.entry.cause_id

    def party(self, line: JournalLine) -> Model | None:
        return self._found.get((KEEPING[line.account].party or "", line.party_id))

    def item(self, line: JournalLine) -> Model | None:
        return self._found.get((KEEPING[line.account].item, line.item_id))

    def cause(self, line: JournalLine) -> Model | None:
        return self._found.get((CAUSE_MODELS[line.entry.cause], line.entry.cause_id))
