"""The portal's routes. /healthz is answered by middleware, see operations/health.py."""

from django.urls import include, path
from django.views.decorators.http import require_safe
from django.views.generic import TemplateView

from portal.accounts.access import signed_in
from portal.api.root import api
from portal.operations.metrics import metrics

urlpatterns = [
    path("", include("portal.accounts.urls")),
    path("", include("portal.submissions.urls")),
    path("", include("portal.holdings.urls")),
    path("help/", signed_in(require_safe(TemplateView.as_view(template_name="help.html"))), name="help"),
    path("api/v1/", include("portal.submissions.api.tus")),
    path("api/v1/", api.urls),
    path("metrics", metrics, name="metrics"),
]
