"""The language follows the browser until the person chooses one. E-mails use the same."""

from django.contrib.auth import user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils import translation
from django.utils.deprecation import MiddlewareMixin

from portal.accounts.models import User


class ChosenLanguage(MiddlewareMixin):
    """Lets a signed-in person's choice override what Django's LocaleMiddleware has found."""

    def process_request(self, request: HttpRequest) -> None:
        if isinstance(request.user, User) and request.user.language:
            translation.activate(request.user.language)
            request.LANGUAGE_CODE = request.user.language


@receiver(user_logged_in)
def remember_browser_language(request: HttpRequest, user: User, **kwargs: object) -> None:
    """Notes the language of the browser that signs in, for the mails to that person."""
    user.browser_language = translation.get_language_from_request(request)
    user.save(update_fields=["browser_language"])
