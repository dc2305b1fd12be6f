"""Choosing faults and their moments from a seed, and striking while work is in flight."""

import random
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import cycle, islice

import psutil

from tests.faults.kinds import KINDS, Kind


@dataclass
class Fault:
    kind: Kind
    at_commit: bool  # so that it may land, while its answer or its follow-up task is lost
    aim: str = ""
    countdown: float = 0  # how many more times to see its aim at work before striking
    was_uncommitted: bool = False


class Saboteur:
    """A fault that finds no work to disturb is not counted, and is tried on the next day."""

    def __init__(self, stack, lookout, seed, count, usual_sightings):
        self._stack, self._lookout, self._usual_sightings = stack, lookout, usual_sightings
        self._random = random.Random(seed)
        self.waiting = [
            Fault(kind, at_commit=number // len(KINDS) % 4 == 3)
            for number, kind in enumerate(islice(cycle(KINDS), count))
        ]
        self.landed, self.struck = [], []
        self._armed, self._spells = [], []

    def plan_a_day(self):
        """One of each kind at most, so that no spell overlaps its like."""
        self._armed = list({each.kind: each for each in reversed(self.waiting)}.values())
        for fault in self._armed:
            fault.aim = self._random.choice(fault.kind.aims)
            fault.countdown = self._random.uniform(0, 0.7) * self._usual_sightings[fault.aim]

    @property
    def is_quiet(self):
        return not self._spells

    def act(self, writers):
        self._end_spells()
        for fault in self._armed:
            if writer := next((each for each in writers if each.work == fault.aim), None):
                fault.countdown -= 1
                if fault.countdown <= 0:
                    self._strike(fault, writer)
                    return

    def _strike(self, fault, writer):
        deadline = time.monotonic() + 2  # it may be waiting for a lock
        while fault.at_commit and time.monotonic() < deadline:
            if writer not in self._lookout.writers():
                break
        with _frozen(writer.pid) as victim:
            # Looked at again now that it cannot move, so that the count is exact.
            fault.was_uncommitted = writer in self._lookout.writers()
            if victim is None or not (fault.was_uncommitted or fault.at_commit):
                return
            self._armed.remove(fault)
            self.struck.append(fault.kind)
            if spell := fault.kind.strike(self._stack, victim):
                until = time.monotonic() + self._random.uniform(1, 2)
                self._spells.append((fault, spell, spell.effects(), until))
            else:
                self._count(fault)

    def _end_spells(self):
        for entry in [each for each in self._spells if each[-1] < time.monotonic()]:
            fault, spell, effects_before, _until = entry
            self._spells.remove(entry)
            if spell.effects() > effects_before:
                self._count(fault)
            spell.end()

    def _count(self, fault):
        self.waiting = [each for each in self.waiting if each is not fault]
        self.landed.append(fault)


@contextmanager
def _frozen(pid):
    """Yields None if the process has gone."""
    try:
        process = psutil.Process(pid)
        process.suspend()
    except psutil.NoSuchProcess:
        yield None
        return
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.resume()
