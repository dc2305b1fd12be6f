"""Settings, all from the environment. `docs/configuration.md` lists the variables."""

import gc
import secrets
from datetime import time, timedelta

import django_stubs_ext
import environ
from csp.constants import NONE, SELF, UNSAFE_EVAL, UNSAFE_INLINE
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy as _

from sgr_backoffice.paths import PACKAGE_DIR, TEMPLATES_DIR, data_dir

django_stubs_ext.monkeypatch()
env = environ.Env()

SGR_ENV = env.str("SGR_ENV", "local")
if SGR_ENV not in ("local", "production"):
    raise ImproperlyConfigured(f"SGR_ENV must be local or production, not {SGR_ENV!r}")
IS_PRODUCTION = SGR_ENV == "production"
if IS_PRODUCTION:
    for name in ("SECRET_KEY", "ALLOWED_HOSTS"):
        if not env.str(name, "").strip():
            raise ImproperlyConfigured(f"{name} must be set when SGR_ENV is production")

# `manage.py` supplies a lasting key for local use; this one serves tools that only import.
SECRET_KEY = env.str("SECRET_KEY", "") or secrets.token_urlsafe(50)
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
DEBUG = False

INSTALLED_APPS = [
    "sgr_backoffice",
    "desk",
    "alerts",
    "api",
    "exchange",
    "lifecycle",
    "payments",
    "taxes",
    "accounting",
    "valuation",
    "letters",
    "plans",
    "orders",
    "ledger",
    "investors",
    "funds",
    "core",
    "unfold.apps.BasicAppConfig",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pgtrigger",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
]
MIDDLEWARE = [
    "sgr_backoffice.health.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "desk.middleware.refuse_large_bodies",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "desk.middleware.require_second_factor",
    "desk.middleware.record_the_actor",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "sgr_backoffice.urls"
WSGI_APPLICATION = "sgr_backoffice.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [TEMPLATES_DIR],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
STATIC_URL = "static/"
WHITENOISE_USE_FINDERS = True  # serves the packages' own files, so there is nothing to collect

# Without the variables, these name no server: `manage.py` sets them to the embedded ones.
DATABASES = {
    "default": env.db_url_config(env.str("DATABASE_URL", "") or "postgres:///sgr?host=/unset")
}
DATABASES["default"].update(CONN_MAX_AGE=60, CONN_HEALTH_CHECKS=True)
DATABASES["default"]["OPTIONS"] = {
    "connect_timeout": 10,
    # No query of ours gains from JIT, disks do not spin, and `core.compiled` keeps its plans.
    "options": "-c jit=off -c random_page_cost=1.1 -c plan_cache_mode=force_generic_plan",
} | DATABASES["default"].get("OPTIONS", {})
# A batch of rows is many objects and few cycles: looking for those often only wastes time.
gc.set_threshold(50_000)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = env.str("REDIS_URL", "") or "unix:///unset"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("it", "Italiano")]
LOCALE_PATHS = [PACKAGE_DIR / "locale", PACKAGE_DIR / "locale" / "third_party"]
FORMAT_MODULE_PATH = "sgr_backoffice.formats"
TIME_ZONE = "Europe/Rome"

# --- Who gets in
AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "desk.roles.RoleBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
SGR_REQUIRE_SECOND_FACTOR = IS_PRODUCTION or env.bool("SGR_REQUIRE_SECOND_FACTOR", False)
OTP_TOTP_ISSUER = "SGR back office"
SESSION_COOKIE_AGE = 60 * env.int("SGR_IDLE_MINUTES", 30)
SESSION_SAVE_EVERY_REQUEST = True  # so the age above counts from the last request
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=30)
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_LOCKOUT_TEMPLATE = "desk/locked_out.html"
AXES_RESET_ON_SUCCESS = True
AXES_ENABLE_ADMIN = False
# W006 wants the address in the lock-out; by name alone also stops guesses from many addresses.
SILENCED_SYSTEM_CHECKS = ["axes.W006"]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF, UNSAFE_EVAL],  # Unfold's Alpine.js evaluates its attributes
        "style-src": [SELF, UNSAFE_INLINE],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = IS_PRODUCTION
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = IS_PRODUCTION
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if IS_PRODUCTION else 0
if env.bool("SGR_BEHIND_PROXY", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

# --- The distributors' API
SGR_API_CALLS_A_MINUTE = env.int("SGR_API_CALLS_A_MINUTE", 600)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_SCHEMA_CLASS": "api.openapi.Schema",
    "EXCEPTION_HANDLER": "api.problems.handle",
    "UNICODE_JSON": False,  # an error may quote a name that is not valid Unicode
}
SPECTACULAR_SETTINGS = {
    "TITLE": "SGR back office",
    "DESCRIPTION": "For distributors. Money and units are decimal strings; errors follow RFC 9457.",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SORT_OPERATIONS": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["api.openapi.close_requests"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

# --- Letters
globals().update(env.email_url("EMAIL_URL", default="smtp://localhost:25"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("SGR_FROM_EMAIL", "backoffice@localhost")
SGR_DATA_DIR = data_dir()

# --- Alerts. A fund's day is late if it is not closed by this time, so many business days on.
try:
    SGR_LATE_AFTER_DAYS = env.int("SGR_LATE_AFTER_DAYS", 1)
    SGR_LATE_AT = time.fromisoformat(env.str("SGR_LATE_AT", "18:00"))
except ValueError as error:
    raise ImproperlyConfigured(
        f"SGR_LATE_AFTER_DAYS must be a whole number, and SGR_LATE_AT a time like 18:00: {error}"
    ) from error

# --- Celery. Every task is safe to run twice, and a sweep repeats whatever a lost message held.
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# Sweeps redeliver. Kombu's own redelivery can crash a worker that loses the broker.
CELERY_BROKER_TRANSPORT_OPTIONS = {"ack_emulation": False}
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_TIMEZONE = TIME_ZONE
CELERY_TASK_DEFAULT_QUEUE = "closing"
CELERY_TASK_ROUTES = {
    "letters.*": {"queue": "letters"},
    "alerts.*": {"queue": "letters"},  # not behind the very close that is late
    "exchange.*": {"queue": "imports"},
}
CELERY_BEAT_SCHEDULER = "sgr_backoffice.celery:PulsingScheduler"
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": seconds}}
    for task, seconds in {
        "plans.run_due_plans": 60,
        "plans.queue_summaries": 3600,
        "valuation.close_ready_funds": 60,
        "payments.raise_payouts": 60,
        "payments.collect": 900,
        "payments.free_money": 300,
        "accounting.lapse_unclaimed": 3600,
        "lifecycle.carry_on": 60,
        "taxes.collect_stamp_duty": 300,
        "letters.issue_letters": 30,
        "letters.send_letters": 30,
        "exchange.run_waiting_jobs": 60,
        "alerts.watch_funds": 60,
    }.items()
}
# What `verify_register` runs. Each is named here, so that none depends on having been imported.
SGR_REGISTER_CHECKS = [
    "orders.verification.differences",
    "orders.verification_of_claims.differences",
    "orders.verification_of_figures.differences",
    "orders.verification_of_postings.differences",
    "taxes.verification.differences",
    "ledger.verification.differences",
    "accounting.verification.differences",
    "payments.verification.differences",
    "lifecycle.certificates.differences",
]
SGR_BACKGROUND_NICENESS = env.int("SGR_BACKGROUND_NICENESS", 10)
SGR_PULSE_FILE = env.str("SGR_PULSE_FILE", "")

SGR_LOG_LEVEL = env.str("SGR_LOG_LEVEL", "WARNING").upper()
if SGR_LOG_LEVEL not in ("INFO", "WARNING", "ERROR"):  # libraries' debugging lines quote data
    raise ImproperlyConfigured(f"SGR_LOG_LEVEL must be INFO, WARNING or ERROR: {SGR_LOG_LEVEL!r}")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "sgr_backoffice.logs.lines.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": SGR_LOG_LEVEL},
    "loggers": {
        "django": {"level": SGR_LOG_LEVEL},
        "django.request": {"level": "ERROR"},  # the access log has the 4xx answers
    },
}

UNFOLD = {
    "SITE_TITLE": _("SGR back office"),
    "SITE_HEADER": _("SGR back office"),
    "SITE_SYMBOL": "account_balance",
    "SITE_URL": None,
    "SIDEBAR": {"navigation": "desk.navigation.sidebar"},
    "STYLES": [f"/{STATIC_URL}desk/desk.css"],
    "SCRIPTS": [f"/{STATIC_URL}desk/desk.js"],
    "SITE_FAVICONS": [
        {"rel": "icon", "type": "image/svg+xml", "href": f"/{STATIC_URL}desk/icon.svg"}
    ],
    "COLORS": {
        "primary": {
            str(shade): f"oklch({lightness}% {chroma} 245)"
            for shade, lightness, chroma in (
                (50, 97, 0.014),
                (100, 94, 0.028),
                (200, 89, 0.055),
                (300, 81, 0.09),
                (400, 71, 0.125),
                (500, 60, 0.14),
                (600, 48, 0.125),
                (700, 42, 0.11),
                (800, 36, 0.09),
                (900, 31, 0.07),
                (950, 24, 0.055),
            )
        }
    },
}
