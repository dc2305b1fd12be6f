"""The compose file's own commands, run from the installed wheel with no checkout in sight."""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

import pytest
from celery import Celery
from django.conf import settings
from django.utils import timezone

from alerts.models import Alert
from core.models import User
from exchange import jobs
from orders.models import Order
from sgr_backoffice.stagehands import Stagehands
from tests.api.bank import Bank
from tests.deployment.compose import MissingVariable, compose_services
from tests.deployment.databases import connected_to
from tests.deployment.servers import free_port, running, succeeds, wait_until
from tests.exchange.files import sample
from tests.office import MEGA, Office, figures, fresh
from tests.releases import RELEASES
from tests.releases.business import OPEN_DAY
from tests.sgr_backoffice.test_real_worker import mail_server  # noqa: F401

PROCESSES = ("web", "worker-closing", "worker-letters", "worker-imports", "beat")
REQUIRED = ("SECRET_KEY", "POSTGRES_PASSWORD", "ALLOWED_HOSTS", "EMAIL_URL", "SGR_FROM_EMAIL")


class Stack:
    def __init__(self, standalone, wheel, folder, mail_port):
        self.folder, self.web = folder, f"127.0.0.1:{free_port()}"
        install = ["install", "--no-deps", "--no-index", "--no-compile", "--target=site", wheel]
        subprocess.run([sys.executable, "-m", "pip", "--quiet", *install], cwd=folder, check=True)
        variables = standalone.variables | {"EMAIL_URL": f"smtp://127.0.0.1:{mail_port}"}
        here = {"0.0.0.0:8000": self.web, "127.0.0.1:8000": self.web, "/tmp/pulse": "./pulse"}
        self.services = compose_services(variables, standalone.addresses | here)

    def container(self, name):
        """A folder of its own, and no variable that the compose file does not give."""
        (home := self.folder / name).mkdir(exist_ok=True)
        site = self.folder / "site"
        path = os.pathsep.join([str(site / "bin"), str(Path(sys.executable).parent), os.defpath])
        image = {"PATH": path, "PYTHONPATH": str(site), "HOME": str(home)}
        return {"cwd": home, "env": image | self.services[name]["environment"]}

    def command(self, name):
        return shlex.split(self.services[name]["command"])

    def start(self, name, stack):
        log = stack.enter_context((self.folder / f"{name}.log").open("w"))
        options = self.container(name) | {"stdout": log, "stderr": log}
        return stack.enter_context(running(self.command(name), **options))

    def is_healthy(self, name):
        form, *test = self.services[name]["healthcheck"]["test"]
        return succeeds(test, shell=form == "CMD-SHELL", **self.container(name))

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def request(self, path, body=None, **headers):
        """As the proxy would pass it on."""
        headers = {"Host": "desk.example.invalid", "X-Forwarded-Proto": "https"} | headers
        web = HTTPConnection(self.web, timeout=120)
        web.request("POST" if body else "GET", path, body and json.dumps(body), headers)
        with web.getresponse() as response:
            return response.status, response.read().decode()

    def queue(self, tasks):
        broker = self.services["beat"]["environment"]["REDIS_URL"]
        with Celery(broker=broker, set_as_current=False) as sender:
            sender.conf.task_routes = settings.CELERY_TASK_ROUTES
            sender.conf.task_default_queue = settings.CELERY_TASK_DEFAULT_QUEUE
            for task, arguments in tasks:
                sender.send_task(task, arguments)


@pytest.fixture
def stack(standalone, wheel, tmp_path, mail_server, any_database):  # noqa: F811
    stack = Stack(standalone, wheel, tmp_path, mail_server.port)
    restore = [stack.services["manage"]["entrypoint"], "restore", RELEASES[-1] / "backup.zip"]
    assert b"The register agrees" in subprocess.check_output(restore, **stack.container("manage"))
    migrate = stack.command("migrate")
    subprocess.run(migrate, check=True, stdout=subprocess.DEVNULL, **stack.container("migrate"))
    with ExitStack() as exits, connected_to(standalone.environment["DATABASE_URL"]):
        assert not stack.is_healthy("beat")
        processes = {name: stack.start(name, exits) for name in PROCESSES}
        for name, process in processes.items():
            wait_until(lambda: process.poll() is not None or stack.is_healthy(name), name)  # noqa: B023
            assert process.poll() is None, stack.log(name)
        yield stack
        for process in processes.values():
            process.terminate()  # together, rather than each waiting for the one before
        assert [process.wait(60) for process in processes.values()] == [0] * len(processes)


@pytest.fixture
def office(stack, monkeypatch):
    """Where the release's backup left off."""
    staff = Stagehands(*User.objects.order_by("pk"))
    monkeypatch.setattr(Stagehands, "hire", lambda: staff)
    office = Office().at(OPEN_DAY)
    office.serial = 100
    return office


def test_the_compose_files_processes_do_real_work(stack, office, queued, mail_server):  # noqa: F811
    assert set(json.loads(stack.request("/ready/")[1]).values()) == {"ok"}
    assert stack.request("/admin/login/", **{"X-Forwarded-Proto": "http"})[0] == 301
    assert stack.request("/admin/login/", Host="Bellandi.example.invalid")[0] == 400
    status, page = stack.request("/admin/login/", **{"Accept-Language": "it"})
    assert (status, "Back office SGR" in page) == (200, True)
    assert stack.request("/static/desk/desk.css")[0] == 200
    assert stack.request("/admin/search/?q=Bellandi")[0] == 302

    User.objects.filter(pk=office.checker.pk).update(email="desk@example.invalid")
    account = office.account(letters="electronic")
    order = office.subscribe(account, MEGA, 10_000)
    office.publish(OPEN_DAY, {MEGA: "7.412"})
    pieces = [sample("investors").encode()]
    job = jobs.upload("investors", "investors.csv", pieces, "", office.maker, office.now)
    stack.queue([*queued, ("valuation.close_ready_funds", ())])  # sooner than beat would
    wait_until(order.letters.filter(status="sent").exists, "the letter")
    wait_until(lambda: fresh(job).status == "checked", "the import")
    assert figures(order) == ["1321.505 10000.00 200.00 0.00 5.00 0.00 9795.00"]
    (letter,) = (each for each in mail_server.handler if each["To"] == account.holder.email)
    pdf = letter.get_payload(1).get_payload(decode=True)
    assert hashlib.sha256(pdf).hexdigest() == order.letters.get().sha256

    stack.queue([("alerts.watch_funds", ())] * 2)  # no NAV has come since
    wait_until(Alert.objects.exclude(sent_at=None).exists, "the alert")
    assert "desk@example.invalid" in [message["To"] for message in mail_server.handler]

    office.now = timezone.localtime()
    bank = Bank(office, "nuova", [MEGA])

    def post(path, body):
        headers = {"Authorization": f"Bearer {bank.secret}", "Idempotency-Key": path}
        headers["Content-Type"] = "application/json"
        status, answer = stack.request(f"/api/v1/{path}/", body, **headers)
        assert status == 201, answer
        return json.loads(answer)["id"]

    theirs = post("accounts", {"holder": post("investors", bank.person())})
    post("orders", bank.subscription(theirs))
    assert Order.objects.get(distributor=bank.distributor).status == "pending"

    stack.queue([("valuation.close_fund", (account.holder.name,))])  # its error quotes the name
    wait_until(lambda: '"level": "ERROR"' in stack.log("worker-closing"), "the failure")
    logs = {name: list(map(json.loads, stack.log(name).splitlines())) for name in PROCESSES}
    assert all(logs.values())
    assert ("admin:search", 302) in [(x.get("route"), x.get("status_code")) for x in logs["web"]]
    for personal in (account.holder.name, account.holder.email, account.holder.codice_fiscale):
        assert personal.lower() not in json.dumps(logs).lower()


@pytest.mark.parametrize("name", REQUIRED)
def test_no_secret_or_address_has_a_default(name):
    with pytest.raises(MissingVariable, match=name):
        compose_services(dict.fromkeys(set(REQUIRED) - {name}, "given"))


def test_every_queue_has_a_worker_and_every_lasting_service_a_health_check():
    services = compose_services(dict.fromkeys(REQUIRED, "given"))
    routed = {route["queue"] for route in settings.CELERY_TASK_ROUTES.values()}
    for queue in routed | {settings.CELERY_TASK_DEFAULT_QUEUE}:
        assert f"--queues={queue} " in services[f"worker-{queue}"]["command"]
    checked = {name for name, service in services.items() if "healthcheck" in service}
    assert services.keys() - checked == {"migrate", "manage"}
