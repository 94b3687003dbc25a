"""Texts of Django and allauth that show in our forms, named here so that our catalogues translate them.

The libraries' own translations write ß, say "du" or "tu", read badly, or are missing.
"""

from django.utils.translation import gettext_lazy, ngettext_lazy

TEXTS = (
    gettext_lazy("Ensure this value is greater than or equal to %(limit_value)s."),
    gettext_lazy("Ensure this value is less than or equal to %(limit_value)s."),
    gettext_lazy("Enter a number."),
    gettext_lazy("Enter a valid email address."),
    gettext_lazy("Please type your current password."),
    gettext_lazy("The email address and/or password you specified are not correct."),
    gettext_lazy("The username and/or password you specified are not correct."),
    gettext_lazy("This password is entirely numeric."),
    gettext_lazy("This password is too common."),
    gettext_lazy("Too many failed login attempts. Try again later."),
    gettext_lazy("You must type the same password each time."),
    ngettext_lazy(
        "This password is too short. It must contain at least %d character.",
        "This password is too short. It must contain at least %d characters.",
    ),
)
