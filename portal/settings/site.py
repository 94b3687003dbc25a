"""What the portal is made of: apps, middleware, templates, languages and logs."""

from portal.settings.accounts import ACCOUNTS_APPS, ACCOUNTS_MIDDLEWARE
from portal.settings.base import ASSETS_DIR, PACKAGE_DIR
from portal.settings.environment import time_zone

INSTALLED_APPS = [
    *ACCOUNTS_APPS,
    "portal.jobs",
    "portal.mail",
    "portal.texts",
    "portal.submissions",
    "portal.holdings",
    "portal.inbox",
    "portal.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "ninja",
]

MIDDLEWARE = [
    "portal.operations.health.answer_health_checks",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.core.middleware.SecurityHeaders",
    "portal.core.middleware.answer_programs",
    "portal.core.repeats.answer_repeated_forms",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    *ACCOUNTS_MIDDLEWARE,
    "portal.holdings.views.common.WaitingPage",
]

ROOT_URLCONF = "portal.urls"
NINJA_PAGINATION_CLASS = "portal.api.schemas.Paging"
WSGI_APPLICATION = "portal.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.core.archive.in_templates",
            ],
        },
    },
]
FORM_RENDERER = "portal.core.pages.FormRenderer"

# WhiteNoise serves the few static files from where they are installed, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en"
LANGUAGES = [("de", "Deutsch"), ("fr", "Français"), ("it", "Italiano"), ("en", "English")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
TIME_ZONE = time_zone("ACCESSIO_TIME_ZONE", "Europe/Zurich")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"submission": {"()": "portal.core.logs.SubmissionFilter"}},
    "formatters": {
        "line": {
            "class": "portal.core.logs.WithoutSecrets",
            "format": "%(asctime)s %(levelname)s %(name)s submission=%(submission)s %(message)s",
        }
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "filters": ["submission"], "formatter": "line"}
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "portal": {"level": "INFO"},
        "celery.apps": {"level": "INFO"},
    },
}
