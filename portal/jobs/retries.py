"""Every retry policy of the portal. A worker that dies uses up a try, just as a fault does."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings


@dataclass(frozen=True, slots=True)
class RetryPolicy:
    """How often work is tried, and how long it rests in between."""

    tries: int | None
    """How often a job may start. None means for ever."""
    longest_pause: timedelta = timedelta(hours=1)

    def allows_another(self, tries: int) -> bool:
        """Tells whether work that has failed `tries` times is tried again."""
        return self.tries is None or tries < self.tries

    def pause(self, tries: int) -> timedelta:
        """Returns the pause after `tries` failures. It doubles each time, up to the longest."""
        return min(
            timedelta(seconds=settings.JOB_RETRY_SECONDS * 2 ** min(tries - 1, 12)), self.longest_pause
        )


# A package that kills its worker every time must make way soon. A person can start it again.
CHECKING = RetryPolicy(tries=4)
# Somebody is waiting at a page for the result.
ON_REQUEST = RetryPolicy(tries=3)
# Ten minutes in all, in which an operator can free a full disk.
ARCHIVING = RetryPolicy(tries=7)
# The schedule brings these round again anyway.
UPKEEP = RetryPolicy(tries=3)
# A part of the archiving, which has further tries of its own.
PACKING = RetryPolicy(tries=3)
# A store that is down delays its copies, and fails nothing. A producer may be waiting for its return.
COPYING = RetryPolicy(tries=None, longest_pause=timedelta(minutes=1))
MAIL = RetryPolicy(tries=None)
