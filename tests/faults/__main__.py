"""The fault drill: `python -m tests.faults --seed 1 --faults 200`. See docs/faults.md."""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import django

from tests.faults.stack import Stack

STARTED = time.monotonic()


def say(text):
    sys.stdout.write(f"{time.monotonic() - STARTED:4.0f} s  {text}\n")
    sys.stdout.flush()


def table(heading, faults, label):
    landed = Counter(map(label, faults))
    uncommitted = Counter(label(each) for each in faults if each.was_uncommitted)
    rows = [
        (heading, "Faults", "Mid-transaction"),
        *((name, landed[name], uncommitted[name]) for name in sorted(landed)),
        ("total", landed.total(), uncommitted.total()),
    ]
    return "\n" + "".join(f"{name:28}{count:>7}{open_:>17}\n" for name, count, open_ in rows)


def drill(stack, seed, count):
    os.environ.update(stack.environment)
    django.setup()
    from tests.faults.drill import Drill  # noqa: PLC0415  models need the settings above
    from tests.faults.kinds import KINDS  # noqa: PLC0415

    return Drill(stack, seed, say).run(count or len(KINDS))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, help="by default, one of each kind")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the stack is stopped
    # A socket's path holds about 100 bytes, and PostgreSQL may run as another user.
    directory = Path(tempfile.mkdtemp(prefix="sgr-faults-", dir="/tmp"))
    directory.chmod(0o711)
    say(f"Seed {options.seed}. If the drill fails, its logs stay in {directory}")
    with Stack(directory) as stack:
        faults = drill(stack, options.seed, options.faults)
    if exits := {name: each.own_exits for name, each in stack.services.items() if each.own_exits}:
        say(f"The logs stay, because these stopped by themselves and were restarted: {exits}")
    else:
        shutil.rmtree(directory)
    sys.stdout.write(table("Kind", faults, lambda fault: fault.kind.name))
    sys.stdout.write(table("Work disturbed", faults, lambda fault: fault.aim))


if __name__ == "__main__":
    main()
