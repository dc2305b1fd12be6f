"""Gunicorn's settings: `gunicorn --config=python:sgr_backoffice.web_server --bind=ADDRESS`."""

wsgi_app = "sgr_backoffice.wsgi"
threads = 4  # in each process; WEB_CONCURRENCY sets the number of processes
timeout = 120
control_socket_disable = True
logger_class = "sgr_backoffice.logs.access.JsonLogger"
