"""The stress run: `python -m tests.stress --seed 1 --stories 100`. See docs/stress.md."""

import argparse
import gc
import json
import os
import signal
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import django

from sgr_backoffice.embedded import embedded_services

PROGRESS_EVERY = 25
INTERRUPTED = 130  # as a shell has it


def whole_number(text):
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def parse_options():
    parser = argparse.ArgumentParser(prog="python -m tests.stress", description=__doc__)
    parser.add_argument("--seed", type=whole_number, default=1)
    parser.add_argument("--stories", type=whole_number, default=20)
    parser.add_argument("--first", type=whole_number, default=1, help="the story to start from")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")
    parser.add_argument("--no-shrink", action="store_true", help="print failed stories whole")
    return parser.parse_args()


@contextmanager
def server():
    """The URL of a PostgreSQL of the run's own, or of the one that TEST_DATABASE_URL names."""
    if external := os.environ.get("TEST_DATABASE_URL"):
        yield external
        return
    # A socket's path holds about 100 bytes, and PostgreSQL may run as another user.
    with tempfile.TemporaryDirectory(prefix="sgr-stress-", dir="/tmp") as name:
        Path(name).chmod(0o711)
        with embedded_services(Path(name), ["DATABASE_URL"]) as urls:
            yield urls["DATABASE_URL"]


def counts(tally):
    return {
        "stories": tally.stories,
        "actions": tally.actions,
        "failures": len(tally.failures),
        "pairs_met": tally.pairs_met,
    }


def stress(options):
    # Models can be imported only once Django is set up.
    from sgr_backoffice.scratch import scratch_database  # noqa: PLC0415
    from tests.stress.run import run  # noqa: PLC0415
    from tests.stress.world import World  # noqa: PLC0415

    stories = sys.stderr if options.json else sys.stdout

    def report(tally, number, failure):
        if failure:
            again = f"--seed {options.seed} --first {number} --stories 1"
            lines = [
                f"Story {number} fails ({again})",
                *failure.told.values(),
                f"BROKEN: {failure}",
            ]
            stories.write("\n  ".join(lines) + "\n\n")
            stories.flush()
        if tally.stories % PROGRESS_EVERY == 0:
            sys.stderr.write(f"So far: {json.dumps(counts(tally))}\n")

    numbers = range(options.first, options.first + options.stories)
    with scratch_database():
        world = World()
        gc.freeze()  # or the collector walks Django and the rulebooks again and again
        return run(world, options.seed, numbers, report, shrinks=not options.no_shrink)


def main():
    options = parse_options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the server is stopped
    with server() as url:
        os.environ.update(DATABASE_URL=url, DJANGO_SETTINGS_MODULE="tests.settings")
        os.environ.pop("REDIS_URL", None)  # no task of the run's may reach a real worker
        django.setup()
        found = counts(stress(options))
    lines = [json.dumps(found)] if options.json else [f"{key}: {found[key]}" for key in found]
    sys.stdout.write("\n".join(lines) + "\n")
    if found["failures"]:
        return 1
    return 0 if found["stories"] == options.stories else INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
