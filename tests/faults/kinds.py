"""The kinds of fault. Each is handed the stack, and a process that is frozen at its work."""

import signal
from collections.abc import Callable
from dataclasses import dataclass

import redis

from letters.models import Letter
from tests.faults import probes
from tests.faults.people import patiently

API = "api"
SENDING = "letters.send_letters"
TASKS = (
    *["valuation.close_fund"] * 3,  # where the money is booked
    "plans.run_due_plans",
    "payments.collect",
    "payments.raise_payouts",
    "exchange.run_job",
    "letters.issue_letters",
    SENDING,
)


@dataclass(frozen=True)
class Spell:
    """A fault that lasts. It counts only if its `effects` have grown by its end."""

    end: Callable[[], object]
    effects: Callable[[], int]


@dataclass(frozen=True)
class Kind:
    name: str
    strike: Callable[..., Spell | None]
    aims: tuple[str, ...] = (API, *TASKS)
    can_repeat_mail: bool = False


def kill_process(stack, victim):
    victim.kill()


def kill_worker(stack, victim):
    stack.service_of(victim.pid).kill()


def kill_postgres(stack, victim):
    stack.services["postgres"].kill()


def kill_postgres_unnoticed(stack, victim):
    """The victim sleeps through it, so its error handling meets a database that works."""
    kill_postgres(stack, victim)
    stack.wait_for("postgres")


def flush_broker(stack, victim):
    stack.wait_for("broker")
    with redis.Redis.from_url(stack.environment["REDIS_URL"]) as broker:
        broker.flushall()


def kill_broker(stack, victim):
    stack.services["broker"].kill()


def deliver_twice(stack, victim):
    probes.DELIVER_TWICE.touch()
    return Spell(probes.DELIVER_TWICE.unlink, lambda: probes.tasks_sent_by(probes.REPEATS))


def run_second_beat(stack, victim):
    """It is kept asleep between faults, because a new one would take seconds to load."""
    beat = stack.services["second-beat"].process
    beat.send_signal(signal.SIGCONT)
    return Spell(lambda: beat.send_signal(signal.SIGSTOP), lambda: probes.tasks_sent_by(beat.pid))


def take_mail_server_away(stack, victim):
    stack.mail.stop()
    return Spell(stack.mail.start, lambda: patiently(Letter.objects.filter(attempts__gt=0).count))


KINDS = (
    Kind("kill a pool child", kill_process, TASKS, can_repeat_mail=True),
    Kind("kill a whole worker", kill_worker, TASKS, can_repeat_mail=True),
    Kind("kill the web worker", kill_process, (API,)),
    Kind("kill PostgreSQL", kill_postgres, can_repeat_mail=True),
    Kind("kill PostgreSQL unnoticed", kill_postgres_unnoticed, can_repeat_mail=True),
    Kind("flush the broker", flush_broker),
    Kind("kill the broker", kill_broker),
    Kind("deliver each task twice", deliver_twice),
    Kind("run two beats", run_second_beat),
    Kind("take the mail server away", take_mail_server_away, (SENDING,), can_repeat_mail=True),
)
