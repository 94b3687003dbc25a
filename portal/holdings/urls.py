from django.urls import include, path

from portal.holdings.views import aips, browsing, dips, selection

app_name = "holdings"

holdings = [
    path("", browsing.index, name="index"),
    path("units/<uuid:submission_id>/<int:number>/", browsing.unit, name="unit"),
    path("selection/", selection.selection, name="selection"),
    path("selection/add/", selection.add, name="add"),
    path("selection/remove/", selection.remove, name="remove"),
    path("dips/", dips.dips, name="dips"),
    path("dips/<uuid:dip_id>/", dips.dip, name="dip"),
    path("dips/<uuid:dip_id>/download/", dips.download, name="download_dip"),
    path("stores/", aips.stores, name="stores"),
    path("aips/", aips.aips, name="aips"),
    path("aips/<uuid:aip_id>/", aips.aip, name="aip"),
    path("aips/<uuid:aip_id>/audit/", aips.audit, name="audit"),
    path("aips/<uuid:aip_id>/download/", aips.download, name="download_aip"),
]

urlpatterns = [
    path("holdings/", include(holdings)),
    path("submissions/<uuid:submission_id>/receipt/", aips.receipt, name="receipt"),
]
