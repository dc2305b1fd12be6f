# The whole back office on one machine, behind your own HTTPS proxy: see docs/deployment.md.
# No secret has a default. They come from the environment, or from `.env` beside this file.

x-environment: &environment
  SGR_ENV: production
  SECRET_KEY: ${SECRET_KEY:?make one with openssl rand -hex 32}
  ALLOWED_HOSTS: ${ALLOWED_HOSTS:?the host name of the desk}
  DATABASE_URL: postgres://sgr:${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}@postgres:5432/sgr
  REDIS_URL: redis://redis:6379/0
  EMAIL_URL: ${EMAIL_URL:?the mail server}
  SGR_FROM_EMAIL: ${SGR_FROM_EMAIL:?the sender of letters and alerts}
  SGR_BEHIND_PROXY: "true"
  SGR_PULSE_FILE: /tmp/pulse
  SGR_LOG_LEVEL: ${SGR_LOG_LEVEL:-INFO}
  SGR_LATE_AFTER_DAYS: ${SGR_LATE_AFTER_DAYS:-1}
  SGR_LATE_AT: ${SGR_LATE_AT:-18:00}
  SGR_IDLE_MINUTES: ${SGR_IDLE_MINUTES:-30}
  SGR_API_CALLS_A_MINUTE: ${SGR_API_CALLS_A_MINUTE:-600}
  WEB_CONCURRENCY: ${WEB_CONCURRENCY:-2}

x-product: &product
  image: sgr-backoffice
  pull_policy: never # `migrate` builds it; a registry's image of that name would be a stranger's
  environment: *environment
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-process: &process
  <<: *product
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    migrate: { condition: service_completed_successfully }

x-background: &background
  <<: *process
  healthcheck:
    test: ["CMD-SHELL", 'find "$$SGR_PULSE_FILE" -mmin -1 | grep -q .']
    interval: 30s
    start_period: 1m

services:
  postgres:
    image: postgres:15
    user: postgres
    # An error's statement and detail quote the row, and so would put personal data in the log.
    command: >-
      postgres --shared_buffers=1GB --max_wal_size=2GB
      --log_error_verbosity=terse --log_min_error_statement=panic
    environment:
      POSTGRES_USER: sgr
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256m
    restart: unless-stopped
    stop_grace_period: 1m
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=sgr"]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7
    user: redis
    command: redis-server --appendonly yes
    volumes: ["broker:/data"]
    restart: unless-stopped
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

  migrate:
    <<: *product
    build: .
    command: sgr-backoffice migrate --no-input

  web:
    <<: *process
    command: gunicorn --config=python:sgr_backoffice.web_server --bind=0.0.0.0:8000
    # Loopback only: the product believes the proxy's X-Forwarded-Proto.
    ports: ["127.0.0.1:${SGR_PORT:-8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8000/ready/", timeout=20)
      interval: 15s
      start_period: 1m

  worker-closing:
    <<: *background
    command: >-
      celery --quiet -A sgr_backoffice.celery worker --queues=closing --hostname=closing@%h
      --concurrency=${SGR_CLOSING_PROCESSES:-2} --without-mingle --without-gossip

  worker-letters:
    <<: *background
    command: >-
      celery --quiet -A sgr_backoffice.celery worker --queues=letters --hostname=letters@%h
      --concurrency=1 --without-mingle --without-gossip

  worker-imports:
    <<: *background
    command: >-
      celery --quiet -A sgr_backoffice.celery worker --queues=imports --hostname=imports@%h
      --concurrency=1 --without-mingle --without-gossip

  beat:
    <<: *background
    command: celery --quiet -A sgr_backoffice.celery beat

  # `docker compose run --rm manage COMMAND`. It skips `migrate`, so `restore` finds no tables.
  manage:
    <<: *product
    profiles: [tools]
    entrypoint: sgr-backoffice
    command: help
    volumes: ["backups:/backups"]

volumes:
  database:
  broker:
  backups:
