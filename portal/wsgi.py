"""The entry point for gunicorn."""

import os
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from portal.core.loading import loading_for_good

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

with loading_for_good():
    _django = get_wsgi_application()


def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    """Answers a request, with a time limit on silence.

    A client that silently disappears in mid-transfer must not keep its thread for ever.
    """
    if client := environ.get("gunicorn.socket"):
        client.settimeout(settings.WEB_IDLE_SECONDS)
    return _django(environ, start_response)
