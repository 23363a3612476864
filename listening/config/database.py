"""Creating and migrating the database, so that nobody has to."""

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock


def ensure_database() -> None:
    """Apply whatever migrations are missing. Commands that start together take turns."""
    settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(settings.HOME / "migrate.lock"):
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)
