"""Settings, from the environment. Reading them creates nothing on disk."""

import os
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.utils.functional import lazy

from listening.config.environment import whole_number
from listening.config.paths import bundled, home
from listening.config.secret import secret_key

HOME = home()
DEBUG = os.environ.get("CONCORD_DEBUG") == "1"
SECRET_KEY = os.environ.get("CONCORD_SECRET_KEY") or lazy(secret_key, str)(HOME)

PUBLIC_URL = os.environ.get("CONCORD_URL", "").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]

INSTALLED_APPS = [
    "listening",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
    "django_tasks_db",
]
MIDDLEWARE = [
    "listening.security.policy.content_security_policy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "listening.security.logins.remember_browsers",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]
ROOT_URLCONF = "listening.config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [bundled("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

_SQLITE_OPTIONS = {
    # A deferred transaction that later writes fails at once with "database is locked".
    "transaction_mode": "IMMEDIATE",
    "timeout": 20,
    # FULL makes a commit survive a power cut; secure_delete makes a withdrawal erase the bytes.
    "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
}
_database: dict[str, Any] = (
    dict(dj_database_url.parse(os.environ["DATABASE_URL"]))
    if os.environ.get("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "concord.sqlite3"}
)
if _database["ENGINE"].endswith("sqlite3"):
    _database["OPTIONS"] = _SQLITE_OPTIONS
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 600}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TASKS = {"default": {"BACKEND": "django_tasks_db.backend.DatabaseBackend"}}
MAX_UPLOAD_BYTES = 10_000_000_000
DATA_UPLOAD_MAX_NUMBER_FILES = 2000

MEDIA_ROOT = HOME / "files"
STORAGES = {
    "default": {"BACKEND": "listening.config.storage.AtomicStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
STATICFILES_DIRS = [bundled("static")]
WHITENOISE_USE_FINDERS = True  # so that an installed Concord needs no collectstatic step

LOGIN_URL = "/console/login/"
AUTHENTICATION_BACKENDS = ["listening.security.logins.LimitedBackend"]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
LOGIN_LIMIT = whole_number("CONCORD_LOGIN_LIMIT", 10)
JOIN_LIMIT = whole_number("CONCORD_JOIN_LIMIT", 600)
PROXIES = whole_number("CONCORD_PROXIES", 1 if PUBLIC_URL.startswith("https:") else 0)

LANGUAGE_CODE = "en"
LOCALE_PATHS = [HOME / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True
