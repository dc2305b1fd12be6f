"""What the OpenAPI document needs beyond what the routes' shapes give."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from api.problems import MEDIA_TYPE, ProblemDocument

_PROBLEMS = {
    400: "The call is malformed.",
    401: "The key is missing, expired or revoked.",
    404: "You have no such record.",
    429: "Too many calls: wait for `Retry-After` seconds.",
}
_PROBLEMS_WITH_A_BODY = {
    409: "The reference is already used, the deadline has passed, or the status does not allow it.",
    413: "The body or the batch is too large.",
    415: "The body is not `application/json`.",
    422: "The regulation refuses it, or the `Idempotency-Key` was used for another call.",
}


class KeyScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class, name = "api.gate.KeyAuthentication", "key"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def _is_list_view(self, serializer: Any = None) -> bool:
        return (
            serializer is None and getattr(self.view, "action", "") == "list"
        )  # a page is an object

    def get_override_parameters(self) -> list[Any]:
        return [OpenApiParameter("id", str, OpenApiParameter.PATH)] if "{id}" in self.path else []

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        bodies = super()._get_response_bodies(direction)
        for status, text in (
            _PROBLEMS | ({} if self.method == "GET" else _PROBLEMS_WITH_A_BODY)
        ).items():
            problem = OpenApiResponse(ProblemDocument, text)
            bodies[str(status)] = self._get_response_for_code(problem, status, [MEDIA_TYPE])  # type: ignore[no-untyped-call]
        return bodies


def close_requests(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """Say that a request's unknown fields are refused."""
    for name, schema in result["components"]["schemas"].items():
        if name.endswith("Request"):
            schema["additionalProperties"] = False
    return result
