"""Changing a submission agreement adds a version; it never rewrites one."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from ingest.container.names import storable
from ingest.rules.catalogue import CATALOGUE
from ingest.rules.profiles import ProfileError, profile_from_mapping
from portal.accounts.models import Agreement, LogKind, Organisation, User
from portal.accounts.services.admin_log import log_entry
from portal.core.code_patterns import checked_pattern
from portal.core.errors import Refused, bad_value, checked_line

# What PostgreSQL refuses inside JSON.
UNSTORABLE = re.compile(r"\\u0000|[\ud800-\udfff]")


ROUTINE = ("code_pattern", "fonds", "auto_accept")

ROUTINE_CHECKS: list[Callable[[str, str], None]] = []
"""Each refuses a code pattern or a fonds that the holdings rule out. Other apps add theirs."""


@dataclass(frozen=True)
class Revision:
    """The wanted state of an agreement."""

    terms: Mapping[str, object]
    aip_per_dossier: bool
    replaces: int | None = None
    """The version that its author saw, so that nobody overwrites a colleague's change unawares."""
    download_after_archiving: bool | None = None
    """None keeps what is agreed."""
    routine: Mapping[str, Any] = field(default_factory=dict)
    """Any of `ROUTINE`. What is left out stays as it is agreed."""


@transaction.atomic
def revise(organisation: Organisation, revision: Revision, author: User) -> Agreement:
    """Adds a version, and returns the one in force afterwards, which is the old one if nothing differs."""
    try:
        profile = profile_from_mapping(revision.terms)
    except ProfileError as mistake:
        raise bad_value("terms", str(mistake)) from None
    if UNSTORABLE.search(json.dumps(revision.terms, ensure_ascii=False)):
        raise bad_value("terms", _("The terms contain a control character."))
    current = locked_organisation(organisation.pk).agreement
    before = _settings_of(current)
    after = (
        before | _checked_routine(before, revision.routine) | {"aip_per_dossier": revision.aip_per_dossier}
    )
    if revision.download_after_archiving is not None:
        after["download_after_archiving"] = revision.download_after_archiving
    if (profile, after) == (profile_from_mapping(current.terms), before):
        return current
    if revision.replaces not in (None, current.version):
        message = _("%(author)s has saved version %(version)d in the meantime. Save again to replace it.")
        raise Refused(message % {"author": current.author, "version": current.version}, field="replaces")
    old, new = {**current.terms, **before}, {**revision.terms, **after}
    changed = sorted(name for name in old | new if old.get(name) != new.get(name))
    rule_author = current.rule_author if set(ROUTINE).isdisjoint(changed) else author
    revised = organisation.agreements.create(
        version=current.version + 1, terms=revision.terms, author=author, rule_author=rule_author, **after
    )
    log_entry(
        LogKind.AGREEMENT_REVISED, author, organisation, version=revised.version, changed=", ".join(changed)
    )
    return revised


def _settings_of(agreement: Agreement) -> dict[str, Any]:
    names = ("aip_per_dossier", "download_after_archiving", *ROUTINE)
    return {name: getattr(agreement, name) for name in names}


def _checked_routine(agreed: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the pattern, the fonds and the rule as they are to be stored."""
    wanted = {**agreed, **given}
    pattern, rule = checked_pattern(wanted["code_pattern"] or ""), wanted["auto_accept"]
    fonds = checked_line("fonds", wanted["fonds"] or "", longest=110)
    if rule is not None:
        if not pattern:
            raise bad_value("code_pattern", _("Acceptance by rule needs a pattern for the reference codes."))
        if unfit := [
            code for code in rule["tolerated"] if not (code in CATALOGUE and CATALOGUE[code].waivable)
        ]:
            message = _("These are not the codes of warnings: %(codes)s.")
            raise bad_value("auto_accept", message % {"codes": storable(", ".join(unfit))})
        rule = {**rule, "tolerated": sorted(set(rule["tolerated"]))}
    routine = dict(zip(ROUTINE, (pattern, fonds, rule), strict=True))
    # A fonds that has left the holdings must not keep anyone from changing the other terms.
    if any(value and value != agreed[name] for name, value in routine.items()):
        for check in ROUTINE_CHECKS:
            check(pattern, fonds)
    return routine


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
