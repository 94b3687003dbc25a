"""Notices a database that is behind a store. Until it has caught up, nothing is decided or handed out.

Every request asks whether the database has been restored or restarted. Only then, and on each sweep, are
the stores listed. `rebuilding` does the catching up.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from ingest.packages.aip.ledger.entries import entry_name, series_of
from ingest.packages.aip.ledger.folder import last_numbers
from portal.accounts.models import Permission, User
from portal.core.errors import Behind, Refused
from portal.core.locks import locked
from portal.holdings.inventory import being_converted, deleted_aips
from portal.holdings.models import Aip, ArchivedDelivery, DatabaseMark, Ledger, Removal, RemovalState, Store
from portal.holdings.services.links import end_all_links
from portal.holdings.services.states import has_passed, lock_fonds
from portal.holdings.services.stores import is_aip_id, note, using
from portal.jobs.claims import Claim, Postponed
from portal.jobs.models import Queue
from portal.jobs.queueing import enqueue
from portal.jobs.registry import GiveUp, RetryPolicy, Run, handler
from portal.storage.folder_store import MainStore, main_store
from portal.storage.replicas import all_stores
from portal.storage.stores import AipStore, HeadMark, StoreDown
from portal.submissions.models import Submission
from portal.submissions.queries.lifecycle import accepted_but_not_archived

P = ParamSpec("P")
T = TypeVar("T")

# Loading a dump gives every table a new number. A copy of the server's files needs a restart.
_STANDING = """
    SELECT this.identity, this.started, mark.identity, mark.started,
        EXISTS (SELECT FROM holdings_store WHERE (is_awaited OR is_ahead) AND location = ANY(%s))
    FROM (
        SELECT concat_ws(' ', system_identifier, oid, 'holdings_databasemark'::regclass::oid) AS identity,
            extract(epoch FROM pg_postmaster_start_time())::text AS started
        FROM pg_control_system(), pg_database WHERE datname = current_database()
    ) AS this LEFT JOIN holdings_databasemark AS mark ON true
"""


class _Standing(NamedTuple):
    identity: str
    started: str
    marked_identity: str | None
    marked_start: str | None
    is_behind: bool

    @property
    def is_marked(self) -> bool:
        return (self.identity, self.started) == (self.marked_identity, self.marked_start)


class Sight(NamedTuple):
    """What one store holds, beside what the database knows."""

    store: AipStore
    names: set[str]
    marks: dict[str, HeadMark]
    last_numbers: dict[str, int]
    unknown: list[str]
    """The bags that the database lacks, apart from entries of ledgers that have a head."""
    ahead: set[str]
    """The fonds of which it has a decision that the database lacks."""

    def last_entry(self, fonds: str) -> int:
        """Returns the highest number that its head or the name of one of its bags gives a ledger."""
        named = self.last_numbers.get(series_of(entry_name(fonds, 1)), 0)
        return max(named, self.marks[fonds].number if fonds in self.marks else 0)


def is_behind() -> bool:
    """Tells whether a store has yet to be seen, or to be caught up with. Call it while holding no lock."""
    if not (standing := _standing()).is_marked:
        with locked("first look"):
            if not (standing := _standing()).is_marked:
                if standing.identity != standing.marked_identity:
                    note_restore(renews_grace=standing.marked_identity is not None)
                survey()
                DatabaseMark.objects.update(started=standing.started)
        standing = _standing()
    return standing.is_behind


def _standing() -> _Standing:
    with connection.cursor() as cursor:
        cursor.execute(_STANDING, [_locations()])
        return _Standing(*cursor.fetchone())


def _locations() -> list[str]:
    return [main_store().location, *settings.AIP_REPLICAS]


def _rows() -> QuerySet[Store]:
    return Store.objects.filter(pk__in=_locations())


@transaction.atomic
def note_restore(renews_grace: bool = True) -> None:
    """Makes the database wait until it has seen each store, ends links, and renews the days of grace."""
    Store.objects.update(is_awaited=True, fault="")
    for store in all_stores():
        note(store, is_awaited=True)
    facts = {"identity": _standing().identity, "started": "", "restored_at": timezone.now()}
    DatabaseMark.objects.update_or_create(pk=1, defaults=facts)
    end_all_links()
    if renews_grace:  # What called one off may have been lost with the data folder.
        pending = Removal.objects.filter(state=RemovalState.REMOVED)
        pending.update(due_at=timezone.now() + settings.REMOVAL_GRACE)


def awaited_stores() -> list[str]:
    """Returns the stores that a new or restored database has yet to see."""
    return list(_rows().filter(is_awaited=True).order_by("pk").values_list("pk", flat=True))


def hindrance() -> str:
    """Returns why nothing can be decided or handed out at present, or nothing."""
    if not is_behind():
        return ""
    if awaited := awaited_stores():
        message = _(
            "The database is new or restored, and waits to see this store: %(stores)s. "
            "Until then, nothing is decided or handed out."
        )
        return message % {"stores": ", ".join(awaited)}
    return _("The database is catching up with the stores. Until then, nothing is decided or handed out.")


def require_current() -> None:
    """Refuses whatever needs the holdings, while the database may be behind a store."""
    if cause := hindrance():
        have_caught_up()
        raise Behind(cause)


def once_current(work: Callable[P, T]) -> Callable[P, T]:
    """Makes a view begin with `require_current`."""

    @wraps(work)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        require_current()
        return work(*args, **kwargs)

    return guarded


def patient_handler(kind: str, policy: RetryPolicy, give_up: GiveUp | None = None) -> Callable[[Run], Run]:
    """Registers a handler that waits while the database is behind a store, as a request would."""

    def register(run: Run) -> Run:
        def waiting(claim: Claim) -> None:
            try:
                require_current()
                run(claim)
            except Behind as cause:
                raise Postponed(cause.message) from None

        return handler(kind, policy, give_up)(waiting)

    return register


def require_current_for(user: User, submission: Submission) -> None:
    """Refuses a submission about which a store may know more, such as that its records have been removed."""
    if is_behind() and (
        submission.archived_at or submission.created_at < DatabaseMark.objects.get().restored_at
    ):
        have_caught_up()
        raise Behind(
            hindrance()
            if user.may(Permission.CURATE)
            else _("The archive is checking its stores. Try again later.")
        )


def require_all_loaded() -> None:
    """Refuses an acceptance while there are AIPs whose reference codes the database cannot know."""
    require_current()
    store = main_store()
    with suppress(OSError):
        if set(_unknown_among(store.names(), store)) - set(_rows().get(pk=store.location).unloadable):
            _note_sight(_look_at(store))
            require_current()
    if _rows().filter(unknown_count__gt=0).exists():
        message = _(
            "The stores hold AIPs that cannot be loaded, so nothing can be accepted. "
            "The command rebuild_holdings tells the operator why."
        )
        raise Refused(message)


def note_ahead(store: AipStore) -> Behind:
    """Notes that a store has more than the database, and returns the refusal that says so."""
    note(store, is_ahead=True)
    have_caught_up()
    return Behind(hindrance())


def note_caught_up(unloadable: Collection[str]) -> None:
    """Lets work go on, unless a store has gained more meanwhile. `unloadable` bags bar only acceptance."""
    _rows().update(unloadable=sorted(unloadable))
    survey(may_clear=True)


def have_caught_up() -> None:
    """Has a worker load what the stores have and the database lacks."""
    enqueue("catch-up", "due", queue=Queue.QUICK)


def survey(may_clear: bool = False) -> list[Sight]:
    """Lists every store that can be reached, and notes which are ahead. One that is full counts as down."""
    sights = []
    for store in all_stores():
        with suppress(StoreDown), using(store, is_urgent=True):
            sights.append(sight := _look_at(store))
            _note_sight(sight, may_clear)
            free = Store.objects.get(pk=store.location).free_bytes
            if free is not None and free < settings.DISK_RESERVE_BYTES:
                raise StoreDown(f"{store.location} has only {free:,} bytes free.")
    return sights


def _note_sight(sight: Sight, may_clear: bool = False) -> None:
    row = Store.objects.filter(pk=sight.store.location).first() or Store()
    faulty = set(map(str, Ledger.objects.exclude(fault="").values_list("pk", flat=True)))
    is_ahead = bool(
        set(sight.unknown) - set(row.unloadable) or sight.ahead - faulty or without_ledger().exists()
    )
    values = {"is_ahead": is_ahead} if is_ahead or may_clear else {}
    note(sight.store, unknown_count=len(sight.unknown), tried_at=timezone.now(), is_awaited=False, **values)


def without_ledger() -> QuerySet[ArchivedDelivery]:
    """Returns the deliveries whose fonds has no head yet, since an earlier release has archived it."""
    return ArchivedDelivery.objects.exclude(fonds__in=Ledger.objects.values("pk"))


def _look_at(store: AipStore) -> Sight:
    # The database is asked last, so that it knows all that was finished when the store was listed.
    marks, names = store.head_marks(), store.names()
    sight = Sight(store, set(names), marks, last_numbers(names), [], set())
    ledgers = {str(ledger.pk): ledger for ledger in Ledger.objects.defer("unchained")}
    for fonds in {*marks, *ledgers}:
        if _is_ahead(sight, fonds, ledgers.get(fonds)):
            with transaction.atomic():
                lock_fonds(fonds)  # An entry that is just being appended is in the store first.
                if _is_ahead(sight, fonds, Ledger.objects.filter(pk=fonds).first()):
                    sight.ahead.add(fonds)
    chained = {series_of(entry_name(fonds, 1)) for fonds in {*marks, *ledgers}}
    sight.unknown.extend(_unknown_among([name for name in names if series_of(name) not in chained], store))
    return sight


def _is_ahead(sight: Sight, fonds: str, ledger: Ledger | None) -> bool:
    if ledger is None or sight.last_entry(fonds) > ledger.number:
        return True
    return fonds in sight.marks and not has_passed(ledger, sight.marks[fonds])


def _unknown_among(names: Collection[str], store: AipStore) -> list[str]:
    """Returns the bags that the database lacks, apart from AIPs that are just being written."""
    # In this order, an AIP that is published meanwhile is in one of the two sets.
    under_way = set(map(str, (*accepted_but_not_archived(), *being_converted())))
    with connection.cursor() as cursor:  # Making a UUID of each row would take most of the time.
        cursor.execute(f"SELECT string_agg(id::text, ' ') FROM {Aip._meta.db_table}")
        strangers = set(names).difference((cursor.fetchone()[0] or "").split())
    unknown = sorted(filter(is_aip_id, strangers - deleted_aips())) if strangers else []
    if isinstance(store, MainStore):
        return [name for name in unknown if store.submission_of(name) not in under_way]
    return unknown


def warnings() -> list[str]:
    """Returns what an operator must be told about the database and the stores, in English."""
    is_behind()
    lines = [
        f"The database waits to see the store {store}. Until then, nothing is decided or handed out. "
        "If that store is lost for good, take it out of ACCESSIO_AIP_REPLICAS."
        for store in awaited_stores()
    ]
    for row in _rows().filter(Q(is_ahead=True) | Q(unknown_count__gt=0)):
        lines.append(
            f"The database is behind {row.location}, and catches up by itself."
            if row.is_ahead
            else f"{row.location} holds AIPs that the database lacks: {row.unknown_count}. Nothing can be "
            "accepted until they are loaded. To learn why they are not, run: accessio manage rebuild_holdings"
        )
    return lines + list(Ledger.objects.exclude(fault="").values_list("fault", flat=True))
