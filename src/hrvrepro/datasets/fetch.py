"""Fill the cache with a public data set. A record enters it only after its digest has matched."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hrvrepro.datasets.cache import write_absence, write_receipt
from hrvrepro.datasets.catalog import PublicData
from hrvrepro.datasets.digest import digest
from hrvrepro.datasets.download import MissingError, Origin, SourceError
from hrvrepro.datasets.mirror import can_lack, mirror_in_use, place_in
from hrvrepro.errors import HrvreproError
from hrvrepro.files import exclusive, writing


def _lacks(origin: Origin, data: PublicData, scratch: Path) -> bool:
    """Whether the source has none of the data set's files."""
    for name in data.all_files():
        with suppress(MissingError):
            origin.get(name, scratch / "probe")
            return False
    return True


def _fetch_record(
    data: PublicData, record: str, pin: str, origin: Origin, scratch: Path, folder: Path
) -> None:
    for _ in range(2 if origin.is_url and origin.retries else 1):
        with TemporaryDirectory(dir=scratch) as staging:
            for name in data.files(record):
                origin.get(name, Path(staging, name))
            if digest(data, Path(staging), record) == pin:
                for name in data.files(record):
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    Path(staging, name).replace(folder / name)
                return
    raise SourceError(
        f"record {record} does not match its pinned digest, so that copy is damaged or different"
    )


def fetch(
    data: PublicData,
    cache: Path,
    mirror: str | None = None,
    timeout_s: float = 10.0,
    retries: int = 3,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Get the records that the cache lacks or holds damaged, then write its receipt."""
    mirror = mirror_in_use(mirror)
    origin = Origin(place_in(mirror, data) if mirror else data.url, timeout_s, retries)
    pins, folder, scratch = data.pins(), cache / data.folder, cache / f".{data.name}.partial"
    # Work folders may share a cache, so the second waits for the first.
    with writing(folder), exclusive(cache / f".{data.name}.lock", wait_s=-1), origin.session:
        scratch.mkdir(exist_ok=True)
        try:
            for done, (record, pin) in enumerate(pins.items(), start=1):
                if digest(data, folder, record) != pin:
                    _fetch_record(data, record, pin, origin, scratch, folder)
                progress(done, len(pins))
        except SourceError as error:
            with suppress(SourceError):
                if (
                    isinstance(error, MissingError)
                    and can_lack(mirror, data)
                    and _lacks(origin, data, scratch)
                ):
                    return write_absence(cache, data, mirror)
            raise HrvreproError(
                f"cannot get {data.title} from {origin}: {error}. Try again later, or set HRVREPRO_MIRROR "
                f"(or the config key `mirror`) to a folder or base URL that holds {data.folder}. "
                "To run without downloads, use `hrvrepro run --data simulated` or `make`."
            ) from None
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        write_receipt(cache, data)
