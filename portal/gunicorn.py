"""gunicorn's settings: `gunicorn --config=python:portal.gunicorn`."""

import logging
from importlib import import_module

from django.conf import settings

from portal.core.loading import loading_for_good
from portal.core.logs import WithoutSecrets
from portal.settings.environment import number

wsgi_app = "portal.wsgi"
preload_app = True

# An upload or download occupies one thread for as long as it lasts. With threads, `timeout` watches the
# process and not the request, so it cuts no transfer short.
worker_class = "gthread"
workers = number("ACCESSIO_WEB_PROCESSES", 2)
threads = 40
timeout = 120

# A process takes no more connections than it has threads, so a request never waits behind a transfer
# while another process is free. That leaves no room for idle connections.
worker_connections = threads
keepalive = 0

control_socket_disable = True
forwarded_allow_ips = ""  # Django decides whether to believe a proxy, see ACCESSIO_PROXY_COUNT.


def on_starting(_server: object) -> None:
    """Masks secrets in gunicorn's own logs, also in an access log that an operator has turned on."""
    for name in ("gunicorn.error", "gunicorn.access"):
        for handler in logging.getLogger(name).handlers:
            plain = handler.formatter or logging.Formatter()
            handler.setFormatter(WithoutSecrets(plain._fmt, plain.datefmt))


def when_ready(_server: object) -> None:
    """Loads the views once for all processes, and spares the collector a search of them within a request."""
    with loading_for_good():
        import_module(settings.ROOT_URLCONF)
