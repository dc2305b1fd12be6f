"""A distributor as the API meets it."""

import json
import uuid
from datetime import date

from django.test import Client

from api.keys import issue_key
from investors.models import Distributor
from sgr_backoffice import invented
from tests.office import MEGA, TREND


class Bank:
    def __init__(self, office, code, classes):
        self.office = office
        self.distributor = Distributor.objects.create(code=code, name=code.title())
        self.distributor.classes.set(map(office.cls, classes))
        self.key, self.secret = issue_key(self.distributor, "Tests", 365, office.now)

    def call(self, method, path, body=None, key=None, **headers):
        headers = {
            "authorization": f"Bearer {self.secret}",
            "idempotency-key": key or str(uuid.uuid4()),
        } | headers
        data = body if isinstance(body, bytes) else "" if body is None else json.dumps(body)
        sent = {name: value for name, value in headers.items() if value is not None}
        return Client().generic(method, f"/api/v1/{path}", data, "application/json", headers=sent)

    def get(self, path):
        return self.expect(200, self.call("GET", path))

    def post(self, path, body=None, status=201, **options):
        return self.expect(status, self.call("POST", path, body, **options))

    def expect(self, status, response):
        assert response.status_code == status, response.content
        assert response["Content-Type"] == f"application/{'problem+' * (status >= 400)}json"
        return response.json()

    def person(self, serial=None):
        self.office.serial += 1
        return {
            "name": "Bellandi",
            "given_name": "Anna",
            "birth_date": "1970-05-17",
            "codice_fiscale": invented.codice_fiscale(
                "Bellandi", "Anna", date(1970, 5, 17), serial or self.office.serial
            ),
            "street": "Via dei Tigli",
            "postcode": "47121",
            "town": "Forlì",
            "province": "FC",
            "email": "anna@example.invalid",
        }

    def account(self, serial=None):
        investor = self.post("investors/", self.person(serial))
        return self.post("accounts/", {"holder": investor["id"], "iban": invented.italian_iban(1)})[
            "id"
        ]

    def subscription(self, account, share_class=MEGA, amount="10005.00", **terms):
        paid = {"amount": amount, "value_date": self.office.today.isoformat()}
        return (
            {"kind": "subscription", "account": account, "share_class": share_class} | paid | terms
        )

    def cumulative(self, accounts, **terms):
        lines = [{"account": each, "amount": "1000"} for each in accounts]
        whole = {"external_reference": "C1", "kind": "subscription", "share_class": TREND}
        return whole | {"amount": str(1000 * len(lines)), "lines": lines} | terms

    def pac(self, account, **terms):
        schedule = {"every_months": 1, "instalments": 36, "start_date": "2025-04-10"}
        usual = {"type_key": "pac", "account": account, "share_class": MEGA, "amount": "100"}
        return usual | schedule | {"value_date": self.office.today.isoformat()} | terms
