"""What an archive accepts: the built-in profiles, and those read from TOML or from a mapping."""

from ingest.rules.profiles.loading import VOCABULARY_TARGETS, ProfileError, load_profile, profile_from_mapping
from ingest.rules.profiles.profile import BUILT_IN, DEFAULT, STRICT, Profile

__all__ = [
    "BUILT_IN",
    "DEFAULT",
    "STRICT",
    "VOCABULARY_TARGETS",
    "Profile",
    "ProfileError",
    "load_profile",
    "profile_from_mapping",
]
