from django.urls import include, path

from portal.holdings.views import (
    aips,
    amendments,
    browsing,
    dips,
    exports,
    inside,
    reading,
    registers,
    removals,
    stores,
)

app_name = "holdings"

holdings = [
    path("", browsing.index, name="index"),
    path("units/<uuid:submission_id>/<int:number>/", browsing.unit, name="unit"),
    path("units/<uuid:submission_id>/<int:number>/files/<int:position>/", browsing.preview, name="preview"),
    path("units/<uuid:submission_id>/<int:number>/amend/", amendments.amend, name="amend"),
    path("units/<uuid:submission_id>/finding-aid/", browsing.finding_aid, name="finding_aid"),
    path("units/<uuid:submission_id>/revoke/", removals.request_removal, name="revoke"),
    path("units/<uuid:submission_id>/export/", exports.export, name="export"),
    path("amend/", amendments.amend_hits, name="amend_hits"),
    path("amendments/<uuid:key>/take-back/", amendments.take_back, name="take_back"),
    path("catalogues/", registers.outdated_fonds, name="catalogues"),
    path("catalogues/<uuid:fonds>/units/", registers.units_to_unpublish, name="to_unpublish"),
    path("catalogues/<uuid:fonds>/unpublished/", registers.unpublished, name="unpublished"),
    path("accessions/", registers.accessions, name="accessions"),
    path("suspects/", inside.deliveries, name="suspects"),
    path("suspects/<uuid:submission_id>/", inside.suspects, name="suspects_of"),
    path("expiring/", registers.expiring, name="expiring"),
    path("conversions/", aips.conversions, name="conversions"),
    path("removals/", removals.listing, name="removals"),
    path("removals/<uuid:removal_id>/approve/", removals.approve, name="approve"),
    path("removals/<uuid:removal_id>/call-off/", removals.call_off, name="call_off"),
    path("aips/<uuid:aip_id>/deaccession/", removals.request_removal, name="deaccession"),
    path("selection/", dips.selection, name="selection"),
    path("selection/add/", dips.add, name="add"),
    path("selection/remove/", dips.remove, name="remove"),
    path("dips/", dips.dips, name="dips"),
    path("dips/<uuid:dip_id>/", dips.dip, name="dip"),
    path("dips/<uuid:dip_id>/download/", dips.download, name="download_dip"),
    path("dips/<uuid:dip_id>/approve/", dips.approve, name="approve_dip"),
    path("dips/<uuid:dip_id>/revoke/", dips.revoke, name="revoke_dip"),
    path("stores/", stores.stores, name="stores"),
    path("stores/fixity/", stores.report, name="fixity_report"),
    path("aips/", aips.aips, name="aips"),
    path("aips/<uuid:aip_id>/", aips.aip, name="aip"),
    path("aips/<uuid:aip_id>/audit/", aips.audit, name="audit"),
    path("aips/<uuid:aip_id>/download/", aips.download, name="download_aip"),
]

reading_room = [
    path("", reading.order, name="reading"),
    path("<uuid:submission_id>/<int:number>/", reading.unit, name="reading_unit"),
    path("<uuid:submission_id>/<int:number>/<int:position>/", reading.page, name="reading_page"),
]

urlpatterns = [
    path("read/<uuid:dip_id>/", include(reading_room)),
    path("holdings/", include(holdings)),
    path("submissions/<uuid:submission_id>/receipt/", aips.receipt, name="receipt"),
    path("submissions/<uuid:submission_id>/held-already/", inside.held_already, name="held_already"),
]
