"""Find a job's MLflow database, and serve it until interrupted."""

import os
import signal
import sys
import webbrowser
from contextlib import suppress
from pathlib import Path

from loadfolio.errors import InputError
from loadfolio.jobs.track.job import tracking_folder
from loadfolio.jobs.ui.settings import UiSettings
from loadfolio.locations import redact
from loadfolio.storage.files import reach
from loadfolio.storage.run_folder import is_finished, read_manifest
from loadfolio.tracking.destination import DATABASE_NAME, URI_VARIABLE, Destination, local_folder
from loadfolio.tracking.ui import serve


def ui(settings: UiSettings) -> None:
    """Serve MLflow's pages until interrupted."""
    database = find_database(settings.folder)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # or the server would outlive us
    sys.stderr.write(f"Starting MLflow on {database}\n")
    with suppress(KeyboardInterrupt), serve(database, settings.port) as server:
        sys.stdout.write(f"MLflow is at {server.url}. Press Ctrl-C to stop it.\n")
        sys.stdout.writelines(f"{name}: {page}\n" for name, page in server.pages.items())
        sys.stdout.flush()
        if settings.browser:
            webbrowser.open(next(iter(server.pages.values()), server.url))
        status = server.process.wait()
        raise InputError(f"{database}: MLflow stopped by itself, with exit status {status}. Start it again.")


def find_database(folder: str | None) -> Path:
    """The database in `folder`, or else the one that the job in it logged to."""
    for candidate in _candidates(folder):
        if candidate and candidate.is_file():
            return candidate
    place = redact(folder or str(Path.cwd()))
    if os.environ.get(URI_VARIABLE):
        shown = Destination.of(place).shown
        raise InputError(f"{place}: no {DATABASE_NAME}, as {URI_VARIABLE} sends runs to {shown}. Open that.")
    if folder and is_finished(folder):
        raise InputError(f"{place}: no {DATABASE_NAME}. Make it with `loadfolio track {place}`.")
    raise InputError(f"{place}: no {DATABASE_NAME}. Give the --out of a job, or try `loadfolio demo` first.")


def _candidates(folder: str | None) -> list[Path | None]:
    """Where the database may be, the likeliest first."""
    named = Destination.of(".").database if os.environ.get(URI_VARIABLE) else None
    if folder is None:
        below = sorted(Path.cwd().glob(f"*/{DATABASE_NAME}"), key=lambda path: -path.stat().st_mtime)
        return [named, Path.cwd() / DATABASE_NAME, *below]
    reach(folder)
    shared = tracking_folder(folder, read_manifest(folder)) if is_finished(folder) else None
    homes = [local_folder(home) or Path.cwd() for home in (folder, shared) if home]
    return [*(home / DATABASE_NAME for home in homes), named]
