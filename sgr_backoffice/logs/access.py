"""Gunicorn's own lines and its access log, in the same shape as the rest."""

import logging
from datetime import timedelta
from http import HTTPMethod, HTTPStatus
from typing import Any

from django.urls import Resolver404, resolve
from gunicorn.glogging import Logger

from sgr_backoffice.logs.lines import JsonFormatter

_PROBES = {"/health/": "health", "/ready/": "ready"}


class JsonLogger(Logger):  # type: ignore[misc]
    access_log_enabled = True

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        logging.captureWarnings(True)
        handler = logging.StreamHandler()
        handler.setFormatter(JsonFormatter())
        self.error_log.handlers, self.access_log.handlers = [handler], [handler]

    def access(self, resp: Any, req: Any, environ: dict[str, Any], request_time: timedelta) -> None:
        """The route's name, never the address: a search or a mistyped path may name a person."""
        method, path = environ.get("REQUEST_METHOD"), environ.get("PATH_INFO") or ""
        status = int(str(resp.status).split()[0])
        if path in _PROBES and status == HTTPStatus.OK:
            return  # one comes every few seconds
        fields = {
            "method": method if method in HTTPMethod.__members__ else None,
            "route": _PROBES.get(path) or _route(path),
            "status_code": status,
            "milliseconds": request_time // timedelta(milliseconds=1),
        }
        self.access_log.info("Request", extra=fields)


def _route(path: str) -> str | None:
    try:
        return resolve(path).view_name
    except Resolver404:
        return None
