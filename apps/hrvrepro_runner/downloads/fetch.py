"""Fill the cache with a public data set.

A record enters it only after it has matched its pin, or else the checksum list that the publisher keeps
beside the files. That list is then cached too, so that it can vouch again without a network.
"""

import shutil
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from hrvrepro.errors import HrvreproError
from hrvrepro.files import replacing, writing
from hrvrepro_runner.downloads.cache import write_absence, write_receipt, write_unreached
from hrvrepro_runner.downloads.catalog import PublicData
from hrvrepro_runner.downloads.digest import CHECKSUMS, digest, is_listed
from hrvrepro_runner.downloads.download import MissingError, Origin, SourceError
from hrvrepro_runner.downloads.mirror import can_lack, mirror_in_use, places_of
from hrvrepro_runner.downloads.progress import Progress
from hrvrepro_runner.storage import exclusive

_CONNECTIONS = 4
_PROGRESS_EVERY_S = 3.0


class _Filling:
    """One fetch of one data set. `digests` has the digest of each record that the cache holds sound."""

    def __init__(self, data: PublicData, folder: Path, scratch: Path, origin: Origin) -> None:
        self.data, self.folder, self.scratch, self.origin = data, folder, scratch, origin
        self.pins = data.pins()
        self.digests = {r: found for r in self.pins if (found := self._cached(r))}
        self._wanted = [record for record in self.pins if record not in self.digests]
        self._progress, self._failures, self._checking = (
            Progress(len(self._wanted)),
            list[Exception](),
            Lock(),
        )

    def run(self) -> None:
        if not self._wanted:
            return
        self.origin.say(f"fetching {len(self._wanted)} of {len(self.pins)} records")
        # Unlike an executor's, this pool's threads do not hold up an interrupted process.
        with ThreadPool(_CONNECTIONS) as pool:
            work, is_done = pool.map_async(self._work, self._wanted, chunksize=1), False
            while not is_done:
                work.wait(_PROGRESS_EVERY_S)
                is_done = work.ready()
                line = self._progress.line(sum(self.origin.received.copy().values()))
                if line and not self._failures:
                    self.origin.say(line)
        if self._failures:
            raise self._failures[0]

    def source_lacks_all(self) -> bool:
        self.origin.stopped.clear()
        for name in self.data.all_files():
            with suppress(MissingError):
                self.origin.get(name, self.scratch / "probe")
                return False
        return True

    def _cached(self, record: str) -> str | None:
        """The cached record's digest, if its pin or the cached checksum list vouches for it."""
        found = digest(self.data, self.folder, record)
        if found == self.pins[record] or is_listed(self.data, self.folder, record, self.folder / CHECKSUMS):
            return found
        return None

    def _work(self, record: str) -> None:
        try:
            if not self._failures:
                self._fetch_record(record)
        except Exception as error:  # raised again by `run`, once the other threads have stopped
            self._failures.append(error)
            self.origin.stopped.set()

    def _fetch_record(self, record: str) -> None:
        names = self.data.files(record)
        for _ in range(2 if self.origin.is_url and self.origin.retries else 1):
            with TemporaryDirectory(dir=self.scratch) as staging:
                for name in names:
                    self.origin.get(name, Path(staging, name))
                if not (found := self._checked(Path(staging), record)):
                    continue
                for name in names:
                    (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                    Path(staging, name).replace(self.folder / name)
            self._progress.finished_bytes.append(sum(self.origin.received.get(name, 0) for name in names))
            self.digests[record] = found
            return
        raise SourceError(
            f"record {record} does not match its pinned digest, and no checksum of the publisher vouches "
            "for it, so that copy is damaged or different"
        )

    def _checked(self, staging: Path, record: str) -> str | None:
        """The new record's digest, if its pin or the source's checksum list vouches for it."""
        with self._checking:  # the format libraries promise nothing about threads
            found = digest(self.data, staging, record)
            if found in (None, self.pins[record]):
                return found
            checksums = self.scratch / CHECKSUMS
            if self.data.has_checksums and not checksums.exists():
                with suppress(SourceError):
                    self.origin.get(CHECKSUMS, staging / CHECKSUMS)
                    (staging / CHECKSUMS).replace(checksums)
            if not is_listed(self.data, staging, record, checksums):
                return None
            with replacing(self.folder / CHECKSUMS) as copy:
                shutil.copyfile(checksums, copy)
            return found


def is_out_of_reach(data: PublicData, timeout_s: float, mirror: str | None = None) -> bool:
    """Whether no server of the data set accepts a connection, at one attempt. Nothing is kept."""
    origin = Origin(places_of(mirror_in_use(mirror), data), timeout_s, 0, 0, lambda line: None)
    return origin.is_url and not origin.can_connect(data.all_files()[0])


def fetch(
    data: PublicData,
    cache: Path,
    mirror: str | None = None,
    timeout_s: float = 10.0,
    retries: int = 3,
    patience_s: float = 180.0,
    say: Callable[[str], None] = lambda line: None,
) -> None:
    """Get the records that the cache lacks or holds damaged, then write its receipt if that has changed.

    `say` gets a line for the user on progress, on each wait, and on records that miss their pins.
    """

    def tell(line: str) -> None:
        say(f"{data.title}: {line}")

    mirror = mirror_in_use(mirror)
    origin = Origin(places_of(mirror, data), timeout_s, retries, patience_s, tell)
    scratch = cache / f".{data.name}.partial"
    # Work folders may share a cache, so the second waits for the first.
    with writing(cache / data.folder), exclusive(cache / f".{data.name}.lock", wait_s=-1), origin.session:
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(exist_ok=True)
        try:
            filling = _Filling(data, cache / data.folder, scratch, origin)
            filling.run()
        except SourceError as error:
            if data.optional and origin.is_url and not origin.has_connected:
                tell(f"{error}. The run goes on without this data set.")
                return write_unreached(cache, data)
            with suppress(SourceError):
                if isinstance(error, MissingError) and can_lack(mirror, data) and filling.source_lacks_all():
                    tell("the mirror does not hold this data set, so the run goes on without it")
                    return write_absence(cache, data, mirror)
            without = "To run without downloads, use `hrvrepro run --data simulated` or `make`."
            if data.optional and not mirror:
                without += f" To go on without just this data set, name the cache {cache} as the mirror."
            raise HrvreproError(
                f"cannot get {data.title} from {origin}: {error}. Try again later, or set HRVREPRO_MIRROR "
                f"(or the config key `mirror`) to a folder or base URL that holds {data.folder}. {without}"
            ) from None
        finally:
            origin.stopped.set()
            shutil.rmtree(scratch, ignore_errors=True)
        deviating = {
            record: found for record, found in filling.digests.items() if found != filling.pins[record]
        }
        write_receipt(cache, data, deviating)
    if deviating:
        tell(
            f"going on with records that miss our pins but match their source's {CHECKSUMS}, "
            f"so results may differ from the reference: {', '.join(sorted(deviating))}"
        )
