"""`paper:NAME`: the eleven datasets of Lotito et al., as collected by Kim, Choe, Yoo and Shin (kswoo97/hyprec)."""

import csv
import hashlib
import http.client
import os
import urllib.request
from importlib.resources import files
from pathlib import Path

from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.files import cache_folder, replacing
from dhgraphdb.formats.parts import Part
from dhgraphdb.formats.pickles import from_pickles
from dhgraphdb.progress import notice, progress

PREFIX = "paper:"

_URL = "https://raw.githubusercontent.com/kswoo97/hyprec/dcba5a1438df8db23fd3a512465658463ce35ac6"
_LARGEST = 2**30  # bytes, far above any of the files, so that a wrong mirror cannot fill the memory
_SECONDS = 60


def checksums() -> dict[str, tuple[str, str]]:
    """The algorithm and the digest of each file."""
    lines = (files("dhgraphdb.formats") / "paper-checksums.tsv").read_text("ascii").splitlines()
    return {row["file"]: (row["algorithm"], row["digest"]) for row in csv.DictReader(lines, delimiter="\t")}


def read_paper(name: str) -> Part:
    """Fetch a dataset, or find it in the cache, and check it."""
    known = checksums()
    dataset = name.lower().replace("-", "_")
    if f"{dataset}_tail.pickle" not in known:
        names = [file.removesuffix("_tail.pickle").replace("_", "-") for file in known if "_tail" in file]
        raise NotFoundError(f"The paper has no dataset {name!r}. It has {', '.join(names)}.")
    sides = (_fetch(dataset, file, *known[file]) for file in (f"{dataset}_tail.pickle", f"{dataset}_head.pickle"))
    return from_pickles(f"{PREFIX}{name.lower()}", *sides)


def _fetch(dataset: str, file: str, algorithm: str, digest: str) -> bytes:
    kept = cache_folder() / "paper" / file
    if kept.is_file() and _digest(data := kept.read_bytes(), algorithm) == digest:
        return data
    data = _download(f"{os.environ.get('DHGRAPHDB_PAPER_URL', _URL).rstrip('/')}/data/{dataset}/{file}", kept)
    if _digest(data, algorithm) != digest:
        raise InputError(
            f"The download of {file} does not match its checksum, so it is cut short or corrupt. "
            "Nothing was kept. Try again."
        )
    try:
        kept.parent.mkdir(parents=True, exist_ok=True)
        with replacing(kept) as temporary:
            temporary.write_bytes(data)
    except (OSError, InputError):
        notice(f"Could not keep {file} in {kept.parent}, so it will be fetched again next time.")
    return data


def _download(url: str, kept: Path) -> bytes:
    data = bytearray()
    try:
        with (
            urllib.request.urlopen(url, timeout=_SECONDS) as reply,
            progress(f"Fetching {kept.name}", int(reply.headers.get("Content-Length", 0))) as advance,
        ):
            while len(data) < _LARGEST and (block := reply.read(2**20)):
                data += block
                advance(len(block))
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(
            f"Could not download {kept.name}: {error}. Check the connection, or name a mirror with "
            f"DHGRAPHDB_PAPER_URL, or put the file in {kept.parent}."
        ) from None
    return bytes(data)


def _digest(data: bytes, algorithm: str) -> str:
    if algorithm == "git-blob":
        return hashlib.sha1(b"blob %d\0" % len(data) + data).hexdigest()
    return hashlib.sha256(data).hexdigest()
