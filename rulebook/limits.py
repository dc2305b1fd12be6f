"""Measuring a portfolio against a limit. What lacks its data is not checked, and never passes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from rulebook.numbers import ZERO, total
from rulebook.portfolio import Kind, Portfolio, Position
from rulebook.schema.limits import Limit, Selection

Status = Literal["within", "outside", "not_checked"]
_FLAGS = ("invests_in", "listed", "investment_grade", "government", "pir", "group_fund")


@dataclass(frozen=True)
class Finding:
    status: Status
    value: Decimal | None = None  # a fraction, or years
    about: str = ""  # the issuer that sets the value, or the data that is missing


class _Unknown(Exception):
    pass


def check(limit: Limit, portfolio: Portfolio, net_assets: Decimal) -> Finding:
    try:
        chosen = _selected(limit.of, portfolio.positions)
        base = net_assets if limit.base == "net_assets" else portfolio.total_assets
        if limit.among:
            base = total(map(portfolio.value, _selected(limit.among, portfolio.positions)))
            if not base:
                return Finding("within")  # it holds nothing that the limit is about
        if base <= 0:
            return Finding("not_checked")
        return _MEASURES[limit.measure](limit, portfolio, chosen, base)
    except _Unknown as unknown:
        return Finding("not_checked", about=str(unknown))


def headroom(limit: Limit, value: Decimal) -> Decimal:
    return value - limit.bound if limit.at_least is not None else limit.bound - value


def _judged(limit: Limit, value: Decimal, about: str = "") -> Finding:
    return Finding("within" if headroom(limit, value) >= 0 else "outside", value, about)


def _known(position: Position, name: str) -> Any:
    if (value := getattr(position, name)) is None:
        raise _Unknown(f"{position.name}: {name}")
    return value


def _selected(selections: Sequence[Selection], positions: Sequence[Position]) -> list[Position]:
    chosen = []
    for position in positions:
        lacks = [found for each in selections if (found := _lacks(each, position)) is not None]
        if [] in lacks:
            chosen.append(position)
        elif lacks:
            _known(position, lacks[0][0])
    return chosen


def _lacks(selection: Selection, position: Position) -> list[str] | None:
    """The data still needed to say that the position fits. None if it certainly does not."""
    if position.kind not in selection.kinds or position.currency in selection.currencies_except:
        return None
    wanted: dict[str, Sequence[object]] = {"region": selection.regions, "size": selection.sizes}
    wanted |= {name: [flag] for name in _FLAGS if (flag := getattr(selection, name)) is not None}
    found = {name: getattr(position, name) for name, values in wanted.items() if values}
    if position.kind not in (Kind.FUND, Kind.DERIVATIVE):
        found.pop("invests_in", None)
    if any(value is not None and value not in wanted[name] for name, value in found.items()):
        return None
    return [name for name, value in found.items() if value is None]


def _share(limit: Limit, portfolio: Portfolio, chosen: list[Position], base: Decimal) -> Finding:
    return _judged(limit, total(map(portfolio.value, chosen)) / base)


def _largest_group(
    limit: Limit, portfolio: Portfolio, chosen: list[Position], base: Decimal
) -> Finding:
    groups: dict[str, Decimal] = defaultdict(Decimal)
    group_of = {
        _same(each.issuer): each.group for each in portfolio.positions if each.issuer and each.group
    }
    for each in chosen:
        issuer = each.group or _known(each, "issuer")
        groups[_same(each.group or group_of.get(_same(issuer), issuer))] += max(
            portfolio.value(each), ZERO
        )
    name = max(groups, key=groups.__getitem__, default="")
    return _judged(limit, groups[name] / base, name)


def _government_issue(
    limit: Limit, portfolio: Portfolio, chosen: list[Position], base: Decimal
) -> Finding:
    """An issuer above the usual limit needs enough different issues, and none too large."""
    issuers: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for each in chosen:
        issuers[_same(_known(each, "issuer"))][each.isin or each.name] += (
            portfolio.value(each) / base
        )
    findings = [_judged(limit, ZERO)]
    for issuer, issues in issuers.items():
        if total(issues.values()) > limit.issuer_above:
            largest, about = max(issues.values()), f"{issuer} ({len(issues)})"
            if len(issues) < limit.least_issues:
                return Finding("outside", largest, about)
            findings.append(_judged(limit, largest, about))
    return max(findings, key=lambda finding: finding.value or ZERO)


def _same(name: str) -> str:
    """So that one issuer's spellings add up."""
    return " ".join(name.upper().replace(".", "").split())


def _duration(limit: Limit, portfolio: Portfolio, chosen: list[Position], base: Decimal) -> Finding:
    weighted = total(portfolio.value(each) * _known(each, "duration") for each in chosen)
    return _judged(limit, weighted / base)


def _exposure(limit: Limit, portfolio: Portfolio, chosen: list[Position], base: Decimal) -> Finding:
    exposures = (portfolio.in_euro(abs(_known(each, "exposure")), each.currency) for each in chosen)
    return _judged(limit, total(exposures) / base)


_MEASURES: dict[str, Callable[[Limit, Portfolio, list[Position], Decimal], Finding]] = {
    "share": _share,
    "largest_group": _largest_group,
    "government_issue": _government_issue,
    "duration": _duration,
    "exposure": _exposure,
}


@dataclass(frozen=True)
class YearSoFar:
    """For a limit that must hold on two thirds of a year's days."""

    within: int
    outside: int
    needed: int
    in_year: int

    @property
    def is_lost(self) -> bool:
        return self.in_year - self.outside < self.needed


def year_so_far(results: Sequence[tuple[date, str]], day: date) -> YearSoFar:
    """Each result, oldest first, stands until the next. Days with none count for neither side."""
    first, days = date(day.year, 1, 1), defaultdict[str, int](int)
    known = [(max(start, first).toordinal(), status) for start, status in results if start <= day]
    ends = [*(start for start, _status in known[1:]), day.toordinal() + 1]
    for (start, status), end in zip(known, ends, strict=False):
        days[status] += end - start
    in_year = (date(day.year + 1, 1, 1) - first).days
    return YearSoFar(days["within"], days["outside"], -(-2 * in_year // 3), in_year)
