import re
import subprocess
import sys

from sgr_backoffice.paths import CHECKOUT_DIR

KINDS = [
    "deliver each task twice",
    "flush the broker",
    "kill PostgreSQL",
    "kill PostgreSQL unnoticed",
    "kill a pool child",
    "kill a whole worker",
    "kill the broker",
    "kill the web worker",
    "run two beats",
    "take the mail server away",
]


def test_after_a_fault_of_each_kind_the_days_end_as_if_undisturbed():
    """In a process of its own, because it has other settings and kills its database."""
    command = [sys.executable, "-m", "tests.faults"]
    with subprocess.Popen(command, cwd=CHECKOUT_DIR, stdout=subprocess.PIPE, text=True) as drill:
        try:
            report, _ = drill.communicate()
        finally:
            drill.terminate()  # not killed, so that it stops what it started
    assert drill.returncode == 0, report
    by_kind = report.split("\n\n")[1]
    assert re.findall(r"^(.+?) +1 +1$", by_kind, re.MULTILINE) == KINDS
