from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from api.base import Resource
from api.fields import Day, Id, word
from api.resources.register import HeldQuery
from core import audit
from letters.models import Letter


class LetterOut(serializers.Serializer[Letter]):
    id = Id("L")
    kind = word(Letter.Kind)
    date = Day()
    subject = serializers.CharField()
    account = Id("A", source="account_id")
    order = Id("O", source="order_id", allow_null=True)
    plan = Id("P", source="plan_id", allow_null=True)
    sha256 = serializers.CharField(help_text="Of the PDF.")


class LetterQuery(HeldQuery):
    order = Id("O", required=False)
    plan = Id("P", required=False)
    kind = word(Letter.Kind, required=False)
    date_from = Day(source="date__gte", required=False)
    date_to = Day(source="date__lte", required=False)


class Letters(Resource[Letter]):
    """The letters issued to your clients."""

    model, shape, query, letter = Letter, LetterOut, LetterQuery, "L"

    def records(self) -> QuerySet[Letter]:
        return super().records().defer("content")

    @extend_schema(responses={(200, "application/pdf"): bytes})
    @action(["get"], detail=True)
    def pdf(self, request: Request, **path: str) -> HttpResponse:
        """The letter as it was sent."""
        letter = self.record
        audit.record_download(None, letter.file_name, self.now, [letter], caller=self.key.caller)
        response = HttpResponse(bytes(letter.file.pdf), content_type="application/pdf")
        response["Content-Disposition"] = content_disposition_header(True, letter.file_name) or ""
        return response
