"""Issuing, revoking and recognising keys. Only a key's hash is kept."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from api.models import ApiKey
from core import bulk
from core.compiled import compiled
from core.models import User
from investors.models import Distributor
from rulebook.refusals import Code, Refusal

LONGEST_LIFE_DAYS = 730


def _hashed(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_key(
    distributor: Distributor, name: str, days: int, now: datetime, by: User | None = None
) -> tuple[ApiKey, str]:
    """Also returns the secret, which cannot be had again."""
    if not 1 <= days <= LONGEST_LIFE_DAYS:
        raise Refusal(
            Code.INVALID_INPUT,
            "A key lasts from 1 to {most} days",
            field="days",
            most=LONGEST_LIFE_DAYS,
        )
    secret = f"sgr_{secrets.token_hex(36)}"
    key = ApiKey.objects.create(
        distributor=distributor,
        name=name,
        prefix=secret[:12],
        sha256=_hashed(secret),
        issued_by=by,
        issued_at=now,
        expires_at=now + timedelta(days=days),
    )
    return key, secret


def revoke_key(key: ApiKey, now: datetime) -> None:
    ApiKey.objects.filter(pk=key.pk, revoked_at=None).update(revoked_at=now)


@compiled(str)
def _keys(hashes: Any) -> QuerySet[ApiKey, Any]:
    its_distributor = (f"distributor__{name}" for name in bulk.columns(Distributor))
    keys = ApiKey.objects.filter(sha256__in=hashes)
    return keys.values_list(*bulk.columns(ApiKey), *its_distributor)


def valid_key(secret: str, now: datetime) -> ApiKey | None:
    own = len(bulk.columns(ApiKey))
    for values in _keys.values([_hashed(secret)]):
        (key,) = bulk.as_rows(ApiKey, [values[:own]])
        bulk.relate(key, distributor=bulk.as_rows(Distributor, [values[own:]])[0])
        return key if key.is_valid_at(now) else None
    return None
