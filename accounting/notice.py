"""The public notice of a NAV error. Like letters, it is always in Italian."""

from dataclasses import dataclass

from accounting.models import Correction
from accounting.remedies import rule_for
from funds.catalogue import Catalogue
from letters.content import italian, percent
from rulebook.nav_errors import size_of_error
from rulebook.numbers import money


@dataclass(frozen=True)
class Notice:
    text: str
    is_optional: bool


def draft_notice(correction: Correction) -> Notice | None:
    """None if no error is large enough to matter."""
    navs = list(correction.navs.filter(matters=True).select_related("nav__share_class"))
    if not navs:
        return None
    fund, days = correction.fund, sorted({each.nav.date for each in navs})
    rule = rule_for(fund, days[0], Catalogue())
    largest = max(size_of_error(each.published, each.correct) for each in navs)
    when = (
        f"dal {italian(days[0])} al {italian(days[-1])}"
        if len(days) > 1
        else f"del {italian(days[0])}"
    )
    lines = [
        f"{fund.company.name}: rettifica del valore della quota di {fund.name}",
        "",
        f"Il valore della quota {when} è stato pubblicato in modo errato.",
        f"Causa: {correction.reason.rstrip('.')}.",
        f"Scostamento massimo: {percent(money(largest * 100) / 100)}.",
        "",
        *(
            f"{italian(each.nav.date)}, classe {each.nav.share_class.name}:"
            f" {italian(each.correct)} euro anziché {italian(each.published)}"
            for each in navs
        ),
        "",
        f"La Società reintegra i partecipanti danneggiati e il fondo"
        f" (regolamento, art. {rule.article}).",
        "Chi è interessato può chiederle informazioni più dettagliate.",
    ]
    return Notice(
        "\n".join(lines), len(days) <= rule.marginal_days and largest <= rule.marginal_up_to
    )
