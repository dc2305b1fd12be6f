import email
import hashlib
import os
import socket
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlencode

import pytest
from aiosmtpd.controller import Controller
from celery import Celery
from django.db import connection

from core import pulse
from letters.models import Letter
from sgr_backoffice.processes import CELERY
from tests.office import MEGA, figures, fresh


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.append(email.message_from_bytes(envelope.content))
        return "250 OK"


@pytest.fixture
def mail_server():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    controller = Controller(Mailbox(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    yield controller
    controller.stop()


@contextmanager
def real_worker(services, mail_port):
    database = connection.settings_dict
    options = urlencode(database["OPTIONS"])
    environment = os.environ | {
        "DATABASE_URL": services["DATABASE_URL"].split("?")[0].rpartition("/")[0]
        + f"/{database['NAME']}?{options}",
        "REDIS_URL": services["REDIS_URL"],
        "EMAIL_URL": f"smtp://127.0.0.1:{mail_port}",
        "DJANGO_SETTINGS_MODULE": "sgr_backoffice.settings",
    }
    command = [*CELERY, "worker", "--queues=closing,letters", "--concurrency=1", "--without-mingle"]
    with subprocess.Popen(command, env=environment) as worker:
        try:
            yield
        finally:
            worker.terminate()


def test_an_order_goes_through_a_real_broker_and_worker_to_a_delivered_pdf(
    live_office, services, mail_server
):
    account = live_office.account(letters="electronic")
    order = live_office.subscribe(account, MEGA, 10_000)
    live_office.publish("2025-03-03", {MEGA: "7.412"})
    broker = services["REDIS_URL"].replace("unix://", "redis+socket://")
    with (
        real_worker(services, mail_server.port),
        Celery(broker=broker, set_as_current=False) as sender,
    ):
        for _ in range(2):  # delivered twice, as a broker may
            sender.send_task("valuation.close_ready_funds", queue="closing")
        deadline = time.monotonic() + 90
        while not Letter.objects.filter(status="sent") and time.monotonic() < deadline:
            time.sleep(0.1)
        assert pulse.is_alive("worker")
    assert fresh(order).status == "executed"
    assert figures(order) == ["1321.505 10000.00 200.00 0.00 5.00 0.00 9795.00"]
    letter, (message,) = Letter.objects.get(), mail_server.handler
    pdf = message.get_payload(1).get_payload(decode=True)
    assert (message["To"], message["Message-ID"].strip()) == (
        account.holder.email,
        letter.message_id,
    )
    assert pdf.startswith(b"%PDF")
    assert hashlib.sha256(pdf).hexdigest() == letter.sha256
