"""What the NAME of a command stands for: a dataset, or else a file, which is read without a server."""

import os
from typing import TYPE_CHECKING

from dhgraphdb.cli import destinations, session
from dhgraphdb.errors import InputError, NotFoundError, ServerError
from dhgraphdb.progress import notice

if TYPE_CHECKING:
    from dhgraphdb.dataset import Dataset
    from dhgraphdb.hypergraph import Hypergraph


def dataset_or_file(name: str) -> "Dataset | Hypergraph":
    if not is_file(name):
        return stored(name)
    if _is_dataset(name):
        notice(f"This is the dataset {name!r}. For the file or folder of that name, write {os.curdir}{os.sep}{name}.")
        return session.dataset(name)

    from dhgraphdb.hypergraph import Hypergraph

    for output in session.current.overwritten:
        destinations.refuse_overwriting(output, name)
    try:
        return Hypergraph(name)
    except InputError as error:
        raise with_load_advice(error, "give the dataset's name") from None


def stored(name: str) -> "Dataset":
    """The dataset, for a command that needs Neo4j."""
    refuse_file(name)
    return session.dataset(name)


def refuse_file(name: str) -> None:
    if is_file(name) and not _is_dataset(name):
        raise NotFoundError(
            f"There is no dataset {name!r}, and a file will not do here. Store it with `dhgraphdb load`."
        )


def is_file(name: str) -> bool:
    return name == "-" or name.startswith("paper:") or os.path.lexists(name)


def with_load_advice(error: InputError, then: str) -> InputError:
    """Only `load` has the options for reading that an error may name."""
    if " --" not in str(error):
        return error
    return type(error)(f"{error} Do that with `dhgraphdb load`, and then {then}.")


def _is_dataset(name: str) -> bool:
    from dhgraphdb.server import managed
    from dhgraphdb.server.workspace import Workspace
    from dhgraphdb.store import known_names

    if os.environ.get("NEO4J_URI", "").strip():
        try:
            return name in session.database()
        except ServerError as error:
            notice(f"Reading {name!r} as a file, since Neo4j cannot say whether it is a dataset. {error}")
            return False
    workspace = Workspace.find(session.current.workspace)
    is_worth_asking = known_names.may_exist(workspace, name) or managed.process(workspace) is not None
    return is_worth_asking and name in session.database()
