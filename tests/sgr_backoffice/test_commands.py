"""`manage.py` as a newcomer runs it: in its own process, with nothing set up."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import psutil
import pytest
from django.core.management import CommandError, call_command

from core.models import Installation

ROOT = Path(__file__).parent.parent.parent
MANAGE = [sys.executable, str(ROOT / "manage.py")]


@pytest.fixture
def environment(tmp_path):
    ours = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "SECRET_KEY", "SGR_ENV")
    inherited = {name: value for name, value in os.environ.items() if name not in ours}
    return inherited | {"SGR_DATA_DIR": str(tmp_path / "data with a space")}


def manage(environment, *arguments):
    command = [*MANAGE, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_simulate_runs_on_a_fresh_machine_and_leaves_no_trace(environment, tmp_path):
    examples = ROOT / "docs" / "examples"
    good, bad = examples / "esempio-scenario.yaml", tmp_path / "bad.yaml"
    bad.write_text(good.read_text().replace("749.97", "749.98"))
    result = manage(
        environment, "simulate", "--json", "--rulebook", examples / "esempio.yaml", good, bad
    )
    first, second = map(json.loads, result.stdout.splitlines())
    assert first == second
    assert first["holdings"]["bruno"] == {"esempio-azioni/A": "900.000"}
    assert (result.returncode, result.stderr) == (1, "CommandError: 1 of 2 scenarios failed.\n")
    assert "0 holdings, 0 movements" in manage(environment, "verify_register").stdout
    assert not list(Path(environment["SGR_DATA_DIR"]).glob("*.json"))  # no server is left running


def test_the_demo_seeds_serves_stops_on_ctrl_c_and_keeps_its_data(environment):
    command = [*MANAGE, "demo", "--port", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        try:
            output = ""
            while "Ctrl-C" not in output and demo.poll() is None:
                output += demo.stdout.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+/", output)[0]
            with urllib.request.urlopen(address, timeout=60) as response:
                assert response.url.endswith("/admin/login/?next=/admin/")
            mail, deadline = Path(environment["SGR_DATA_DIR"], "mail"), time.monotonic() + 120
            while not any(mail.glob("*")) and time.monotonic() < deadline:
                time.sleep(0.2)
            assert any(mail.glob("*"))
            started = psutil.Process(demo.pid).children(recursive=True)
        finally:
            demo.send_signal(signal.SIGINT)
        assert demo.wait(120) == 0
    psutil.wait_procs(started, 10)
    assert [each for each in started if each.is_running() and each.status() != "zombie"] == []
    again = manage(environment, "demo", "--no-serve").stdout
    assert "already seeded" in again
    assert re.search(r"supervisor +(\w+)", again)[1] == re.search(r"supervisor +(\w+)", output)[1]
    assert re.search("sgr_[0-9a-f]{72}", again)[0] in output
    assert manage(environment, "verify_register").returncode == 0
    found = "print(len({each.fund for each in NavSheet.objects.filter(status='approved')}),"
    found += (
        " LimitCheck.objects.filter(status='outside').values('key').order_by().distinct().count())"
    )
    assert manage(environment, "shell", "-v0", "-c", found).stdout == "4 1\n"


def test_production_refuses_to_start_without_a_key_and_hosts(environment):
    environment["SGR_ENV"] = "production"
    assert "SECRET_KEY must be set" in manage(environment, "check").stderr
    environment["SECRET_KEY"] = os.urandom(40).hex()
    assert "ALLOWED_HOSTS must be set" in manage(environment, "check").stderr
    environment["ALLOWED_HOSTS"] = "desk.example.invalid"
    result = manage(environment, "check", "--deploy", "--fail-level", "WARNING")
    assert (result.returncode, result.stderr) == (0, "")


def test_the_demo_refuses_a_database_with_real_data(office):
    with pytest.raises(CommandError, match="holds real data"):
        call_command("demo", no_serve=True)
    assert not Installation.is_demo()


def test_real_serving_refuses_the_demo_database(office):
    Installation.objects.create(seeded_at=office.now)
    with pytest.raises(CommandError, match="holds the demo"):
        call_command("serve")
