"""The OpenAPI document and the manual, against the running API."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import schemathesis
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from investors.models import Account, Distributor
from tests.office import MEGA, TREND

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
EXAMPLES = int(os.environ.get("SGR_FUZZ_EXAMPLES", "8"))


def test_the_schema_is_valid_and_complete(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yaml")
    assert "/api/v1/plans/{id}/go-on/" in (tmp_path / "schema.yaml").read_text()


@pytest.fixture
def schema(live_bank, settings):
    settings.SGR_API_CALLS_A_MINUTE = 10**6
    return schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", get_wsgi_application())


def test_generated_calls_find_no_server_error_and_no_mismatch(live_bank, clock, schema):
    bank, office = live_bank, live_bank.office
    account = bank.account()
    bank.post("plans/", bank.pac(account))
    bank.distributor.classes.add(office.cls(TREND))
    Distributor.objects.update(arrangement="nominee")
    bank.post("cumulative-orders/", bank.cumulative([account]))
    office.close("2025-03-03", {MEGA: 10, TREND: 10})
    office.post_letters()
    clock(office, "2025-03-04")
    statuses, real = set(), {"account": account, "share_class": MEGA, "type_key": "pac"}

    def fuzz(operation):
        first = bank.get(f"{operation.path.split('/')[3]}/")["results"][0]

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(
            case=st.one_of([operation.as_strategy(mode) for mode in schemathesis.GenerationMode]),
            known=st.sampled_from([True, True, False]),
        )
        def call(case, known):
            if known and case.path_parameters:  # or nearly every call would stop at a 404
                case.path_parameters = {"id": first.get("key") or first["id"]}
            if known and isinstance(case.body, dict):
                case.body |= {name: real[name] for name in real.keys() & case.body.keys()}
            office.serial += 1
            headers = {
                "Authorization": f"Bearer {bank.secret}",
                "Idempotency-Key": str(office.serial),
            }
            statuses.add(case.call_and_validate(headers=headers, checks=CHECKS).status_code)

        call()

    for operation in schema.get_all_operations():
        fuzz(operation.ok())
    assert statuses >= {200, 400, 404, 422}


def test_the_manuals_commands_lead_to_an_executed_order(
    live_office, live_bank, live_server, tmp_path
):
    manual = (Path(__file__).parents[2] / "docs/api.md").read_text()
    _settings, helpers, *before, after = re.findall("```sh\n(.*?)```", manual, re.DOTALL)

    def run(*blocks):
        variables = {"API": f"{live_server.url}/api/v1", "KEY": live_bank.secret, "NO_PROXY": "*"}
        variables["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        script = "\n".join([helpers, *blocks]).replace("$(date +%F)", "2025-03-03")
        done = subprocess.run(
            ["sh", "-ec", script],
            env=variables,
            cwd=tmp_path,
            text=True,
            capture_output=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert '"status":"pending"' in run(*before)
    live_office.close("2025-03-03", {MEGA: 10})
    live_office.post_letters()
    assert '"units":"1000.000"' in run(after)
    assert (tmp_path / "confirmation.pdf").read_bytes().startswith(b"%PDF")
    assert Account.objects.get().distributor == live_bank.distributor
