"""The dataset that stands for a file: loaded the first time, and kept in step with the file after that."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from dhgraphdb.cli.naming import with_load_advice
from dhgraphdb.database import Database
from dhgraphdb.dataset import Dataset
from dhgraphdb.errors import ConflictError, InputError
from dhgraphdb.formats.read import read
from dhgraphdb.model import fingerprint
from dhgraphdb.model.structure import Loops
from dhgraphdb.progress import notice
from dhgraphdb.store.catalog import check_name
from dhgraphdb.store.importing import name_of

_KEY = "dhgraphdb_origin"  # in a dataset's metadata: hashes of the file's path, and of the records that it gave

# What Cypher can add to a dataset without changing its records: a label, or a relationship of another type.
_DECORATED = """
RETURN EXISTS { MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)
    WHERE size(labels(n)) > 1 OR (n)-[:!SOURCE&!TARGET]-() }
  OR EXISTS { MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
    WHERE size(labels(h)) > 1 OR (h)-[:!SOURCE&!TARGET]-() }
  AS found"""


def dataset_of(db: Database, file: str, *, name: str | None, loops: Loops | None, overwrite: bool) -> Dataset:
    """The dataset `name`, by default the file's, holding what `file` holds now.

    A dataset of that name is used if it has the file's nodes, sides and times. It is loaded again if this function
    loaded it from this file and nobody has changed it since, so that all it holds came from the file. Anything else
    raises ConflictError, unless `overwrite` is set.
    """
    name = check_name(name_of(file) if name is None else name)
    try:
        records = read(file)
    except InputError as error:
        raise with_load_advice(error, "analyze the dataset") from None
    origin = {"path": _path_hash(file), "records": fingerprint.of_records(records)}
    marked = replace(records, metadata={**records.metadata, _KEY: origin})
    if overwrite or name not in db:
        return db.load(marked, name=name, loops=loops, replace=overwrite)

    stored = db[name]
    ours, was = came_from(stored, file), _origin(stored).get("records")
    same_loops = loops in (None, stored._loops)
    outdated = ours and (was != origin["records"] or not same_loops)
    if outdated and not stored._scope.rows(_DECORATED)[0]["found"] and fingerprint.of_records(stored._records()) == was:
        notice(f"Loading {file} again as {name!r}, since {'it' if same_loops else 'the loop side'} has changed.")
        return db.load(marked, name=name, loops=loops, replace=True)
    if fingerprint.of_structure(stored._structure()) != fingerprint.of_structure(records.structure()):
        problem = f"has been changed since it was loaded from {file}" if ours else f"holds other data than {file}"
    elif not same_loops:
        problem = f"drops loops from the {stored._loops} side"
    else:
        for note in records.notes:
            notice(note)
        notice(f"The dataset {name!r} already has the hyperedges of {file}.")
        return stored
    raise ConflictError(
        f"The dataset {name!r} {problem}. Give its name to analyze it as it is, --name to load the file under "
        "another name, or --replace to overwrite it."
    )


def came_from(dataset: Dataset, file: str) -> bool:
    """Whether `dataset_of` loaded the dataset from this path. Standard input is never the same source twice."""
    return file != "-" and _origin(dataset).get("path") == _path_hash(file)


def _origin(dataset: Dataset) -> dict[str, str]:
    origin = dataset._scope.entry().metadata.get(_KEY)
    return origin if isinstance(origin, dict) else {}


def _path_hash(file: str) -> str:
    """Not the path itself, since metadata goes with every export."""
    return hashlib.sha256(os.fsencode(Path(file).resolve() if os.path.lexists(file) else file)).hexdigest()
