"""Issuing, revoking and recognising keys. Only a key's hash is kept."""

import hashlib
import secrets
from datetime import datetime, timedelta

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


_keys = compiled(str)(lambda hashes: ApiKey.objects.filter(sha256__in=hashes))
_distributors = compiled(int)(lambda ids: Distributor.objects.filter(pk__in=ids))


def valid_key(secret: str, now: datetime) -> ApiKey | None:
    for key in _keys.rows([_hashed(secret)]):
        bulk.relate(key, distributor=_distributors.rows([key.distributor_id])[0])
        return key if key.is_valid_at(now) else None
    return None
