"""Mutation testing: break one line of the product at a time, and see whether a test fails.

    pytest -p tests.mutation.plugin --mutate ledger --mutate payments tests/ledger tests/payments

The usual tools start a process for each mutant, and here each would build a database first. This
swaps a function's code in the running process, and repeats only tests that reach the line.
"""

import gc
import signal
import sys
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from random import Random
from types import FunctionType

import pytest
from _pytest.runner import runtestprotocol

from tests.mutation.mutants import mutants_of, probed_functions

LONGEST_TEST_SECONDS = 60


def pytest_addoption(parser):
    parser.addoption("--mutate", action="append", default=[], help="a package, or a file")
    parser.addoption("--mutants", type=int, help="try a seeded sample of this many")
    parser.addoption("--again", type=Path, help="try what this earlier output did not kill")
    parser.addoption("--tests-a-mutant", type=int, default=15, help="the most that are tried")


def pytest_runtestloop(session):
    option = session.config.option
    paths = [each.resolve() for name in option.mutate for each in sources(Path(name))]
    tests = [each for each in session.items if not needs_commits(each)]
    functions = live_functions(paths)
    reached = lines_reached(tests, paths, functions)
    mutants = [mutant for path in paths for mutant in mutants_of(path)]
    chosen = Random(0).sample(mutants, min(option.mutants or len(mutants), len(mutants)))
    if option.again:
        chosen = not_killed(mutants, option.again)
    counts = Counter()
    killers = defaultdict(list)
    for mutant in chosen:
        covering = reached[mutant.file, mutant.line]
        # First those that have caught something in this file, and then the most particular.
        likeliest = sorted(
            covering, key=lambda test: (test not in killers[mutant.file], test.lines, test.nodeid)
        )
        function = functions.get((mutant.file, mutant.code.co_qualname))
        if not (function and likeliest):
            outcome = "unreached"
        elif killer := first_to_fail(function, mutant, likeliest[: option.tests_a_mutant]):
            killers[mutant.file].append(killer)
            outcome = "killed"
        else:
            outcome = "survived"
        counts[outcome] += 1
        say(session, f"{outcome} {mutant}")
    say(session, f"{len(mutants)} mutants, of which {len(chosen)} tried: {dict(counts)}")
    return True


def not_killed(mutants, output):
    outcomes = [line.partition(" ") for line in output.read_text().splitlines()]
    wanted = {name for outcome, _space, name in outcomes if outcome in ("survived", "unreached")}
    return [each for each in mutants if str(each) in wanted]


def say(session, text):
    with session.config.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
        sys.stdout.write(text + "\n")
        sys.stdout.flush()


def sources(path):
    found = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return [each for each in found if "migrations" not in each.parts and each.stem != "__init__"]


def needs_commits(test):
    marker = test.get_closest_marker("django_db")
    has_its_own = {"transactional_db", "empty_database"} & set(test.fixturenames)
    return bool(has_its_own or (marker and marker.kwargs.get("transaction")))


def failures(test, seconds=0):
    """Why it fails, if it does. A mutant that never ends is stopped after the seconds."""
    signal.signal(signal.SIGALRM, lambda *_frame: sys.exit("too slow"))
    signal.alarm(seconds)
    # With the session named as what comes next, all is torn down but the session's database.
    reports = runtestprotocol(test, log=False, nextitem=test.session)
    signal.alarm(0)
    test._report_sections.clear()
    return [each.longreprtext for each in reports if each.failed]


def lines_reached(tests, paths, functions):
    """The tests that run each statement, by its file and line."""
    reached = defaultdict(set)
    seen = set()
    with ExitStack() as probes:
        for code in (each for path in paths for each in probed_functions(path)):
            if function := functions.get((code.co_filename, code.co_qualname)):
                function.__globals__["_reached"] = lambda *place: seen.add(place)
                probes.enter_context(running(function, code))
        for test in tests:
            seen.clear()
            if reasons := failures(test):
                pytest.exit(f"{test.nodeid} fails with nothing changed:\n{reasons[0]}", 1)
            test.lines = len(seen)
            for place in seen:
                reached[place].add(test)
    return reached


def live_functions(paths):
    for path in paths:
        import_module(".".join(path.relative_to(Path.cwd()).with_suffix("").parts))
    files = set(map(str, paths))
    return {
        (each.__code__.co_filename, each.__code__.co_qualname): each
        for each in gc.get_objects()
        if type(each) is FunctionType and each.__code__.co_filename in files
    }


def first_to_fail(function, mutant, covering):
    with running(function, mutant.code):
        return next((test for test in covering if failures(test, LONGEST_TEST_SECONDS)), None)


@contextmanager
def running(function, code):
    original = function.__code__
    # A change that drops the only `super()` of a method cannot be swapped in, and so survives.
    if original.co_freevars == code.co_freevars:
        function.__code__ = code
    try:
        yield
    finally:
        function.__code__ = original
