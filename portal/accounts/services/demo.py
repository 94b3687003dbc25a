"""The accounts of `accessio serve --demo`."""

import secrets
from collections.abc import Mapping
from typing import TypedDict

from django.db import transaction

from ingest.errors import InputError
from portal.accounts.access import user_for_token
from portal.accounts.models import Organisation, Role, User
from portal.accounts.services.tokens import issue_token

ACCOUNTS = {
    "producer": (Role.PRODUCER, "Example Building Office"),
    "other_producer": (Role.PRODUCER, "Example School Office"),
    "archivist": (Role.ARCHIVIST, None),
    "clerk": (Role.CLERK, None),
}


class Login(TypedDict):
    username: str
    password: str
    token: str


@transaction.atomic
def ensure_demo_accounts(known: Mapping[str, Login]) -> dict[str, Login]:
    """Creates what is missing. Of the `known` logins, each password and token that still works is kept."""
    return {name: _working_login(_demo_user(name), known.get(name)) for name in ACCOUNTS}


def _demo_user(username: str) -> User:
    email = f"{username}@example.org"
    if user := User.objects.filter(username=username).first():
        if user.email != email:
            raise InputError(f"The account {username} is not the demo's. Use another data folder for a demo.")
        return user
    role, office = ACCOUNTS[username]
    return User.objects.create_user(
        username,
        email=email,
        role=role,
        organisation=Organisation.objects.get_or_create(name=office)[0] if office else None,
    )


def _working_login(user: User, known: Login | None) -> Login:
    password, token = (known["password"], known["token"]) if known else ("", "")
    if not password or not user.check_password(password):
        password = secrets.token_urlsafe(12)
        user.set_password(password)
        user.save(update_fields=["password"])
    if user_for_token(token) != user:
        token = issue_token(user, "Demo")
    return Login(username=user.username, password=password, token=token)
