"""Settings, all from the environment. docs/running/configuration.md lists the variables."""

import sys
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from tzlocal import get_localzone_name

from config import _addresses, _directory
from config import environment as env
from config._version import installed_version
from config.home import home_folder, secret_key

VERSION = installed_version()

HOME = home_folder()
HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
MEDIA_ROOT = HOME / "files"

SECRET_KEY = env.read("BOREWATCH_SECRET_KEY", str) or secret_key(HOME)
DEBUG = env.read("BOREWATCH_DEBUG", env.flag, "false")
DEMO = env.read("BOREWATCH_DEMO", env.flag, "false")

# The address that users type. Messages link to it.
SITE_URL = env.read("BOREWATCH_URL", _addresses.site_address)
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    *env.read("BOREWATCH_ALLOWED_HOSTS", _addresses.host_names),
]
_site = urlsplit(SITE_URL)
if _site.hostname:
    ALLOWED_HOSTS.append(f"[{_site.hostname}]" if ":" in _site.hostname else _site.hostname)
    CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]
# These would lock everyone out of a closed network that has no certificates.
if _site.scheme == "https":
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _site.netloc
    SECURE_REDIRECT_EXEMPT = [r"^healthz(/|$)"]
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
PROXIES = env.read("BOREWATCH_PROXIES", env.count, "1" if _site.scheme == "https" else "0")

# Ten thousand readings in one API call are about 4 MB. An upload's own, lower limit is the importer's.
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # the stations' grid has five for each station and time
MOST_UPLOAD_BYTES = 200 * 2**20
API_CALLS_PER_MINUTE = env.read("BOREWATCH_API_CALLS_PER_MINUTE", env.count, "6000")
# For `serve`. Django decides which of a proxy's headers to believe, so the server passes them on.
WAITRESS = {
    "threads": 8,
    "max_request_body_size": MOST_UPLOAD_BYTES,
    "clear_untrusted_proxy_headers": False,
    # A browser keeps up to six connections. Windows has only select(), which watches 512 at most.
    "connection_limit": 500 if sys.platform == "win32" else 2000,
    "asyncore_use_poll": True,
    # Only an idle connection is closed, never one whose request is being answered.
    "channel_timeout": 20,
    "cleanup_interval": 5,
}

DATABASES: dict[str, dict[str, Any]]
if _database := env.read("DATABASE_URL", env.database_url):
    _database["OPTIONS"] = {"connect_timeout": 10, **_database.get("OPTIONS", {})}
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "borewatch.sqlite3"}
# Connections are kept on SQLite too: a new one parses the whole schema, which costs more than most requests.
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Background jobs write beside requests: readers must not block, and writers must queue, not fail.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-32000",
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
    }
# A request that has waited this long for another writer is answered 503.
LOCK_WAIT_S = env.read("BOREWATCH_LOCK_WAIT_S", env.positive, "30")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

LEAST_FREE_MB = env.read("BOREWATCH_LEAST_FREE_MB", env.count, "100")
BACKUP_DIR = env.read("BOREWATCH_BACKUP_DIR", env._folder_outside(MEDIA_ROOT))
BACKUP_AT = env.read("BOREWATCH_BACKUP_AT", env.clock_time, "03:00")
BACKUP_KEEP_DAYS = env.read("BOREWATCH_BACKUP_KEEP_DAYS", env.count, "7")
BACKUP_KEEP_WEEKS = env.read("BOREWATCH_BACKUP_KEEP_WEEKS", env.count, "4")
BACKUP_KEEP_MONTHS = env.read("BOREWATCH_BACKUP_KEEP_MONTHS", env.count, "12")

CA_FILE = env.read("BOREWATCH_CA_FILE", _addresses.authorities_file)
REDIS_URL = _addresses.verified_broker(env.read("REDIS_URL", env.redis_url), CA_FILE)
NIGHTLY_AT = env.read("BOREWATCH_NIGHTLY_AT", env.clock_time, "02:00")
# Work that was handed out this long ago, and is still not done, is handed out again.
RESEND_AFTER_S = env.read("BOREWATCH_RESEND_AFTER_S", env.positive, "120")

_email = env.read("EMAIL_URL", env.email_url)
vars().update(_email)
EMAIL_CONFIGURED = bool(_email)
DEFAULT_FROM_EMAIL = env.read("BOREWATCH_EMAIL_FROM", str, "borewatch@localhost")
EMAIL_FROM_IS_SET = bool(env.read("BOREWATCH_EMAIL_FROM", str))
TELEGRAM_URL = env.read("BOREWATCH_TELEGRAM_URL", env.web_address, "https://api.telegram.org")
ALLOWED_NETWORKS = env.read("BOREWATCH_ALLOWED_NETWORKS", env.networks)
SEND_TIMEOUT_S = env.read("BOREWATCH_SEND_TIMEOUT_S", env.positive, "20")
RETRY_AFTER_S = env.read("BOREWATCH_RETRY_AFTER_S", env.positive, "15")
ESCALATE_AFTER_H = env.read("BOREWATCH_ESCALATE_AFTER_H", env.count, "24")

TIME_ZONE = env.read("BOREWATCH_TIME_ZONE", env.zone_name, get_localzone_name() or "UTC")
USE_TZ = True
LANGUAGES = [("en", "English"), ("ru", "Русский")]
LANGUAGE_CODE = env.read("BOREWATCH_LANGUAGE", env.one_of(*dict(LANGUAGES)), "en")
FORMAT_MODULE_PATH = "pipelines.formats"

INSTALLED_APPS = [
    "pipelines",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "pipelines.monitoring._probes.under_any_host",
    "pipelines.web._failures.keep_writes",
    "pipelines.web._failures.limit_waiting",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "pipelines.monitoring.requests.observe",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "pipelines.web.middleware.refuse_unfit_requests",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "pipelines.web.middleware.content_security_policy",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

# Served straight from the installed packages, so that no installation needs `collectstatic`.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

LOGIN_URL = "/sign-in/"
LOGIN_REDIRECT_URL = "/"
LOGOUT_REDIRECT_URL = LOGIN_URL
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = ["pipelines.web.lockout.LockoutBackend"]
LDAP: Any = None
if _ldap_urls := env.read("BOREWATCH_LDAP_URL", _directory.urls):
    LDAP = _directory.Directory(
        urls=_ldap_urls,
        start_tls=env.read("BOREWATCH_LDAP_STARTTLS", env.flag, "true"),
        bind_dn=env.read("BOREWATCH_LDAP_BIND_DN", str),
        bind_password=env.read("BOREWATCH_LDAP_BIND_PASSWORD", str),
        base_dn=env.read("BOREWATCH_LDAP_BASE_DN", str),
        login_attribute=env.read("BOREWATCH_LDAP_LOGIN_ATTRIBUTE", _directory.attribute, "sAMAccountName"),
        role_groups=env.read("BOREWATCH_LDAP_ROLES", _directory.role_groups),
    )
AXES_USERNAME_CALLABLE = "pipelines._lockouts.name_in"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# Both together, so that nobody can lock out a colleague, or a whole office behind one address.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "pipelines.web.middleware.client_address"
AXES_LOCKOUT_CALLABLE = "pipelines.web.lockout.locked_out"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "pipelines.api.access.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["pipelines.api.access.RolePermissions"],
    "DEFAULT_THROTTLE_CLASSES": ["pipelines.api.throttle.CallsPerMinute"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "pipelines.api.pagination.Pages",
    "DEFAULT_SCHEMA_CLASS": "pipelines.api._schema.Schema",
    "EXCEPTION_HANDLER": "pipelines.api.errors.handle",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Borewatch API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_PERMISSIONS": ["pipelines.api.access.SeesPlant"],
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay inline: shared enums would all be named "kind", with a hash to tell them apart.
    "POSTPROCESSING_HOOKS": [],
}

_log_level = env.read("BOREWATCH_LOG_LEVEL", env.one_of("DEBUG", "INFO", "WARNING", "ERROR"), "WARNING")
_log_format = env.read("BOREWATCH_LOG_FORMAT", env.one_of("text", "json"), "text")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "text": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"()": "pipelines.monitoring.logs.JsonFormatter"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": _log_format}},
    "root": {"handlers": ["stderr"], "level": _log_level},
    "loggers": {
        # Without this, Django's own handlers would print each record a second time in debug mode.
        "django": {"handlers": [], "level": _log_level},
        # It may quote what it sends, with a password. A source's page has what went wrong.
        "asyncua": {"level": "CRITICAL"},
        # At INFO these announce every start, and every tick of the schedule.
        **{
            name: {"level": "WARNING"}
            for name in ("axes", "celery.app.trace", "celery.beat", "celery.worker.strategy")
            if _log_level == "INFO"
        },
    },
}
