"""Reading GraphSense TagPacks: YAML files of address tags, whose header fields hold for every tag that lacks them.

As in GraphSense's own tool, a tag's field comes first, then that under `header:`, and then that at the top of the pack.

The YAML is only composed, never constructed. So no object is made from it, aliases are not expanded, and an address
such as `007` or `0x1F` stays the text that it is.
"""

import re
from pathlib import Path

import yaml

from dhgraphdb import limits
from dhgraphdb.cases.tags import Tag
from dhgraphdb.errors import InputError, LimitError

PACK_BYTES = limits.LINE_BYTES
_DETAILS = ("title", "creator", "category", "abuse", "confidence", "actor", "currency", "network", "lastmod")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

Fields = dict[str, yaml.Node]


def read_tagpack(path: str | Path) -> list[Tag]:
    """The tags of a pack. A tag with no source gets the pack's file name."""
    path = Path(path)
    top = _document(path)
    top |= _header(path, top.get("header"))
    listed = top.get("tags")
    if not isinstance(listed, yaml.SequenceNode):
        raise InputError(f"{path} is not a TagPack: it has no `tags:` list, with an address and a label for each tag.")
    header = _texts(top, path)
    tags = []
    for node in listed.value:
        values = header | _texts(_fields(node, path), path)
        for needed in ("address", "label"):
            if needed not in values:
                raise InputError(f"{_place(path, node)}: this tag has no {needed}. Add one, or remove the tag.")
        details = {name: values[name] for name in _DETAILS if name in values}
        try:
            tags.append(Tag(values["address"], values["label"], values.get("source", path.name), details))
        except InputError as error:
            raise type(error)(f"{_place(path, node)}: {error}") from None
    return tags


def _header(path: Path, node: yaml.Node | None) -> Fields:
    """A shared header: written in place, or `!include` of a YAML file in the pack's folder or one above it."""
    if node is None:
        return {}
    if node.tag != "!include":
        return _fields(node, path)
    if isinstance(node.value, str) and re.fullmatch(r"[\w.-]{1,200}\.ya?ml", node.value):
        for folder in path.resolve().parents:
            if (folder / node.value).is_file():
                return _document(folder / node.value)
    raise InputError(
        f"{_place(path, node)}: the included header was not found. "
        "Name a YAML file, with no folder, that is beside the pack or above it."
    )


def _document(path: Path) -> Fields:
    try:
        with path.open("rb") as file:
            text = file.read(PACK_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(text) > PACK_BYTES:
        raise LimitError(f"{path} is larger than the limit of {PACK_BYTES // 2**20} MB. Split it into several packs.")
    try:
        _check_nesting(text, path)
        root = yaml.compose(text, _LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or getattr(error, "reason", "it cannot be parsed")
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {problem}. Correct the file.") from None
    return _fields(root, path) if isinstance(root, yaml.MappingNode) else {}


def _check_nesting(text: bytes, path: Path) -> None:
    """Composing recurses, so the depth is checked first, on the parser's events."""
    depth = 0
    for event in yaml.parse(text, _LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.NESTING:
            raise LimitError(f"{path} nests more than the limit of {limits.NESTING} levels. A TagPack needs three.")


def _fields(node: yaml.Node, path: Path) -> Fields:
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{_place(path, node)}: expected fields such as `address:` and `label:` here.")
    if len(node.value) > limits.NESTING:  # An alias could repeat one huge mapping for every tag.
        raise LimitError(f"{_place(path, node)}: more than {limits.NESTING} fields. Is this a TagPack?")
    fields: Fields = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode) or key.value == "<<":
            raise InputError(f"{_place(path, key)}: write this field out. A TagPack shares fields through its header.")
        if key.value in fields:
            raise InputError(f"{_place(path, key)}: `{key.value}` is given twice. Does a new tag lack its dash?")
        fields[key.value] = value
    return fields


def _texts(fields: Fields, path: Path) -> dict[str, str]:
    texts = {}
    for name in ("address", "label", "source", *_DETAILS):
        node = fields.get(name)
        if node is None or node.tag == "tag:yaml.org,2002:null":
            continue
        if not isinstance(node, yaml.ScalarNode) or len(node.value) > limits.ID_BYTES:
            raise InputError(f"{_place(path, node)}: `{name}` must be one text of at most {limits.ID_BYTES:,} bytes.")
        texts[name] = node.value
    return texts


def _place(path: Path, node: yaml.Node) -> str:
    return f"{path}, line {node.start_mark.line + 1}"
