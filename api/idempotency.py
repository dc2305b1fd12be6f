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
from core import bulk
from investors.models import Distributor
from rulebook.refusals import Refusal

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[!-~]{1,255}$"
_CLAIM = (
    "INSERT INTO api_answer (distributor_id, key, request_sha256, received_at, status, body)"
    " VALUES (%s, %s, %s, %s, 0, '') ON CONFLICT DO NOTHING RETURNING id"
)
_RECORD = "UPDATE api_answer SET status = %s, body = %s WHERE id = %s RETURNING id"


def key_of(request: Request, *, required: bool) -> str | None:
    key = request.headers.get(HEADER)
    if (required or key is not None) and not re.fullmatch(KEY_PATTERN, key or ""):
        detail = _("Send an Idempotency-Key of 1 to 255 visible ASCII characters, such as a UUID.")
        raise problems.Problem(400, "idempotency_key_required", detail, HEADER)
    return key


@transaction.atomic(savepoint=False)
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
    if claimed := bulk.run(_CLAIM, [distributor.pk, key, digest, now]):
        status, body = _outcome(work)
        text = JSONRenderer().render(body).decode()
        bulk.run(_RECORD, [status, text, claimed[0][0]])
    else:
        answer = Answer.objects.get(distributor=distributor, key=key)
        if answer.request_sha256 != digest:
            detail = _("This Idempotency-Key was used for a different call.")
            raise problems.Problem(422, "idempotency_key_reused", detail, HEADER)
        status, text = answer.status, answer.body
    return Response(
        json.loads(text),
        status,
        headers={} if claimed else {"Idempotent-Replayed": "true"},
        content_type=problems.MEDIA_TYPE if status >= 400 else None,
    )


def _outcome(work: Callable[[], Response]) -> tuple[int, Any]:
    try:
        with transaction.atomic():
            response = work()
    except Refusal as refusal:
        problem = problems.from_refusal(refusal)
        return problem.status, problem.document
    return response.status_code, response.data
