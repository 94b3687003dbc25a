"""An agreement's terms in a person's words."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest

from django.utils.formats import number_format
from django.utils.translation import gettext_lazy as _

from ingest.numbers import size_text
from ingest.rules.catalogue import Severity
from ingest.rules.folder_pattern import from_expression
from ingest.rules.formats import format_names
from ingest.rules.profiles import DEFAULT, Profile
from ingest.rules.wording import title
from portal.accounts.models import AcceptanceRule, Agreement, Organisation
from portal.core.archive import current_language

GB = 10**9
TERMS = {
    "base": _("Base profile"),
    "formats": _("Accepted formats"),
    "max_size": _("Largest package"),
    "top_folder_pattern": _("Name of the top folder"),
    "schema_versions": _("Schema versions"),
    "validated_percent": _("Files that are validated, in percent"),
    "tolerated_pdfa_rules": _("Tolerated PDF/A rules"),
    "policy": _("Compressions and codecs"),
    "reading": _("Text of the files"),
    "extra_personal_terms": _("Further terms that show personal data"),
    "severities": _("Weight of findings"),
    "vocabulary": _("Own terms"),
    "estimated_end_margin": _("Margin for an estimated end, in years"),
    "default_protection_period": _("Default protection period, in years"),
    "aip_split": _("Archiving"),
    "downloads": _("After archiving"),
    "code_pattern": _("Pattern of the reference codes"),
    "fonds": _("Fonds that deliveries join"),
    "auto_accept": _("Acceptance by rule"),
}
READING_WAYS = {"on": _("Read it"), "ocr": _("Read it, and scans with OCR"), "off": _("Do not read it")}
POLICY_KEYS = {
    "tiff_compression": _("TIFF: compression"),
    "tiff_colour": _("TIFF: colours"),
    "tiff_bits": _("TIFF: bits per sample"),
    "tiff_layout": _("TIFF: strips or tiles"),
    "tiff_pages": _("TIFF: pages"),
    "mkv_video": _("Matroska: video"),
    "mkv_audio": _("Matroska: sound"),
    "mp4_video": _("MP4: video"),
    "mp4_audio": _("MP4: sound"),
}
SEVERITIES = {Severity.ERROR: _("Error"), Severity.WARNING: _("Warning"), Severity.NOTE: _("Note")}
AIP_SPLITS = {"submission": _("One AIP per submission"), "dossier": _("One AIP per top-level dossier")}
DOWNLOADS = {
    "open": _("The producer can still download the files"),
    "closed": _("Only archivists can download the files"),
}
VOCABULARIES = {
    "oeffentlichkeitsstatus": _("Public status"),
    "klassifizierungskategorie": _("Classification"),
    "formInhalt": _("Form and content"),
    "erscheinungsform": _("Physical form"),
    "sonstigeBestimmungen": _("Other provisions"),
}
MEANINGS = {
    "public": _("public"),
    "not_public": _("not public"),
    "undefined": _("not examined"),
    "unclassified": _("not classified"),
    "in_house": _("internal"),
    "confidential": _("confidential"),
    "secret": _("secret"),
    "image": _("images"),
    "video": _("video"),
    "audio": _("sound"),
    "structured_data": _("structured data"),
    "text": _("text"),
    "digital": _("digital"),
    "analog": _("not digital"),
    "hybrid": _("mixed"),
    "not_defined": _("not stated"),
    "none": _("none apply"),
}


def gigabytes(size: int) -> Decimal:
    return Decimal(size) / GB


def meaning(element: str, target: str) -> str:
    return f"{VOCABULARIES[element]}: {MEANINGS[target]}"


def summary(agreement: Agreement) -> dict[str, list[str]]:
    """Returns the lines to show under each term's label."""
    profile = agreement.profile()
    pattern = profile.top_folder_pattern
    weights = sorted(profile.severities.items())
    terms = [
        f"{term} → {meaning(element, target)}"
        for element, targets in profile.vocabulary.items()
        for term, target in targets.items()
    ]
    own, has_usual = own_terms(profile)
    lines: dict[str, Sequence[object]] = {
        "base": [_("Strict") if profile.strict else _("Default")],
        "formats": [", ".join(format_names(profile.formats))],
        "max_size": [_("%(number)s GB") % {"number": number_format(gigabytes(profile.max_bytes))}],
        "top_folder_pattern": [from_expression(pattern.pattern) if pattern else "SIP_*"],
        "schema_versions": [", ".join(profile.schema_versions)],
        "validated_percent": [profile.validated_percent],
        "tolerated_pdfa_rules": sorted(profile.tolerated_pdfa_rules) or [_("None added")],
        "reading": [READING_WAYS[reading_way(profile)]],
        "extra_personal_terms": [*own, *[_("Without the usual terms")] * (not has_usual)]
        or [_("None added")],
        "policy": _policy_lines(profile) or [_("As in the base profile")],
        "severities": [f"{title(code, current_language())}: {SEVERITIES[level]}" for code, level in weights]
        or [_("As in the base profile")],
        "vocabulary": sorted(terms) or [_("None added")],
        "aip_split": [AIP_SPLITS["dossier" if agreement.aip_per_dossier else "submission"]],
        "estimated_end_margin": [profile.estimated_end_margin],
        "default_protection_period": [
            "–" if profile.default_protection_period is None else profile.default_protection_period
        ],
        "downloads": [DOWNLOADS["open" if agreement.download_after_archiving else "closed"]],
        "code_pattern": [agreement.code_pattern or "–"],
        "fonds": [agreement.fonds or "–"],
        "auto_accept": _rule_lines(agreement.rule) if agreement.rule else [_("No: an archivist decides")],
    }
    return {str(TERMS[key]): [str(line) for line in value] for key, value in lines.items()}


def reading_way(profile: Profile) -> str:
    """Returns a key of `READING_WAYS`."""
    return "off" if not profile.read_text else "ocr" if profile.ocr else "on"


def own_terms(profile: Profile) -> tuple[list[str], bool]:
    """Returns the terms that a profile adds, and whether it has all the usual ones."""
    has_usual = set(profile.personal_terms).issuperset(DEFAULT.personal_terms)
    return [
        term for term in profile.personal_terms if not (has_usual and term in DEFAULT.personal_terms)
    ], has_usual


def _rule_lines(rule: AcceptanceRule) -> list[object]:
    scan = _("Yes, after a virus scan") if rule.needs_virus_scan else _("Yes, also without a virus scan")
    tolerated = _("Tolerated: %(warning)s")
    return [scan, *(tolerated % {"warning": title(code, current_language())} for code in rule.tolerated)]


def _policy_lines(profile: Profile) -> list[str]:
    """Returns a line for each part of the policy that departs from the default."""
    changed = {key: values for key, values in profile.policy.items() if values != DEFAULT.policy[key]}
    lines = [f"{POLICY_KEYS[key]}: {', '.join(sorted(values))}" for key, values in changed.items()]
    if profile.max_tiff_bytes != DEFAULT.max_tiff_bytes:
        lines.append(f"TIFF ≤ {size_text(profile.max_tiff_bytes, current_language())}")
    return lines


def history(organisation: Organisation) -> list[tuple[Agreement, list[str]]]:
    """Returns each version, newest first, with the labels of the terms that it changed."""
    versions = list(organisation.agreements.select_related("author").order_by("-version"))
    summaries = [summary(version) for version in versions]
    return [
        (version, [label for label in new if old and new[label] != old[label]])
        for version, new, old in zip_longest(versions, summaries, summaries[1:])
    ]
