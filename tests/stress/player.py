"""Playing a story through the services: once closing each day promptly, and once late."""

import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from random import Random

from django.db import connection, transaction
from django.db.models import Min

from funds.catalogue import Catalogue
from funds.models import Coupon, WindUp
from funds.navs import NavEntry, record_navs
from lifecycle.ending import end_plans_in_liquidation
from lifecycle.set_aside import Redirection
from orders.models import Order
from orders.services import cancel_order, set_aside_orders
from payments import collecting
from payments.payouts import raise_payouts
from plans.due import run_due_plans
from plans.models import Plan
from rulebook.calendar import ONE_DAY, ROME
from rulebook.refusals import Refusal
from tests.stress import invariants, outcome
from tests.stress.actions import ACTIONS
from tests.stress.failure import Failure
from tests.stress.market import nav_of
from tests.stress.world import NothingToPick
from valuation import agenda
from valuation.closing import close_funds

MORNING = time(8)
LONGEST_EPILOGUE = timedelta(days=20)


@dataclass
class Record:
    """What the prompt playing did. The late one follows it."""

    days: list = field(default_factory=list)
    picks: dict = field(default_factory=dict)  # by step taken
    touched: list = field(default_factory=list)  # each action's name, with what it concerned
    told: dict = field(default_factory=dict)  # by step taken, in words


def play(world, story):
    """Returns the record, or raises a failure. The database is left as it was."""
    record = Record()
    with _rolled_back(record):
        promptly = _Prompt(world, story, record).play()
    with _rolled_back(record):
        late = _Late(world, story, record).play()
        outcome.compare(promptly, late)
    return record


@contextmanager
def _rolled_back(record):
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(True)
    except Exception as error:
        failure = error if isinstance(error, Failure) else _unexpected(error)
        failure.told = record.told
        raise failure from error.__cause__ if failure is error else error


def _unexpected(error):
    frames = traceback.extract_tb(error.__traceback__)
    ours = [each for each in frames if "site-packages" not in each.filename]
    trail = " < ".join(f"{Path(each.filename).name}:{each.lineno}" for each in ours[:-7:-1])
    rule = f"nothing raises an error ({type(error).__name__} in {ours[-1].name})"
    return Failure(rule, f"{error} at {trail}")


def _action_of(step):
    return ACTIONS[step.actions[0]]


class _Playing:
    def __init__(self, world, story, record):
        self.world = world
        self.story = story
        self.record = record
        self.priced = {}  # by fund, the last day whose NAVs are in
        self.first_day = story.steps[0].at.date()
        self.is_caught_up = False
        world.begin(story)

    def live(self, day):
        """A day: the scheduled tasks, the story's steps, and the evening's closes."""
        world = self.world
        self.is_caught_up = False
        world.now = datetime.combine(day, MORNING, ROME)
        self.morning()
        world.bank.work()
        for step in self.steps():
            if step.at.date() == day:
                self.take(step)
        world.now = datetime.combine(day, time(18), ROME)
        world.bank.work()
        self.resolve_what_is_set_aside()
        self.run_tasks()
        world.now = datetime.combine(day + ONE_DAY, time(0, 1), ROME)
        self.evening(day)

    def resolve_what_is_set_aside(self):
        """An order that a move left without PIR room, or without its fund."""
        world = self.world
        for order in set_aside_orders().filter(reason__code__in=invariants.GOOD_REASONS):
            if order.sale_booked:
                self.redirect(order)
            else:
                cancel_order(order, world.now)

    def redirect(self, order):
        """Back where it came from or, if that is refused, to the first class that takes it."""
        world = self.world
        others = [world.cls(key).pk for key in world.market.classes]
        refusals = []
        for id_ in (order.holding.share_class_id, *others):
            try:
                with transaction.atomic():
                    world.happen(
                        Redirection(order_id=order.pk, share_class_id=id_, reason="Chiesto")
                    )
            except Refusal as refusal:
                refusals.append(refusal)
            else:
                return
        raise refusals[0]

    def run_tasks(self):
        if Plan.objects.exists():
            end_plans_in_liquidation(self.world.now)
            run_due_plans(self.world.now)
            collecting.collect(self.world.bank_account, self.world.now)

    def attempt(self, step, script=None):
        """Returns why the step came to nothing, if it did."""
        self.world.start_step(step, script)
        try:
            with transaction.atomic():
                _action_of(step).perform(self.world)
        except (Refusal, NothingToPick) as refusal:
            return refusal
        return None

    def publish(self, funds, through):
        catalogue = Catalogue()
        entries = []
        for fund in funds:
            first = self.priced.get(fund.pk, self.first_day - ONE_DAY) + ONE_DAY
            for day in agenda.valuation_days(fund, first, through, catalogue):
                self.priced[fund.pk] = day
                entries += [
                    NavEntry(each, day, nav_of(self.story, each.key, day))
                    for each in self.world.classes_of(fund)
                ]
        if entries:
            record_navs(entries, self.world.maker, self.world.now)

    def close(self, funds, through):
        self.publish(funds, through)
        close_funds(self.world.now, funds)

    def catch_up(self):
        """Close every fund through yesterday."""
        if not self.is_caught_up:
            self.close(list(self.world.funds()), self.world.today - ONE_DAY)
            self.is_caught_up = True
            self.settle()

    def settle(self):
        raise_payouts(self.world.now)

    def finish(self):
        self.is_caught_up = False
        self.catch_up()
        connection.check_constraints()
        invariants.check(self.world, invariants.EVERY_DAY + invariants.AT_THE_END)
        return outcome.of(self.world)


class _Prompt(_Playing):
    """A fund closes on the evening of each day on which it has anything to do."""

    def play(self):
        day = self.first_day
        last_step = self.story.steps[-1].at.date()
        while day:
            self.record.days.append(day)
            self.live(day)
            day = self._next_busy_day(day, last_step)
        return self.finish()

    def morning(self):
        self.publish(self.world.funds(), self.world.today - ONE_DAY)
        if Plan.objects.filter(kind="performance").exists():
            self.catch_up()

    def steps(self):
        return self.story.steps

    def take(self, step):
        for name in step.actions:
            if self._is_taken(replace(step, actions=(name,))):
                return

    def _is_taken(self, step):
        world = self.world
        action = _action_of(step)
        world.now = step.at
        if action.waits_for_the_close:
            self.catch_up()
        try:
            refusal = self.attempt(step)
        finally:
            words = f"{step.at:%a %Y-%m-%d %H:%M} {action.name}: {', '.join(world.picked)}"
            self.record.told[step] = words
        if refusal is not None:
            del self.record.told[step]
            return False
        self.record.picks[step] = world.picked
        self.record.touched.append((action.name, world.touched))
        return True

    def evening(self, day):
        busy = {fund_id for fund_id, due in _work_due() if due <= day}
        if busy:
            self.close(list(self.world.funds().filter(pk__in=busy)), day)
            if any(due <= day for _fund, due in _work_due()):
                self.catch_up()  # one of them waits for a fund that seemed idle
            self.settle()
            invariants.check(self.world, invariants.EVERY_DAY)

    def _next_busy_day(self, day, last_step):
        """Quiet days are passed over. After the last step, only what is under way is seen out."""
        coming = [step.at.date() for step in self.story.steps]
        coming += [entry.day for entry in self.world.bank.diary]
        coming += [due for _fund, due in _work_due()]
        if not (coming := [each for each in coming if each > day]):
            return None
        # A debit goes to the bank some days ahead.
        if run := Plan.objects.aggregate(day=Min("next_run_date"))["day"]:
            coming += [
                each
                for each in (Catalogue().calendar.on_or_before(run - 2 * ONE_DAY), run)
                if each > day
            ]
        is_monthly = self.story.company == "acomea"
        last = last_step + LONGEST_EPILOGUE * (6 if is_monthly else 1)
        return min(coming) if min(coming) <= last else None


def _work_due():
    """Pairs of a fund and a day on which it has something to do."""
    pending = Order.objects.filter(status="pending")
    for fund, day, target, arrival, is_sold in pending.values_list(
        "fund", "reference_date", "target_fund", "switch_in_date", "sale_booked"
    ):
        if not is_sold:
            yield fund, day
        if target:
            yield target, arrival
    wind_ups = WindUp.objects.filter(has_orders=False)
    for fund, absorbing, day in wind_ups.values_list("fund", "absorbing_fund", "date"):
        yield from ((each, day) for each in (fund, absorbing) if each)
    yield from Coupon.objects.filter(status="declared").values_list("share_class__fund", "ex_date")


class _Late(_Playing):
    """The same steps on the same days, while NAVs come in late and funds close in any order."""

    def play(self):
        for day in self.record.days:
            self.live(day)
        return self.finish()

    def steps(self):
        return self.record.picks

    def morning(self):
        pass

    def take(self, step):
        script = self.record.picks[step]
        self.world.now = step.at
        # An order may be refused on what a late register shows. Staff then close, and try again.
        if _action_of(step).waits_for_the_close or self.attempt(step, script) is not None:
            self.catch_up()
            if (refusal := self.attempt(step, script)) is not None:
                raise Failure(outcome.RULE, f"closed late, {step.actions[0]} fails: {refusal!r}")

    def evening(self, day):
        random = Random(f"{self.story.seed} {day}")
        self._close_some(random, day)

    def catch_up(self):
        if not self.is_caught_up:
            day = self.world.today - ONE_DAY
            self._close_some(Random(f"{self.story.seed} {day} again"), day, chance=0.6)
        super().catch_up()

    def _close_some(self, random, day, chance=0.25):
        laggard = Random(self.story.seed).choice(self.world.fund_ids)
        funds = list(self.world.funds().exclude(pk=laggard))
        random.shuffle(funds)
        for fund in funds:
            if random.random() < chance:
                self.close([fund], day)
