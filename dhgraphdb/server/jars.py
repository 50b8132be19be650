"""Neo4j's jars: fetched once for each user by their Maven coordinates, and checked against jars.tsv."""

import csv
import hashlib
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from dhgraphdb.errors import ServerError
from dhgraphdb.files import cache_folder
from dhgraphdb.progress import counted, notice, progress

_THREADS = 8
_ATTEMPTS = 3


class Jar(NamedTuple):
    group: str
    artifact: str
    version: str
    classifier: str
    sha256: str

    @property
    def file_name(self) -> str:
        """With the group in it, since two groups may use one artifact name."""
        return "-".join(filter(None, (self.group, self.artifact, self.version, self.classifier))) + ".jar"


# Neo4j Browser is no part of the server's own closure, and is fetched only for those who ask for it.
BROWSER = Jar(
    "org.neo4j.client",
    "neo4j-browser",
    "5.24.0",
    "",
    "064b3291c4236002c9ea04c89592ebebc80fe1f790eda36642599c9a1ee80bb8",
)


def listed() -> list[Jar]:
    with Path(__file__).with_name("jars.tsv").open(newline="") as file:
        return [Jar(**row) for row in csv.DictReader(file, delimiter="\t")]


def neo4j_version() -> str:
    return next(jar.version for jar in listed() if (jar.group, jar.artifact) == ("org.neo4j", "neo4j"))


def classpath(*, browser: bool = False) -> list[Path]:
    """Every jar, verified: from DHGRAPHDB_JARS, or from the user's cache, which is filled as needed."""
    jars = [*listed(), BROWSER] if browser else listed()
    if offline := os.environ.get("DHGRAPHDB_JARS"):
        folder = Path(offline).expanduser().resolve()
        if bad := _wanting(jars, folder):
            raise ServerError(
                f"DHGRAPHDB_JARS names {folder}, where {len(bad)} of {len(jars)} jars are missing or damaged, such as "
                f"{bad[0].file_name}. Copy the whole folder {_cache().name} from the cache of a machine that is online."
            )
    else:
        folder = _cache()
        fetch(jars, folder, mirror=os.environ.get("DHGRAPHDB_MIRROR"))
    return [folder / jar.file_name for jar in jars]


def fetch(jars: Sequence[Jar], folder: Path, *, mirror: str | None = None) -> None:
    """Download into `folder` the jars that it lacks or holds damaged. Only a verified file gets its real name."""
    if not _wanting(jars, folder):
        return
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (wanting := _wanting(jars, folder)):
            return
        notice(f"Fetching {counted(len(wanting), 'jar')} of Neo4j Community into {folder}. This happens once.")
        pool, download = ThreadPoolExecutor(_THREADS), _downloader(mirror)
        try:
            with progress("Fetching Neo4j", len(wanting)) as advance:
                for _ in pool.map(lambda jar: _save(jar, folder, download), wanting):
                    advance(1)
        finally:
            pool.shutdown(cancel_futures=True)


def _cache() -> Path:
    return cache_folder() / f"neo4j-{neo4j_version()}"


def _wanting(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if _sha256(folder / jar.file_name) != jar.sha256]


def _sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return None


def _downloader(mirror: str | None) -> Callable[[Jar], bytes]:
    """All jars share a few connections. jgo's own downloads read every trusted certificate anew for each file."""
    import requests
    from jgo.constants import MAVEN_CENTRAL_URL
    from requests.adapters import HTTPAdapter, Retry

    session, repository = requests.Session(), (mirror or MAVEN_CENTRAL_URL).rstrip("/")
    patient = Retry(connect=0, read=0, status=3, status_forcelist=[429], backoff_factor=10)
    session.mount("https://", HTTPAdapter(max_retries=patient))

    def download(jar: Jar) -> bytes:
        name = jar.file_name.removeprefix(f"{jar.group}-")
        answer = session.get("/".join([repository, *jar.group.split("."), jar.artifact, jar.version, name]), timeout=60)
        answer.raise_for_status()
        return answer.content

    return download


def _save(jar: Jar, folder: Path, download: Callable[[Jar], bytes]) -> None:
    for _ in range(_ATTEMPTS):
        try:
            if hashlib.sha256(content := download(jar)).hexdigest() == jar.sha256:
                (partial := folder / f"{jar.file_name}.partial").write_bytes(content)
                partial.replace(folder / jar.file_name)
                return
            cause = "it arrived cut short or changed (wrong SHA-256)"
        except (OSError, ValueError) as error:  # Its message may quote the mirror's address, with a password.
            cause = getattr(error, "strerror", None) or f"the download failed ({type(error).__name__})"
    raise ServerError(
        f"Could not fetch {jar.group}:{jar.artifact}:{jar.version}: {cause}. Run the command again to go on from here, "
        "or name a Maven mirror in DHGRAPHDB_MIRROR, or a folder of jars in DHGRAPHDB_JARS."
    )
