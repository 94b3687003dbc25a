from argparse import ArgumentParser

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from portal.accounts.forms.people import InviteForm
from portal.accounts.models import Role, User
from portal.accounts.services import invitations


class Command(BaseCommand):
    help = "Create an archivist who administers, and print the link at which they set their password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: str, **options: str) -> None:
        email = options["email"]
        still_invited = User.objects.filter(role=Role.ARCHIVIST, invitation__isnull=False)
        form = InviteForm(
            {
                "email": email,
                "role": Role.ARCHIVIST,
                "is_administrator": True,
                "browser_language": settings.LANGUAGE_CODE,
            },
            instance=still_invited.filter(email__iexact=email).first(),
        )
        with translation.override("en"):
            if not form.is_valid():
                raise CommandError(f"{email}: {form.errors['email'][0]}")
        link = invitations.new_link(form.instance)
        self.stdout.write(f"Open this link within {invitations.VALID_FOR.days} days. It works once.\n{link}")
