"""What makes a plan unsound: it reads more than the query names, or reads a whole dataset again for each row."""

import re

# These labels have a node or two for each dataset or case, so reading them all costs nothing.
_FEW = re.compile(r"\w+:(\w+&)?(Dataset|Case|DhgraphdbLane)(&\w+)?")
_SEEK = re.compile(r"(?P<variable>\S+):(?P<label>\w+)\(")
_BY_KEY = re.compile(r"\b(id|key) (=|IN|STARTS WITH) ")
_KEEP_ROWS = {"EmptyRow", "Argument", "Filter", "Projection", "CacheProperties", "Eager", "Apply", "CartesianProduct"}
_SIDES_RUN_ONCE = re.compile(r"Union|OrderedUnion|.*HashJoin")


def faults(query, step, *, repeated=False):
    """The unsound steps of a plan. A `repeated` step runs once for each of many rows."""
    kind, details = _kind(step), step["args"].get("Details", "")
    found = []
    if "Scan" in kind:
        if repeated or not (_FEW.fullmatch(details) or f"USING SCAN {details}" in query):
            found.append(f"{kind} {details}")
    elif "IndexSeek" in kind and not _BY_KEY.search(details):
        seek = _SEEK.search(details)
        if repeated:
            found.append(f"{kind} {details}, for each row")
        elif not _asks_for_all(query, seek["variable"], seek["label"]):
            found.append(f"{kind} {details}, where the query names a better start")
    children = step.get("children", [])
    for place, child in enumerate(children):
        per_row = place > 0 and not _SIDES_RUN_ONCE.fullmatch(kind) and not _one_row(children[0])
        found += faults(query, child, repeated=repeated or per_row)
    return found


def _asks_for_all(query, variable, label):
    """Whether the query starts `variable` from its dataset, and from no id."""
    name = "" if variable.startswith("anon_") else re.escape(variable)
    return re.search(rf"\({name}(:\w+)*:{label}(:\w+)* \{{dataset: \$\w+(?!\w|, (id|key):)", query)


def _one_row(step):
    kind, details = _kind(step), step["args"].get("Details", "")
    if kind == "EagerAggregation":
        return all(re.match(r"(collect|count|sum|min|max)\(", column) for column in _columns(details))
    if "Scan" in kind:
        return False
    if "IndexSeek" in kind:
        return bool(re.search(r"\b(id|key) = ", details))
    if "SemiApply" in kind or kind == "RollUpApply":
        return _one_row(step["children"][0])
    return kind in _KEEP_ROWS and all(map(_one_row, step.get("children", [])))


def _columns(details):
    while (flat := re.sub(r"\([^()]*\)", "<>", details)) != details:
        details = flat
    return details.replace("<>", "(").split(", ")


def _kind(step):
    return step["operatorType"].partition("@")[0]
