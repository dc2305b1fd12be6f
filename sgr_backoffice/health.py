"""`/health/` and `/ready/`, for a container's health check or a load balancer."""

from collections.abc import Callable
from functools import cache

from django.db import Error, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.http import HttpRequest, HttpResponse, JsonResponse

from core import pulse

View = Callable[[HttpRequest], HttpResponse]


def health(request: HttpRequest) -> HttpResponse:
    """It asks nothing of the database, whose absence a restart of this process would not cure."""
    return JsonResponse({"status": "ok"})


def readiness(request: HttpRequest) -> HttpResponse:
    """Only the database decides. Without the rest, orders are still taken, and work waits."""
    database = _database()
    report = {
        "status": "ok" if database == "ok" else "unavailable",
        "database": database,
        "broker": _word(pulse.count("readiness", seconds=1) > 0),  # a broker must take writes
        "worker": _word(pulse.is_alive("worker")),
        "beat": _word(pulse.is_alive("beat")),
    }
    return JsonResponse(report, status=200 if database == "ok" else 503)


PROBES: dict[str, View] = {"/health/": health, "/ready/": readiness}


def answer_probes(view: View) -> View:
    """The first middleware: a probe comes by plain HTTP, to an address outside ALLOWED_HOSTS."""

    def middleware(request: HttpRequest) -> HttpResponse:
        probe = PROBES.get(request.path_info)
        if probe is None or request.method not in ("GET", "HEAD"):
            return view(request)
        response = probe(request)
        response["Cache-Control"] = "no-store"
        return response

    return middleware


def _database() -> str:
    try:
        applied = MigrationRecorder(connection).applied_migrations()
    except Error:
        return "away"
    return "ok" if _migrations_of_this_release() <= applied.keys() else "migrations_pending"


@cache
def _migrations_of_this_release() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def _word(is_there: bool) -> str:
    return "ok" if is_there else "away"
