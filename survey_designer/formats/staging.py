"""Writing files so that a failure leaves the old ones whole."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from survey_designer.model.errors import SurveyError


@contextmanager
def scratch_in(folder: Path, target: Path) -> Iterator[Path]:
    """A hidden folder on the same disk as the target, so that files leave it by renaming.

    Failures of the disk become errors that name the target.
    """
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        yield scratch
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SurveyError(
            f"Cannot write {target}: {cause}. Choose a folder that you can write to and that has "
            "room, and close any program that has the file open."
        ) from error
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` in one step if all goes well."""
    with scratch_in(path.parent, path) as scratch:
        yield scratch / path.name
        _to_disk(scratch / path.name)
        (scratch / path.name).replace(path)


@contextmanager
def replacing_files(folder: Path, owned: Sequence[str]) -> Iterator[Path]:
    """A folder to write to, whose files then take the place of the `owned` ones in `folder`.

    Other files are left alone. All old files leave before any new one comes, and a shapefile's
    .shp leaves first and comes last, so no reader can see old and new mixed.
    """
    with scratch_in(folder, folder) as scratch:
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        old.mkdir()
        yield new
        leaving = [folder / name for name in owned if (folder / name).is_file()]
        coming = sorted(new.iterdir(), key=lambda path: path.suffix == ".shp")
        for path in coming:
            _to_disk(path)
        leaving.sort(key=lambda path: path.suffix != ".shp")
        moves = [(p, old / p.name) for p in leaving] + [(p, folder / p.name) for p in coming]
        for done, (source, target) in enumerate(moves):
            try:
                source.replace(target)
            except OSError:
                for earlier, later in reversed(moves[:done]):
                    later.replace(earlier)
                raise
