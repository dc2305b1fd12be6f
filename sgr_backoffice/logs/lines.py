"""The shape of a log line."""

import json
import logging
from datetime import UTC, datetime
from typing import Any

from celery import current_task

from sgr_backoffice.logs.discretion import causes_of, message_of

_FIELDS = ("method", "route", "status_code", "milliseconds")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": record.process,
            "message": message_of(record),
        }
        line |= {name: getattr(record, name) for name in _FIELDS if hasattr(record, name)}
        if match := getattr(getattr(record, "request", None), "resolver_match", None):
            line["route"] = match.view_name
        if current_task:
            line["task"] = current_task.name
        if record.exc_info:
            line["exceptions"] = list(causes_of(record.exc_info[1]))
        return json.dumps(line, ensure_ascii=False, default=str)
