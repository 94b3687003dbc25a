from django.apps import AppConfig
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate

# A small archive is then done before the portal starts, and workers do the rest of a large one.
REJUDGING_SECONDS = 20


class HoldingsConfig(AppConfig):
    """Ties the holdings into the submissions and into upgrades."""

    name = "portal.holdings"

    def ready(self) -> None:
        from portal.holdings.queries import fonds_with_code, held_codes
        from portal.holdings.services.stores import require_all_loaded
        from portal.submissions.services.decisions import ACCEPTANCE_GUARDS, FONDS_FINDERS
        from portal.submissions.services.reference_codes import CODE_SOURCES

        # Holdings that were rebuilt from the store can have codes of which no submission knows.
        CODE_SOURCES.append(held_codes)
        ACCEPTANCE_GUARDS.append(require_all_loaded)
        FONDS_FINDERS.append(fonds_with_code)
        post_migrate.connect(_after_upgrade, sender=self)


def _after_upgrade(plan: list[object] | None = None, **_: object) -> None:
    """Judges stored units anew, once migrations have run and none is left."""
    from portal.holdings.services.rejudging import rejudge

    if plan:
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            rejudge(REJUDGING_SECONDS)
