"""A call that is sent again gets its first answer, and does nothing more."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from api import problems
from api.models import Answer
from investors.models import Distributor
from rulebook.refusals import Refusal

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[!-~]{1,255}$"


def key_of(request: Request, *, required: bool) -> str | None:
    key = request.headers.get(HEADER)
    if (required or key is not None) and not re.fullmatch(KEY_PATTERN, key or ""):
        detail = _("Send an Idempotency-Key of 1 to 255 visible ASCII characters, such as a UUID.")
        raise problems.Problem(400, "idempotency_key_required", detail, HEADER)
    return key


@transaction.atomic
def once(
    request: Request,
    key: str,
    distributor: Distributor,
    now: datetime,
    work: Callable[[], Response],
) -> Response:
    """A twin sent at the same moment waits on the unique index, until this one has committed.

    A refusal is an answer too. Any other error rolls the key back, so that it can be used again.
    """
    asked = json.dumps([request.method, request.path, request.data], sort_keys=True)
    digest = hashlib.sha256(asked.encode()).hexdigest()
    answer, is_first = Answer.objects.get_or_create(
        distributor=distributor, key=key, defaults={"request_sha256": digest, "received_at": now}
    )
    if answer.request_sha256 != digest:
        detail = _("This Idempotency-Key was used for a different call.")
        raise problems.Problem(422, "idempotency_key_reused", detail, HEADER)
    if is_first:
        answer.status, body = _outcome(work)
        answer.body = JSONRenderer().render(body).decode()
        answer.save(update_fields=["status", "body"])
    return Response(
        json.loads(answer.body),
        answer.status,
        headers={} if is_first else {"Idempotent-Replayed": "true"},
        content_type=problems.MEDIA_TYPE if answer.status >= 400 else None,
    )


def _outcome(work: Callable[[], Response]) -> tuple[int, Any]:
    try:
        with transaction.atomic():
            response = work()
    except Refusal as refusal:
        problem = problems.from_refusal(refusal)
        return problem.status, problem.document
    return response.status_code, response.data
