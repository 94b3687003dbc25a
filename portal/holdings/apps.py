from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate

# A small archive is then done before the portal starts, and workers do the rest of a large one.
REFRESHING_SECONDS = 20


class HoldingsConfig(AppConfig):
    """Ties the holdings into the submissions and into upgrades."""

    name = "portal.holdings"

    def ready(self) -> None:
        from portal.accounts.queries import PLACE_FINDERS
        from portal.core.data_folder import FAULT_FINDERS
        from portal.holdings.inventory import held_codes
        from portal.holdings.queries import fonds_with_code, places_with_code
        from portal.holdings.queries.inside import is_held_without_submission
        from portal.holdings.services.accruals import closures_ahead
        from portal.holdings.services.identities import data_folder_fault
        from portal.holdings.services.watch import require_all_loaded, require_current_for
        from portal.submissions.access import GUARDS
        from portal.submissions.queries.resemblance import LOST_HOLDERS
        from portal.submissions.services.decisions import ACCEPTANCE_GUARDS, CLOSURE_SOURCES, FONDS_FINDERS
        from portal.units.reference_codes import CODE_SOURCES

        # Holdings that were rebuilt from the store can have codes of which no submission knows.
        CODE_SOURCES.append(held_codes)
        ACCEPTANCE_GUARDS.append(require_all_loaded)
        FONDS_FINDERS.append(fonds_with_code)
        CLOSURE_SOURCES.append(closures_ahead)
        PLACE_FINDERS.append(places_with_code)
        LOST_HOLDERS.append(is_held_without_submission)
        GUARDS.append(require_current_for)
        FAULT_FINDERS.append(data_folder_fault)
        post_migrate.connect(_after_upgrade, sender=self)


def _after_upgrade(plan: list[object] | None = None, **_: object) -> None:
    """Writes the ledgers' heads and judges stored units anew, once migrations have run and none is left."""
    from portal.holdings.services import identities, rebuilding, watch
    from portal.holdings.services.refreshing import refresh_stale

    if plan:
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            if identities.data_folder_fault():  # The first to ask decides which folder is the archive's.
                return
            if watch.without_ledger().exists():
                rebuilding.catch_up()
            refresh_stale(REFRESHING_SECONDS)
