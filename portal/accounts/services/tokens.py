"""Personal API tokens. The secret is handed out once; only its digest is kept."""

import secrets

from portal.accounts.models import ApiToken, User, digest_of

# Lets secret scanners recognise a token that has leaked.
PREFIX = "accessio_"


def issue_token(user: User, name: str) -> str:
    """Makes a token, and returns its secret."""
    secret = PREFIX + secrets.token_urlsafe(32)
    ApiToken.objects.create(user=user, name=name, digest=digest_of(secret), ending=secret[-4:])
    return secret
