"""What a distributor and the staff do on a busy day. When something fails, they try again."""

import csv
import io
import time

import requests
from django.db import InterfaceError, OperationalError, connection

from exchange import jobs
from exchange.models import ImportJob
from funds.navs import NavEntry, record_navs
from payments.batches import prepare_batch, ready_to_pay
from tests.faults.stack import PATIENCE_SECONDS

FILE_COLUMNS = {
    "external_reference": "reference",
    "kind": "kind",
    "account": "account",
    "share_class": "class",
    "target_class": "target_class",
    "amount": "amount",
    "value_date": "value_date",
}


class DayAbandoned(Exception):
    """The drill has failed or was interrupted, and nobody should go on trying."""


def patiently(action, abandoned=None):
    """The action's result, once PostgreSQL is there to give one."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (abandoned and abandoned.is_set()):
        try:
            return action()
        except (InterfaceError, OperationalError):
            connection.close()
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
    raise DayAbandoned


class Distributor:
    def __init__(self, api_url, secret, abandoned):
        self._url, self._secret, self._abandoned = f"{api_url}orders/", secret, abandoned

    def place(self, order, *, repeat):
        """Returns the API's acknowledgement. With `repeat`, as if the first had been lost."""
        acknowledgement = self._send_until_answered(order)
        if repeat:
            assert self._send_until_answered(order) == acknowledgement
        return acknowledgement

    def _send_until_answered(self, order):
        headers = {
            "Authorization": f"Bearer {self._secret}",
            "Idempotency-Key": order["external_reference"],
        }
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            while not self._abandoned.is_set():
                try:
                    answer = session.post(self._url, json=order, headers=headers, timeout=10)
                    if answer.status_code < 500:
                        assert answer.status_code == 201, answer.text
                        return answer.json()
                except requests.RequestException:
                    pass
                time.sleep(0.1)
        raise DayAbandoned


class Staff:
    """Each step first looks at what is there, since a commit may land and its answer be lost."""

    def __init__(self, business, day, abandoned):
        self._office, self._company = business.office, business.bank_account.company
        self._day, self._now, self._abandoned = day, day.morning, abandoned

    def work(self):
        try:
            for step in (self._release_payouts, self._enter_navs):
                patiently(step, self._abandoned)
            while not patiently(self._import_orders, self._abandoned):
                time.sleep(0.05)
        finally:
            connection.close()

    def _release_payouts(self):
        if ready_to_pay(self._company, self._now.date()):
            prepare_batch(self._company, self._now, self._office.maker)
        self._office.staff.approve_all(self._now)

    def _enter_navs(self):
        navs = self._day.navs.items()
        entries = [NavEntry(self._office.cls(key), self._day.yesterday, nav) for key, nav in navs]
        record_navs(entries, self._office.maker, self._now)

    def _import_orders(self):
        """Returns whether the file is in."""
        name, maker = f"{self._now.date()}.csv", self._office.maker
        job = ImportJob.objects.filter(file_name=name).first() or jobs.upload(
            "orders", name, [self._file()], ".", maker, self._now
        )
        assert job.status != ImportJob.Status.REFUSED, f"A good file was refused: {job.report}"
        if job.status == ImportJob.Status.CHECKED:
            jobs.confirm(job, maker, self._now)
        return job.status == ImportJob.Status.IMPORTED

    def _file(self):
        text = io.StringIO()
        writer = csv.DictWriter(text, FILE_COLUMNS)
        writer.writerows([FILE_COLUMNS, *self._day.file_orders])
        return text.getvalue().encode()
