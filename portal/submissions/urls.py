from django.urls import include, path

from portal.submissions.views import (
    actions,
    amendments,
    decisions,
    description,
    downloads,
    files,
    listing,
    overview,
    repair,
    report,
    upload,
)

app_name = "submissions"

of_one_submission = [
    path("", overview.overview, name="detail"),
    path("progress/", overview.progress, name="progress"),
    path("history/", overview.history, name="history"),
    path("report/", report.report, name="report"),
    path("report/<slug:code>/fixed/", report.difference, {"fixed": True}, name="fixed"),
    path("report/<slug:code>/new/", report.difference, {"fixed": False}, name="new"),
    path("description/", description.unit, name="description"),
    path("description/<int:number>/", description.unit, name="unit"),
    path("description/<int:number>/children/", description.level, name="level"),
    path("description/<int:number>/files/<int:file_number>/", description.unit, name="preview_in"),
    path("description/<int:number>/amend/", amendments.amend, name="amend"),
    path("search/amend/", amendments.amend, name="amend_hits"),
    path("amendments/", amendments.listing, name="amendments"),
    path("amendments/<uuid:key>/take-back/", amendments.take_back, name="take_back"),
    path("files/<int:number>/", files.preview, name="preview"),
    path("checklist/", actions.tick, name="tick"),
    path("delete-upload/", decisions.delete_upload, name="delete_upload"),
    path("description/settings/", decisions.describe, name="describe"),
    path("files/", files.file_list, name="files"),
    path("search/", files.search, name="search"),
    path("download/package/", downloads.original, name="original"),
    path("download/files/<int:number>/", downloads.package_file, name="file"),
    path("download/report.<slug:format>", downloads.report, name="report_file"),
    path("download/finding-aid/", downloads.finding_aid, name="finding_aid"),
    path("repair/", repair.repair, name="repair"),
    path("repair/request/", repair.request_repair, name="request_repair"),
    path("repair/confirm/", repair.confirm_repair, name="confirm_repair"),
    path("correct/", upload.correct, name="correct"),
    path("withdraw/", decisions.withdraw, name="withdraw"),
    path("accept/", decisions.accept, name="accept"),
    path("reject/", decisions.reject, name="reject"),
    path("comment/", actions.comment, name="comment"),
    path("assign/", actions.assign, name="assign"),
    path("recheck/", actions.recheck, name="recheck"),
    path("retry-archiving/", actions.retry_archiving, name="retry_archiving"),
]

urlpatterns = [
    path("", listing.submissions, name="list"),
    path("upload/", upload.upload, name="upload"),
    path("upload/samples/<slug:kind>/", upload.sample, name="sample"),
    path("submissions/<uuid:submission_id>/", include(of_one_submission)),
]
