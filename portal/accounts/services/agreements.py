"""Changing a submission agreement adds a version; it never rewrites one."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import gettext as _

from ingest.rules.profiles import ProfileError, profile_from_mapping
from portal.accounts.models import Agreement, LogKind, Organisation, User
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Refused, bad_value

# What PostgreSQL refuses inside JSON.
UNSTORABLE = re.compile(r"\\u0000|[\ud800-\udfff]")


@dataclass(frozen=True)
class Revision:
    """The wanted state of an agreement."""

    terms: Mapping[str, object]
    aip_per_dossier: bool
    replaces: int | None = None
    """The version that its author saw, so that nobody overwrites a colleague's change unawares."""
    download_after_archiving: bool | None = None
    """None keeps what is agreed."""


@transaction.atomic
def revise(organisation: Organisation, revision: Revision, author: User) -> Agreement:
    """Adds a version, and returns the one in force afterwards, which is the old one if nothing differs."""
    try:
        profile = profile_from_mapping(revision.terms)
    except ProfileError as mistake:
        raise bad_value("terms", str(mistake)) from None
    if UNSTORABLE.search(json.dumps(revision.terms, ensure_ascii=False)):
        raise bad_value("terms", _("The terms contain a control character."))
    current = Organisation.objects.select_for_update(no_key=True).get(pk=organisation.pk).agreement
    asked = revision.download_after_archiving
    downloads = current.download_after_archiving if asked is None else asked
    before = profile_from_mapping(current.terms), current.aip_per_dossier, current.download_after_archiving
    if (profile, revision.aip_per_dossier, downloads) == before:
        return current
    if revision.replaces not in (None, current.version):
        message = _("%(author)s has saved version %(version)d in the meantime. Save again to replace it.")
        raise Refused(message % {"author": current.author, "version": current.version}, field="replaces")
    revised = organisation.agreements.create(
        version=current.version + 1,
        terms=revision.terms,
        aip_per_dossier=revision.aip_per_dossier,
        download_after_archiving=downloads,
        author=author,
    )
    old, new = (_flat(each) for each in (current, revised))
    changed = ", ".join(sorted(name for name in old | new if old.get(name) != new.get(name)))
    log_entry(LogKind.AGREEMENT_REVISED, author, organisation, version=revised.version, changed=changed)
    return revised


def _flat(agreement: Agreement) -> dict[str, object]:
    flags = {name: getattr(agreement, name) for name in ("aip_per_dossier", "download_after_archiving")}
    return {**agreement.terms, **flags}


@transaction.atomic
def save_organisation(organisation: Organisation, administrator: User) -> Organisation:
    """Adds or renames an organisation whose name is checked."""
    before = Organisation.objects.filter(pk=organisation.pk or 0).values_list("name", flat=True).first()
    organisation.save()
    if before != organisation.name:
        log_entry(LogKind.ORGANISATION_SAVED, administrator, organisation, before=before)
    return organisation


def locked_organisation(organisation_id: int) -> Organisation:
    """Returns an organisation, locked until the transaction ends."""
    return Organisation.objects.select_for_update(no_key=True).get(pk=organisation_id)
