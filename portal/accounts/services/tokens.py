"""Personal API tokens. The secret is handed out once; only its digest is kept."""

import secrets
from datetime import datetime, timedelta
from http import HTTPStatus

from django.db import transaction
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.accounts.models import ApiToken, LogKind, Permission, TokenScope, User, digest_of
from portal.accounts.services.admin_log import log_entry
from portal.core.errors import Refused, bad_value

# Lets secret scanners recognise a token that has leaked.
PREFIX = "accessio_"
LONGEST_LIFE = timedelta(days=36525)


@transaction.atomic
def issue_token(
    user: User, name: str, scope: str = TokenScope.ALL, expires_at: datetime | None = None
) -> str:
    """Makes a token, and returns its secret. One that another token makes is no wider, and ends no later."""
    if parent := user.token:
        if parent.is_outgrown:
            raise Refused(
                _("This token is from before your role changed. Sign in to make a new one."),
                HTTPStatus.FORBIDDEN,
            )
        if parent.expires_at and (expires_at := expires_at or parent.expires_at) > parent.expires_at:
            raise Refused(_("A token cannot make one that outlasts it."), HTTPStatus.FORBIDDEN, "expires_at")
    if expires_at and not timezone.now() < expires_at < timezone.now() + LONGEST_LIFE:
        raise bad_value("expires_at", _("Choose a time within the next hundred years."))
    secret = PREFIX + secrets.token_urlsafe(32)
    user.tokens.create(
        name=name,
        digest=digest_of(secret),
        ending=secret[-4:],
        scope=scope,
        expires_at=expires_at,
        role=user.role,
        organisation_id=user.organisation_id,
        is_administrator=user.may(Permission.ADMINISTER),
    )
    log_entry(
        LogKind.TOKEN_CREATED, user, name, scope=scope, expires_at=expires_at and expires_at.isoformat()
    )
    return secret


@transaction.atomic
def delete_token(user: User, token_id: int) -> ApiToken:
    """Revokes one of a person's own tokens, and returns what it was."""
    token = get_object_or_404(user.tokens.all(), pk=token_id)
    token.delete()
    log_entry(LogKind.TOKEN_REVOKED, user, token.name)
    return token
