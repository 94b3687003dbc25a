"""The names of states, findings and units, in the reader's language."""

from base64 import b64encode
from functools import cache

from django import template
from django.conf import settings
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import get_language, pgettext
from django.utils.translation import gettext_lazy as _

from ingest.description import FORMATS, Access, Reason, label, show_field, term_label
from ingest.description.amendments import DISCARD_FILE
from ingest.description.file_discards import FileDiscard
from ingest.description.holds import DISMISSAL, HOLD, field_of
from ingest.rules import wording
from ingest.rules.wording import sign_label
from ingest.scan.previews import Preview
from ingest.sip.dates import dated
from portal.core.archive import current_language
from portal.submissions.forms.handling import IMPORT_ADVICE
from portal.submissions.models import CheckReport, Numbering, PackageFile, PackageUnit, State, Submission
from portal.submissions.queries import amendments, queue
from portal.submissions.queries.contents import code_of, title_of
from portal.submissions.queries.inside import has_suspects, waiting_count
from portal.submissions.templatetags.figures import dates
from portal.units.forms import field_label

register = template.Library()

CHANGES = {
    "top-folder": _("Top folder named"),
    "renamed": _("Renamed"),
    "system-file-removed": _("System file left out"),
    "folder-listed": _("Folder added to the table of contents"),
    "schema-file-listed": _("Schema file added to the table of contents"),
    "schema-checksum": _("Checksum of a schema file corrected"),
    "checksum-notation": _("Checksum written in the usual form"),
    "declaration": _("Encoding declared as UTF-8"),
    "schema-version": _("Schema version corrected"),
    "converted": _("Copy in an archival format added"),
    "extracted": _("Attachment added as a file"),
    "not-converted": _("Could not be converted"),
}
TONES: dict[str, str] = {
    State.INVALID: "error",
    State.REJECTED: "error",
    State.FAILED: "warning",
    State.REVOKED: "warning",
    State.IN_REVIEW: "info",
    State.ARCHIVING: "info",
    State.ARCHIVED: "success",
}
register.simple_tag(amendments.discarded_files)
register.filter(amendments.can_be_discarded)


@register.filter
def tone(state: str) -> str:
    """Returns the colour of a state's badge."""
    return TONES.get(state, "neutral")


@register.filter
def severity_name(severity: str) -> str:
    return wording.phrase("severity", severity, current_language())


@register.filter
def finding_title(code: str) -> str:
    return wording.title(code, current_language())


@register.filter
def check_name(name: str) -> str:
    return wording.not_checked_label(name, current_language())


@register.filter
def field_name(name: str) -> str:
    return label(name, current_language())


@register.filter
def worded(fields: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Returns fields with their labels and values as the page shows them."""
    language = current_language()
    return [show_field(name, dated(name, text), language) for name, text in fields]


@register.filter
def term(name: str) -> str:
    """Returns a term of the description in the reader's language."""
    return term_label(name, current_language())


@register.filter
def explained(access: Access, reasons: list[Reason]) -> str:
    """Returns in words why these conditions close a unit."""
    return " ".join(access.explained(reasons, current_language()))


@register.filter
def unit_title(unit: PackageUnit, submission: Submission) -> str:
    return title_of(submission, unit) or term("untitled")


@register.simple_tag
def unit_marks(unit: PackageUnit, report: CheckReport) -> str:
    """Returns the badge of a unit that is discarded or closed. A template for each would be too slow."""
    is_closed = not report.is_judged or unit.access.reasons(timezone.localdate())
    return _badge(unit.is_discarded, get_language()) if unit.is_discarded or is_closed else ""


@cache
def _badge(is_discarded: bool, language: str) -> str:
    """`language` is the active one, and only tells the cached badges apart."""
    tone, name = (
        ("neutral", _("Discarded")) if is_discarded else ("warning", pgettext("access", "Restricted"))
    )
    return format_html(' <span class="badge {}">{}</span>', tone, name)


@register.filter
def unit_code(unit: PackageUnit, submission: Submission) -> str:
    return code_of(submission, unit)


register.filter("amended_field", field_label)
register.filter("has_suspects", has_suspects)
register.filter("waiting_suspects", waiting_count)


@register.filter
def sign_name(kind: str) -> str:
    return sign_label(kind, current_language())


@register.filter
def amended_value(value: str, field: str) -> str:
    """Returns a value of an amendable field for people to read."""
    if field == DISCARD_FILE:
        return ", ".join(FileDiscard.from_value(value).names)
    if field in (HOLD, DISMISSAL):
        return value and field_label(field_of(value))
    if field in ("classification", "personal_data", "public_status"):
        return term_label(value, current_language())
    return dates(value) if field in ("dates", "closed_until") else value


@register.filter
def delivered_value(unit: PackageUnit, field: str) -> str:
    """Returns what the package says in a field that is amended."""
    return amended_value(unit.delivered.get(field, ""), field)


@register.filter
def preview_content(preview: Preview) -> str:
    """Returns the text of a preview, or its picture as an address that holds it."""
    if preview.media_type == "text/plain":
        return preview.data.decode()
    return f"data:image/png;base64,{b64encode(preview.data).decode()}"


@register.filter
def numbering_name(numbering: str) -> str:
    return str(Numbering(numbering).label)


@register.filter
def change_name(kind: str) -> str:
    return str(CHANGES.get(kind, kind))


@register.filter
def checksum(file: PackageFile) -> dict[str, object] | None:
    """Returns a file's measured checksum, if possible by the algorithm that the producer chose."""
    if file.algorithm not in file.digests:
        return {"algorithm": "SHA-512", "value": file.sha512} if file.sha512 else None
    value = file.digests[file.algorithm]
    return {"algorithm": file.algorithm, "value": value, "differs": value != file.checksum.strip().lower()}


@register.filter
def is_sound_folder(submission: Submission) -> bool:
    """Tells whether an upload has no error but that it is not yet a package. The queue knows it already."""
    if not (submission.report and "metadata-missing" in submission.report.counts):
        return False
    known: bool | None = getattr(submission, "is_sound_folder", None)
    if known is None:
        return Submission.objects.filter(queue.is_sound_folder(), pk=submission.pk).exists()
    return known


@register.inclusion_tag("parts/finding_aids.html")
def finding_aid_links(address: str) -> dict[str, object]:
    """Offers the archive's own format, and the others behind a menu."""
    others = {name: each.label for name, each in FORMATS.items()}
    own = settings.FINDING_AID_FORMAT
    return {
        "address": address,
        "own": own,
        "label": others.pop(own),
        "others": others,
        "advice": IMPORT_ADVICE,
    }
