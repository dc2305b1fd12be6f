import json
import os
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from sgr_backoffice.paths import CHECKOUT_DIR


def test_the_benchmarks_run_on_real_processes_and_verify_their_register(services, tmp_path):
    """It checks that they run, and none of their times."""
    names = ["valuation", "letters", "admin", "api"]
    sizes = ["--holdings=500", "--orders=100", "--count=5", "--seconds=0.1", "--tries=1"]
    run = subprocess.run(
        [sys.executable, "manage.py", "benchmark", *names, *sizes, "--json"],
        cwd=CHECKOUT_DIR,
        env=os.environ
        | services
        | {"DJANGO_SETTINGS_MODULE": "sgr_backoffice.settings", "SGR_DATA_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr
    valuation, letters, admin, api = results = [*map(json.loads, run.stdout.splitlines())]
    assert [(each["benchmark"], each["verified"]) for each in results] == [(n, True) for n in names]
    assert (valuation["orders"], letters["letters"], api["clients"]) == (100, 5, 8)
    assert valuation.keys() >= {"orders_per_second", "copy_floor_ratio", "peak_memory_mb"}
    assert api.keys() >= {"orders_per_second", "p95_ms", "batch_orders_per_second"}
    assert "letters_per_second" in letters
    assert admin["slowest_page_ms"] == max(admin["page_ms"].values())


def test_a_day_larger_than_the_register_is_refused():
    with pytest.raises(CommandError, match="from 10 orders to one for each"):
        call_command("benchmark", "valuation", orders=1001, holdings=1000)
