"""What the files of one load say about each other, settled before they are merged."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import warn
from dhgraphdb.formats import arrays, pages
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.merge import merged_nodes
from dhgraphdb.formats.parts import COMMON_NAME, Part, listed, with_notes
from dhgraphdb.model import balances, identity
from dhgraphdb.model.blockchain import PARTIAL
from dhgraphdb.model.records import Record, Records
from dhgraphdb.progress import counted

_DISTINCT_DIGITS = 8  # An account's number with fewer may well be in use at another bank too.


class Removal(NamedTuple):
    """A file takes back the entry with the bank's number `id`, or with `is_pending` shows that it was never booked."""

    file: str
    id: str
    is_pending: bool = False


class ShortAccount(NamedTuple):
    """A file's account has a name or a number that other banks use too, such as Checking."""

    file: str
    account: str
    bank: str | None


def own_account(file: Candidate, account: str | None, bank: str | None = None) -> str | None:
    """The id of a statement's account. One that is only a word, such as Checking, goes behind that of --account."""
    if account is None or len(re.findall(r"\d", account)) >= _DISTINCT_DIGITS:
        return account
    holder = file.options.account
    if holder and holder != account and _is_word(account):
        return f"{holder}/{account}"
    file.source.claims.append(ShortAccount(file.name, account, bank))
    return account


def reconciled(parts: Sequence[Part], claims: Sequence[object]) -> list[Part]:
    """The parts, changed as the `claims` of their files require. What cannot be settled is a warning."""
    short = [claim for claim in claims if isinstance(claim, ShortAccount)]
    found = _with_banks_apart(list(parts), [*short, *_short_accounts_in_tables(parts)])
    found = _without_removed(found, [claim for claim in claims if isinstance(claim, Removal)])
    found = _with_reused_ids_apart(_with_one_number_each(found))
    counts_itself = {part.name for part in found if PARTIAL in part.records.metadata}
    answers = [claim for claim in claims if isinstance(claim, pages.Page) and claim.file not in counts_itself]
    for file, doubt in pages.missing(answers):
        found = _doubted(found, file, doubt)
    return found


def _short_accounts_in_tables(parts: Sequence[Part]) -> list[ShortAccount]:
    return [
        ShortAccount(part.name, account, None)
        for part in parts
        if COMMON_NAME in part.records.notes
        for reading in part.records.readings
        for account in reading.accounts
    ]


def _is_word(account: str) -> bool:
    return re.fullmatch(r"[^\W\d_]{1,14}(?: [^\W\d_]+)*", account) is not None


def _doubted(parts: list[Part], file: str, doubt: str) -> list[Part]:
    warn(f"{file}: {doubt}")

    def with_doubt(records: Records) -> Records:
        return replace(records, readings=tuple(replace(r, doubts=(*r.doubts, doubt)) for r in records.readings))

    return [replace(part, records=with_doubt(part.records)) if part.name == file else part for part in parts]


def _with_banks_apart(parts: list[Part], claims: Sequence[ShortAccount]) -> list[Part]:
    """Accounts of one name are two if their banks differ. A word alone does not show that they are one."""
    by_account = defaultdict(list)
    for claim in claims:
        by_account[claim.account].append(claim)
    for account, same in by_account.items():
        files = {claim.file: claim.bank for claim in same}
        if len(set(same)) > len(files):
            doubt = f"It has accounts called {account!r} at several banks, which were taken for one. Export each apart."
            parts = _doubted(parts, same[-1].file, doubt)
        elif len(set(files.values()) - {None}) > 1:
            names = {file: {account: f"{bank}/{account}"} for file, bank in files.items() if bank}
            note = f"Another bank has an account {account!r} too, so each is called by its bank's code as well."
            parts = [with_notes(_renamed(p, names[p.name]), [note]) if p.name in names else p for p in parts]
        elif len(files) > 1 and _is_word(account):
            doubt = (
                f"Its account is called {account!r}, as is that of {same[0].file}, and they were taken "
                "for one. If they are not, load each by itself with --append and its holder's name as --account."
            )
            parts = _doubted(parts, same[-1].file, doubt)
    return parts


def _with_one_number_each(parts: list[Part]) -> list[Part]:
    """A statement's account keeps its spelling, where others write its IBAN for its national number, or the reverse."""
    names: dict[str, str] = {}
    for account in (account for part in parts for reading in part.records.readings for account in reading.accounts):
        for number in identity.account_numbers(account):
            names.setdefault(number, account)
    names = {number: account for number, account in names.items() if number != account}
    return [_renamed(part, names) for part in parts] if names else parts


def _renamed(part: Part, names: Mapping[str, str]) -> Part:
    """The part with other ids for some accounts, also where they start the id of an entry."""
    records = part.records
    if not (present := identity.spellings(names, records.nodes["id"])):
        return part
    names = {spelling: names[old] for old, spellings in present.items() for spelling in spellings}
    ids = identity.respelled(arrays.whole(records.nodes["id"]), names)
    nodes, codes = merged_nodes([balances.with_column(records.nodes, "id", ids)])
    members = balances.with_column(records.members, "node", pa.array(codes[records.members["node"].to_numpy()]))
    hyperedges = records.hyperedges
    own = [account for reading in records.readings for account in reading.accounts if account in names]
    for column in {"id", "statement_of"}.intersection(hyperedges.column_names) if own else ():
        start = re.compile(f"^(?:{'|'.join(map(re.escape, own))})(?=/|$)")
        texts = [text and start.sub(lambda old: names[old[0]], text) for text in hyperedges[column].to_pylist()]
        hyperedges = balances.with_column(hyperedges, column, pa.array(texts, pa.string()))
    readings = tuple(replace(r, accounts=tuple(names.get(a, a) for a in r.accounts)) for r in records.readings)
    records = replace(records, nodes=nodes, members=members, hyperedges=hyperedges, readings=readings)
    return replace(part, records=replace(records, balances=balances.renamed(records.balances, names)))


def _without_removed(parts: list[Part], claims: Sequence[Removal]) -> list[Part]:
    unbooked = {claim.id for claim in claims if claim.is_pending}
    removed = {claim.id: claim.file for claim in claims if not claim.is_pending}
    unseen, kept = {id: file for id, file in removed.items() if id not in unbooked}, []
    for part in parts:
        if removed and any(reading.accounts for reading in part.records.readings):
            ids = [_numbers_in(id or "") for id in part.records.hyperedges["id"].to_pylist()]
            unseen = {id: unseen[id] for id in unseen.keys() - set().union(*ids)}
            kept.append(_without(part, np.array([not own.isdisjoint(removed) for own in ids], bool)))
        else:
            kept.append(part)
    for file in dict.fromkeys(unseen.values()):
        absent = sorted(id for id in unseen if unseen[id] == file)
        doubt = (
            f"It takes back {counted(len(absent), 'transaction')} that this load lacks ({listed(absent, 3)}). "
            "What an earlier load stored stays. Load all the answers together, with --replace."
        )
        kept = _doubted(kept, file, doubt)
    return kept


def _numbers_in(id: str) -> set[str]:
    """What the bank's number may be. A record's id has the account before it and, if it is short, a digest after."""
    number = id.rpartition("/")[2]
    return {number, re.sub(r"-[0-9a-f]{12}$", "", number)}


def _without(part: Part, gone: np.ndarray) -> Part:
    if not gone.any():
        return part
    records = part.records.select(~gone)
    used, codes = np.unique(records.members["node"].to_numpy(), return_inverse=True)
    members = balances.with_column(records.members, "node", pa.array(codes, pa.int32()))
    records = replace(records, nodes=records.nodes.take(used), members=members)
    part = replace(part, records=records, lines=None if part.lines is None else part.lines[~gone])
    return with_notes(part, [f"Left out {counted(int(gone.sum()), 'transaction')} that a later answer takes back."])


def _with_reused_ids_apart(parts: list[Part]) -> list[Part]:
    if sum(reuses_ids(part.records) for part in parts) < 2:
        return parts
    earlier: dict[str | None, Record] = {}
    found = []
    for part in parts:
        if reuses_ids(part.records):
            found.append(replace(part, records=numbered_apart(part.records, earlier)))
            earlier = {row.id: row for row in found[-1].records.rows()} | earlier
        else:
            found.append(part)
    return found


def reuses_ids(records: Records) -> bool:
    """Some banks that write OFX give a refund or a reward the FITID of its purchase, which may be in another file."""
    return any(reading.format == "OFX" for reading in records.readings)


def numbered_apart(records: Records, earlier: Mapping[str | None, Record]) -> Records:
    """The records, with #2, #3 and so on after an id that plainly belongs to another entry among `earlier`."""
    ids: dict[object, str | None] = {}
    for place, row in enumerate(records.rows()):
        id = row.id and next(
            id for id in _numberings(row.id) if id not in ids and not (id in earlier and _differ(earlier[id], row))
        )
        ids[id or place] = id
    column = pa.array(list(ids.values()), pa.string())
    return replace(records, hyperedges=balances.with_column(records.hyperedges, "id", column))


def _numberings(id: str) -> Iterable[str]:
    first = re.sub(r"#\d+$", "", id)
    yield first
    yield from (f"{first}#{number}" for number in count(2))


def _differ(one: Record, other: Record) -> bool:
    """One entry may change its amount, by a tip, or its day between downloads. That stays a clash, and is refused."""

    def pays(entry: Record) -> bool:
        return any(str(entry.id).startswith(f"{member.node}/") for member in entry.sources)

    return pays(one) != pays(other) or (one.amount != other.amount and one.time != other.time)
