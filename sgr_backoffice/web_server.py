"""Gunicorn's settings: `gunicorn --config=python:sgr_backoffice.web_server --bind=ADDRESS`."""

import os

wsgi_app = "sgr_backoffice.wsgi"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
threads = 4  # in each process
timeout = 120
control_socket_disable = True
logger_class = "sgr_backoffice.logs.access.JsonLogger"
