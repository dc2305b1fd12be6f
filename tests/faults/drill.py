"""The same two days, once undisturbed and then under faults, until all the faults have landed."""

import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from django.core.management import call_command
from django.db import connection
from django.db.models import Max

from core.models import OutboxEntry
from funds.models import Fund
from letters.models import Letter
from orders.verification import verify_register
from payments.models import Batch
from tests.faults import outcome, probes
from tests.faults.business import CLASSES, EVE, Business
from tests.faults.lookout import Lookout
from tests.faults.people import Distributor, Staff, patiently
from tests.faults.saboteur import Saboteur
from tests.faults.stack import PATIENCE_SECONDS, POOL_SIZE, wait_until

API_CLIENTS = 3
MOST_FRUITLESS_RUNS = 5
WAITING_FOR_A_RETRY = "e-mails waiting for their retry"


class Drill:
    def __init__(self, stack, seed, say):
        self.stack, self.seed, self.say = stack, seed, say
        self.lookout = stack.enter_context(closing(Lookout(stack)))
        self.sightings = Counter()

    def run(self, count):
        """Returns the faults, once every run has ended as the undisturbed one did."""
        self._set_up()
        expected = self._play(Saboteur(self.stack, self.lookout, self.seed, 0, {}))
        assert not (left_out := outcome.work_left_out()), left_out
        self.say(f"Undisturbed: {expected.total()} rows")
        usual = Counter({work: n / len(self.business.days) for work, n in self.sightings.items()})
        saboteur = Saboteur(self.stack, self.lookout, self.seed, count, usual)
        fruitless = 0
        while waiting := len(saboteur.waiting):
            self._go_back_to_the_eve()
            different = outcome.differences(expected, self._play(saboteur))
            assert not different, "\n".join([f"{len(different)} rows differ", *different[:20]])
            self.say(f"The same again, with {len(saboteur.landed)} of {count} faults landed")
            fruitless = fruitless + 1 if len(saboteur.waiting) == waiting else 0
            assert fruitless < MOST_FRUITLESS_RUNS, f"No moment came for {saboteur.waiting}"
        return saboteur.landed

    def _set_up(self):
        probes.set_clock(EVE)
        self.stack.start_servers()
        call_command("migrate", verbosity=0)
        self.business = Business(self.seed)
        self.history_mail = list(self.stack.mail.messages)
        connection.close()
        self.stack.save_database()
        self.stack.start_product()
        second_beat = self.stack.services["second-beat"].process
        wait_until(lambda: probes.tasks_sent_by(second_beat.pid), "the second beat")
        second_beat.send_signal(signal.SIGSTOP)

    def _go_back_to_the_eve(self):
        probes.set_clock(EVE)  # first, so that no sweep brings a later day to the fresh copy
        connection.close()
        self.stack.restore_database()
        self.stack.mail.messages[:] = self.history_mail

    def _play(self, saboteur):
        """Returns the business content, having checked all that needs no comparison."""
        saboteur.struck.clear()
        acknowledgements = []
        for day in self.business.days:
            acknowledgements += self._play_day(day, saboteur)
            problems = [*outcome.broken_promises(acknowledgements, day.yesterday)]
            assert not problems, "\n".join(problems)
        most_repeats = POOL_SIZE * sum(kind.can_repeat_mail for kind in saboteur.struck)
        problems = [
            *verify_register(),
            *outcome.mail_problems(self.stack.mail.messages, most_repeats),
        ]
        assert not problems, "\n".join(problems)
        return outcome.business_content()

    def _play_day(self, day, saboteur):
        probes.set_clock(day.morning)
        saboteur.plan_a_day()
        abandoned = threading.Event()
        distributor = Distributor(self.stack.api_url, self.business.bank.secret, abandoned)
        with ThreadPoolExecutor(1 + API_CLIENTS) as threads:
            try:
                staff = threads.submit(Staff(self.business, day, abandoned).work)
                calls = [
                    threads.submit(distributor.place, order, repeat=number % 3 == 0)
                    for number, order in enumerate(day.api_orders)
                ]
                self._watch(day, saboteur, [staff, *calls])
            finally:
                abandoned.set()
        return [call.result() for call in calls]

    def _watch(self, day, saboteur, errands):
        """Let the saboteur strike, until the product has finished the day by itself."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            self._look_for_a_moment(saboteur)
            for errand in (each for each in errands if each.done()):
                errand.result()
            left = patiently(lambda: self._unfinished(day))
            if not all(each.done() for each in errands):
                left.append("orders to take in")
            if saboteur.is_quiet and not left:
                return
            if saboteur.is_quiet and left == [WAITING_FOR_A_RETRY]:
                postponed = Letter.objects.filter(status="to_send")
                probes.set_clock(postponed.aggregate(last=Max("next_attempt_at"))["last"])
            assert time.monotonic() < deadline, f"{day.morning.date()} is stuck with {left}"

    def _look_for_a_moment(self, saboteur):
        until = time.monotonic() + 0.25
        while time.monotonic() < until:
            writers = self.lookout.writers()
            self.sightings.update({each.work for each in writers})
            saboteur.act(writers)
            time.sleep(0.003)

    def _unfinished(self, day):
        """Asked in the order in which work flows, so that none slips between two questions."""
        funds = Fund.objects.filter(classes__key__in=CLASSES)
        debits = Batch.objects.filter(kind="sdd", created_at__gte=day.morning)
        letters, now = Letter.objects.filter(status__in=["to_render", "to_send"]), probes.now()
        questions = {
            "days to close": funds.exclude(final_through=day.yesterday).exists(),
            "closes running or failed": funds.exclude(close_activity="idle").exists(),
            "debits to collect": not debits.exists(),
            "entries in the outbox": OutboxEntry.objects.exists(),
            "letters due": letters.filter(next_attempt_at__lte=now).exists(),
            WAITING_FOR_A_RETRY: letters.filter(next_attempt_at__gt=now).exists(),
        }
        return [name for name, is_left in questions.items() if is_left]
