"""Every error as an RFC 9457 problem document."""

from collections.abc import Iterator, Mapping
from http import HTTPStatus
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from django.core.exceptions import ValidationError as ModelError
from django.http import Http404, HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions, serializers
from rest_framework.response import Response

from core import wording
from rulebook.refusals import Code, Refusal

MEDIA_TYPE = "application/problem+json"
_CONFLICTS = (Code.DUPLICATE_REFERENCE, Code.TOO_LATE, Code.WRONG_STATUS)


class FieldError(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True)
    detail = serializers.CharField()


class ProblemDocument(serializers.Serializer[Any]):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField(help_text="In Italian with `Accept-Language: it`.")
    code = serializers.CharField(help_text="Stable: this is what a program should test.")
    field = serializers.CharField(allow_null=True)
    article = serializers.CharField(allow_null=True, help_text="Of the fund's regulation.")
    invalid_fields = FieldError(many=True)


class Problem(Exception):
    def __init__(
        self, status: int, code: str, detail: str, field: str = "", article: str = ""
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail = status, code, detail
        self.field, self.article = field, article
        self.invalid_fields: list[tuple[str, str]] = []

    @property
    def document(self) -> dict[str, Any]:
        return {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            "code": self.code,
            "field": self.field or None,
            "article": self.article or None,
            "invalid_fields": [
                {"field": name or None, "detail": text} for name, text in self.invalid_fields
            ],
        }


def not_found(field: str = "") -> Problem:
    """The same whether the record is another distributor's or nobody's."""
    return Problem(404, "not_found", _("You have no such record."), field)


def from_refusal(refusal: Refusal) -> Problem:
    status = 409 if refusal.code in _CONFLICTS else 422
    return Problem(
        status, refusal.code.value, wording.sentence(refusal), refusal.field, refusal.article
    )


def _invalid(errors: Any) -> Problem:
    fields = list(_flattened(errors, ""))
    problem = Problem(400, Code.INVALID_INPUT.value, fields[0][1], fields[0][0])
    problem.invalid_fields = fields
    return problem


def _flattened(errors: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(errors, str):
        yield path.lstrip("."), str(errors)
        return
    for key, inner in errors.items() if isinstance(errors, Mapping) else enumerate(errors):
        is_message = isinstance(inner, str) and isinstance(key, int)
        is_general = key in (NON_FIELD_ERRORS, "non_field_errors")
        step = f"[{key}]" if isinstance(key, int) else f".{key}"
        yield from _flattened(inner, path if is_message or is_general else path + step)


def _as_problem(error: Exception) -> Problem | None:
    match error:
        case Refusal():
            return from_refusal(error)
        case Http404():
            return not_found()
        case ModelError():
            return _invalid(error.message_dict if hasattr(error, "error_dict") else error.messages)
        case exceptions.ValidationError():
            return _invalid(error.detail)
        case exceptions.APIException():
            return Problem(error.status_code, str(error.get_codes()), str(error.detail))
    return error if isinstance(error, Problem) else None


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if (problem := _as_problem(error)) is None:
        return None
    response = Response(problem.document, problem.status, content_type=MEDIA_TYPE)
    if problem.status == HTTPStatus.UNAUTHORIZED:
        response["WWW-Authenticate"] = "Bearer"
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = wait
    return response


def plain_response(problem: Problem) -> JsonResponse:
    """For an error outside any view of the API."""
    return JsonResponse(problem.document, status=problem.status, content_type=MEDIA_TYPE)


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    detail = _("There is no such route. Every route ends with a slash.")
    return plain_response(Problem(404, "not_found", detail))


def server_error() -> JsonResponse:
    detail = _("The server failed. Send the same call again, with the same Idempotency-Key.")
    return plain_response(Problem(500, "server_error", detail))
