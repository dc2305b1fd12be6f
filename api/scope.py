"""What a distributor can see: its own clients, in the classes of its agreement."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet

from core.compiled import compiled
from core.models import Event
from funds.models import Fund, Nav, ShareClass
from funds.navs import disclosed_navs
from investors.models import Account, Agreement, Distributor, Investor, JointHolder
from letters.models import Letter
from lifecycle.models import CumulativeOrder
from orders.models import Holding, Movement, Order
from plans.models import Plan

Record = TypeVar("Record", bound=Model)


def visible(model: type[Record], distributor: Distributor) -> QuerySet[Record]:
    """A model that is missing here cannot be served at all."""
    agreed = distributor.agreements.values("share_class")
    held = Q(holding__account__distributor=distributor, holding__share_class__in=agreed)
    sent = Q(distributor=distributor, holding__share_class__in=agreed)
    conditions: dict[type[Model], Callable[[], Q]] = {
        Fund: lambda: Q(pk__in=distributor.agreements.values("share_class__fund")),
        ShareClass: lambda: Q(pk__in=agreed),
        Nav: lambda: Q(share_class__in=agreed, pk__in=disclosed_navs().values("pk")),
        Investor: lambda: _clients_of(distributor),
        Account: lambda: Q(distributor=distributor),
        Holding: lambda: Q(account__distributor=distributor, share_class__in=agreed),
        Movement: lambda: held,
        Letter: lambda: held & ~Q(sha256=""),
        CumulativeOrder: lambda: Q(nominee=distributor, share_class__in=agreed),
        Order: lambda: sent,
        Plan: lambda: sent,
        Event: lambda: Q(distributor_id=distributor.pk, share_class_id__in=agreed),
    }
    records: QuerySet[Record, Any] = model._default_manager.filter(conditions[model]())
    return records


# As `visible`, for the two questions that every order asks.
@compiled(int)
def agreed_classes(distributors: Any) -> QuerySet[ShareClass]:
    agreed = Agreement.objects.filter(distributor__in=distributors)
    return ShareClass.objects.filter(pk__in=agreed.values("share_class"))


@compiled(int, int)
def accounts_among(distributors: Any, ids: Any) -> QuerySet[Account, Any]:
    return Account.objects.filter(pk__in=ids, distributor__in=distributors).values_list("pk")


def _clients_of(distributor: Distributor) -> Q:
    accounts = Account.objects.filter(distributor=distributor)
    joint = JointHolder.objects.filter(account__distributor=distributor)
    return (
        Q(kept_by=distributor)
        | Q(coded_by=distributor)
        | Q(pk__in=accounts.values("holder"))
        | Q(pk__in=accounts.filter(holder__signer__isnull=False).values("holder__signer"))
        | Q(pk__in=joint.values("investor"))
    )
