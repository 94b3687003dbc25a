"""The people of the portal's tests."""

PASSWORD = "a password for tests"


def make_user(username, organisation=None, **fields):
    """A producer of the organisation with this name, or without one an archivist."""
    from portal.accounts.models import Organisation, User

    return User.objects.create_user(
        username,
        f"{username}@example.org",
        PASSWORD,
        organisation=Organisation.objects.get_or_create(name=organisation)[0] if organisation else None,
        **{"role": "producer" if organisation else "archivist"} | fields,
    )
