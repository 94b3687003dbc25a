"""The portal's routes. /healthz is answered by middleware, see operations/health.py."""

from django.urls import include, path

from portal.api.root import api
from portal.operations.metrics import metrics

urlpatterns = [
    path("", include("portal.accounts.urls")),
    path("", include("portal.submissions.urls")),
    path("", include("portal.holdings.urls")),
    path("api/v1/", include("portal.submissions.api.tus")),
    path("api/v1/", api.urls),
    path("metrics", metrics, name="metrics"),
]
