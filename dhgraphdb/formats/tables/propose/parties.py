"""Proposing who pays whom: whether two columns are payer and payee, and a statement's account and other party."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import flag_with
from dhgraphdb.formats.parts import COMMON_NAME, UnrecognisedError, listed
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables.propose import marks, words
from dhgraphdb.formats.tables.propose.columns import after
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.propose.survey import CONTRACT, IBAN, MOST
from dhgraphdb.formats.tables.propose.words import key
from dhgraphdb.formats.tables.verify import Running

NO_PARTIES = ("status", "outcome", "kind", "error", "id", "currency", "detail")  # of columns of text

_ACCOUNTS = ("account", "number", "label")
_REFUNDS = 1 / 3  # the largest share of negative rows that are taken for refunds without asking


def settle(draft: Draft) -> None:
    """Correct the roles by what the cells show, and ask where they leave a party open."""
    if not draft.statement:
        _settle_sides(draft)
    elif draft.has("source") and not draft.has("target"):
        _settle_lone_source(draft)
    if not draft.statement:
        return
    if draft.has("node") and draft.is_open("node", "account"):
        _settle_account(draft)
    if draft.is_open("name"):
        _settle_name(draft)
        _settle_numbers(draft)
    _settle_customers(draft)
    if not draft.has("target", "name") and draft.is_open("target", "counterparty"):
        _ask_for_party(draft)
    _add_further_names(draft)
    draft.account = draft.account or (
        None if draft["node"] and not draft.survey.has_gaps(draft["node"]) else _above(draft)
    )
    _set_pockets_apart(draft)


def _above(draft: Draft) -> str | None:
    return draft.survey.title_value("number", "account")


def _settle_sides(draft: Draft) -> None:
    """Two columns of parties beside signs or marks may be a statement's, and not always payer and payee."""
    survey, sides = draft.survey, [*draft.roles["source"], *draft.roles["target"]]
    if "negative" in draft.settings or len(sides) > 2 or draft.is_plain:
        return
    negative = survey.negative(draft["amount"])
    if not (negative.any() or draft.has("direction", "debit")):
        return
    told = marks.told(draft)
    out, into = (told < 0, told > 0) if told.any() else (negative, ~negative)
    source, target = (survey.text(party[-1]) for party in sides)
    accounts = [words.is_named(party[-1], *_ACCOUNTS) for party in sides]
    constant = [len(ids.unique()) == 1 and not ids.null_count for ids in (source, target)]
    for own, other in ((0, 1), (1, 0)):
        fixed = out.any() and into.any() and constant[own] > constant[other] and (told.any() or draft.has("balance"))
        if fixed or accounts[own] > accounts[other]:
            draft.roles |= {"target": [sides[other]], "node": [sides[own]]}
            draft["source"], draft.statement = "", True
            return
    holder = arrays.where(pc.if_else(out, source, target), out | into)
    agreeing = told.any() and ((told < 0) == negative)[told != 0].mean() >= MOST
    undoing = _undoes_others(source, target, negative)
    bare = negative & survey.filled(draft["time"] or draft["source"]) & ~survey.filled(draft["source"], draft["target"])
    owned = not undoing and (draft.has("balance") or _is_one_view(holder, negative, ~negative))
    if not negative.any():
        gaps = (source.null_count or target.null_count) and not draft.is_on_chain and not draft.has("received")
        draft.statement = bool(gaps) and _is_one_view(holder, np.ones(len(holder), bool))
    elif agreeing or bare.any() or owned:  # A bank's fee is bare, with neither party.
        draft.statement = True
    elif key(draft["source"]) == "source" or (draft["amount"].lower() == "value" and not draft.is_on_chain):
        draft.settings["negative"] = "kept"  # as in a signed network
    elif undoing or (survey.sheet.headed and negative.mean() <= _REFUNDS and not any(constant)):
        draft.settings["negative"] = "reversed"
        if not undoing:
            draft.doubt("direction", f"Some negative amounts undo no payment of the file. {_negative_advice(draft)}")
    else:
        problem = f"the amount is negative, and what that means is not certain. {_negative_advice(draft)}"
        raise survey.sheet.refusal(draft["amount"])(int(negative.argmax()), problem)
    if not draft.statement and draft.is_open("direction"):
        draft.drop("direction")


def _negative_advice(draft: Draft) -> str:
    source, target = ("+".join(draft.roles[side][0]) for side in ("source", "target"))
    return (
        f"If such a payment went from {draft['target']!r} to {draft['source']!r}, give "
        f"{advice('negative', value='reversed')}. If the sign only shows that the file's owner paid, give "
        f"{advice('negative', value='out')}. If {draft['source']!r} is the account whose statement this is, give "
        f"{flag_with('node', source)} {flag_with('target', target)} and no --source."
    )


def _is_one_view(holder: pa.Array, *groups: np.ndarray) -> bool:
    """Whether one party is the holder in most of each group of rows."""
    codes, distinct = arrays.encode(holder)
    if not len(distinct):
        return True
    owner = codes == np.bincount(codes[codes >= 0]).argmax()
    return all(found.mean() >= MOST for rows in groups if len(found := owner[rows & (codes >= 0)]))


def _undoes_others(source: pa.Array, target: pa.Array, negative: np.ndarray) -> bool:
    """Whether each negative row has the parties of a positive one, and so may undo it."""
    if not negative.any():
        return False
    pairs, _ = arrays.encode(arrays.joined(source, "\0", target))
    return bool((pairs[negative] >= 0).all() and np.isin(pairs[negative], pairs[~negative]).all())


def _settle_lone_source(draft: Draft) -> None:
    if not (draft.has("direction", "debit") or draft.survey.negative(draft["amount"]).any()):
        draft.statement = False
        return
    name, parties = draft["source"], draft.roles.pop("source")
    if not draft.has("node") and (words.is_named(name, *_ACCOUNTS) or words.is_number(name)):
        draft.put("node", parties[:1])
    elif key(name) != "source" or not draft.is_open("source") or not draft.has("name"):
        draft.put("target", parties)  # Beside a party's name, a bare Source is the channel.


def _settle_account(draft: Draft) -> None:
    """A column such as IBAN is the holder's in one bank's statement, and the other party's in the next."""
    survey, name, (node,) = draft.survey, draft["node"], draft.roles["node"]
    numbers = survey.text(name)
    known = numbers.drop_null().unique()
    ibans = len(known) > 0 and arrays.matches(known, f"^{IBAN}$").all()
    if len(node) > 1 and ibans and (not draft.has("target") or _has_several(numbers, survey.text(node[0]))):
        draft["node"] = name
    wallets = len(known) and arrays.matches(known, f"^(?:{CONTRACT})$|@").all()
    postal = key(name) in ("address", "addr", "email") and (len(known) != 1 or numbers.null_count)
    if postal and "counter" not in key(draft["target"]) and not (wallets and draft.has("target")):
        draft.drop("node")
    party = draft["target"] or draft["name"]
    if not draft.has("node") or not party or key(name) == "account" or not words.is_named(name, "number"):
        return
    if "counter" in key(party) or words.is_number(party) or words.is_named(party, "counterparty"):
        return
    parties, above = survey.text(party), _above(draft)
    gaps = (survey.filled(party) & survey.filled(draft["time"] or party) & ~survey.filled(name)).any()
    elsewhere = above is not None and above not in [number.replace(" ", "") for number in known.to_pylist()]
    several_parties = len(parties.drop_null().unique()) > 1
    # A month may have one party, whose IBAN follows its name.
    beside = key(name) == "iban" and after(draft, party) == name and not words.is_named(party, "text")
    if len(known) == 1 and not gaps and (several_parties or not (elsewhere or beside)):
        return
    pairs = len(arrays.joined(numbers, "\0", parties).drop_null().unique())
    one_each = len(known) > 1 and pairs <= len(known) / MOST
    certain = elsewhere or (len(known) > 1 and has_one_balance(draft, name))
    if gaps or certain or len(known) == 1 or (one_each and key(name) == "iban" and len(known) > 2):
        draft["node"], draft["target"], draft["name"] = "", name, party
        if not certain:
            # A further column of numbers is the holder's if every row has one, and it does not go with the party.
            full = (name for name in draft.free("number") if survey.nonzero(name).all())
            draft.offer("node", (name for name in full if _has_several(survey.text(name), parties)))
        if len(known) == 1 and not (gaps or certain):
            draft.doubt("party", f"Every row has one number under {name!r}, taken as the other party's. {_whose(name)}")
    elif (one_each and not _are_names(numbers)) or not (draft.has("target") or _are_holders(draft, numbers)):
        raise InputError(
            f"{survey.sheet.name}: the column {name!r} may hold the account whose statement this is, or the other "
            f"party's. {_whose(name)}"
        )


def _whose(name: str) -> str:
    return (
        f"Give {flag_with('node', name)} for the holder's, or --node none {flag_with('target', name)} for the other's."
    )


def _has_several(accounts: pa.Array, parties: pa.Array) -> bool:
    """Whether some account stands beside more than one party."""
    pairs = arrays.joined(accounts, "\0", parties)
    return len(pairs.drop_null().unique()) > len(accounts.filter(pairs.is_valid()).unique())


def _are_names(accounts: pa.Array) -> bool:
    """Whether the accounts are few, and some go by names such as Savings, as only their holder's do."""
    return 2 * len(accounts.unique()) <= len(accounts) and bool(arrays.matches(accounts, r"^\pL\D+$").any())


def _are_holders(draft: Draft, numbers: pa.Array) -> bool:
    """Whether several accounts each have a balance, an id of the bank's own, a name, or a run of rows to themselves."""
    codes, _ = arrays.encode(numbers.drop_null())
    return (
        _are_names(numbers)
        or draft.has("balance")
        or key(draft["node"]).endswith("id")
        or bool((np.diff(codes) >= 0).all())
    )


def has_one_balance(draft: Draft, across: str) -> bool:
    """Whether the running balance is one account's, which goes on where the value in a column changes."""
    survey = draft.survey
    balances, *sums = (
        survey.numbers(draft[r]) if draft.has(r) else None for r in ("balance", "amount", "debit", "credit")
    )
    sizes = [np.abs(found) for found in sums if found is not None]
    if balances is None or not sizes or len(balances) < 2:
        return False
    size, steps = np.fmax.reduce(sizes), np.abs(np.diff(balances))
    changes = np.diff(arrays.encode(survey.text(across))[0]) != 0
    follows = (np.isclose(steps, size[1:]) | np.isclose(steps, size[:-1]))[changes]
    most = np.count_nonzero(Running(balances).ways(size)) >= MOST * len(steps)
    return bool(most and 2 * follows.sum() >= len(follows))


def _settle_name(draft: Draft) -> None:
    """Where a statement gives no number for the other party it has a name, and where it has no name a description."""
    survey, name = draft.survey, draft["name"]
    named, texts = ([n for n in found if survey.holds("name", n)] for found in (draft.free("name"), draft.free("text")))
    texts.sort(key=lambda text: (survey.names_kinds(text), words.rank(text, "text", statement=True) or 0))
    ranks = {column: words.rank(column, "name", statement=True) for column in draft.header}
    if ranks.get(name) and 0 in ranks.values() and not survey.is_varied(name):
        draft.drop("name")  # It is the holder's, as the other party's name has a column of its own.
    elif texts and name and not draft.has("target") and _is_holder(draft, name, texts[0]):
        draft.drop("name")
    elif name and ranks[name] is None and survey.names_kinds(name) and (names := _in_words(draft, name)):
        texts.insert(0, name)  # It only says the kind of entry.
        draft["name"] = names[0]
    if draft.has("target") and not draft.has("source"):
        own = survey.text(draft["node"]) if draft.has("node") else pa.repeat("", len(survey.sheet))
        unfilled = not survey.sample(draft["target"])
        # A name that goes with the account is the holder's.
        named = [
            n for n in named if survey.has_gaps(draft["target"]) and (unfilled or _has_several(own, survey.text(n)))
        ]
    else:
        named += texts
    draft.offer("name", named)
    name = draft["name"]
    if not (texts := [text for text in texts if text != name]):
        return
    if name and survey.has_gaps(name) and (ranks[name] is not None or not survey.names_kinds(texts[0])):
        draft.roles["name"].append((texts[0],))
    role = "name" if not draft.has("target") else "target" if draft.has("source") else "counterparty"
    for kind in draft.free("kind") if (party := draft["target"] or name) else ():
        # A party that only repeats the kind of entry, such as DEBIT, gives way to the description.
        repeated = survey.text(party).filter(pc.equal(survey.text(party), survey.text(kind))).unique().to_pylist()
        for word in (word for word in repeated if words.meaning(word, "kind")):
            draft.add_rule({party: [word], kind: [word], texts[0]: ["*"]}, **{role: texts[0]})


def _in_words(draft: Draft, kinds: str) -> list[str]:
    """The columns, under any name, that have far more values than one of kinds, and no numbers as references do."""
    survey = draft.survey
    free = (name for name in (*draft.free(), draft["reference"]) if name and survey.holds("text", name))
    found = (
        name for name in free if not words.is_named(name, *NO_PARTIES, "no_party") and not survey.holds("id", name)
    )
    return [name for name in found if len(set(survey.sample(name))) > 2 * len(set(survey.sample(kinds)))]


def _is_holder(draft: Draft, name: str, text: str) -> bool:
    """Whether a bare Name that never changes, beside descriptions of all sorts, is that of the account's holder."""
    survey = draft.survey
    starts = {word[0].lower() for cell in survey.sample(text) if (word := re.search(r"[^\W\d]+", cell))}
    if not words.is_named(name, "bare") or len(starts) < 3 or len(survey.text(name).unique()) > 1:
        return False
    if not has_one_balance(draft, name):  # It may be an extract of the dealings with one party.
        raise InputError(
            f"{survey.sheet.name} has the same name in every row under {name!r}. If that is the account's holder, give "
            f"{flag_with('target', text)}. If it is the other party, give {flag_with('target', name)}."
        )
    return True


def _settle_numbers(draft: Draft) -> None:
    """Beside the names of payer and payee may stand their numbers, and the account's own."""
    survey = draft.survey
    for role in ("source_number", "target_number"):  # One that never changes is the holder's, whoever pays.
        draft.offer(role, (name for name in draft.free(role) if survey.is_varied(name) or survey.has_gaps(name)))
    if not draft.has("source") and words.is_named(draft["name"], "target"):
        draft.offer("payer", draft.free("source"))
    if draft.has("source") and not draft.has("node") and draft.is_open("account"):
        draft["node"] = "".join(draft.free("account")[:1])


def _add_further_names(draft: Draft) -> None:
    """A side with no number, as under Source IBAN, has its name. A text goes on from Description 1 to Description 2."""
    for side in ("source", "target") if draft.has("source") else ():
        twin = re.sub(r"(iban|account|acct).*", "name", key(draft[side]))
        if draft.has(side) and draft.survey.has_gaps(draft[side]):
            draft.roles[side] += [(name,) for name in draft.free() if key(name) == twin][:1]
    name = draft["name"]
    if name.endswith("1") and words.is_named(name, "text") and len(draft.roles["name"][0]) == 1:
        more = [name[:-1] + digit for digit in "23456789"]
        others = [party for party in draft.roles["name"][1:] if party[0] not in more]
        draft.put("name", [(name, *(part for part in more if part in draft.header)), *others])
    if words.is_named(name, "text"):
        draft.settings["continued"] = True


def _settle_customers(draft: Draft) -> None:
    """The payments of many customers are not one account's, unless the customers are its other parties."""
    if draft.has("node", "source") or not draft.is_open("node", "account"):
        return
    name = next(filter(draft.survey.is_varied, draft.free("customer")), "")
    if not name or draft.survey.has_gaps(name) or has_one_balance(draft, name):
        return
    if not words.is_named(draft["name"], "merchant"):
        raise InputError(
            f"{draft.survey.sheet.name} has several customers under {name!r}. If each row is from that customer's "
            f"account, give {flag_with('node', name)}. If they are the other parties of one account, give --node none "
            f"{flag_with('target', name)}. If they are neither, give --node none."
        )
    draft["node"] = name


def _ask_for_party(draft: Draft) -> None:
    survey = draft.survey
    free = [name for name in (*draft.free(), draft["reference"]) if name and not words.is_named(name, *NO_PARTIES)]
    texts = [name for name in free if survey.holds("text", name) and not survey.holds("time", name)]
    texts = [name for name in texts if len(survey.sheet) < 3 or survey.is_varied(name)]
    texts = [name for name in texts if not words.rows_meaning(survey.text(name), "asset", "pair").any()]
    if draft.by_cells and (worded := [name for name in texts if " " in "".join(survey.sample(name))]):
        draft["name"] = name = max(worded, key=lambda name: len(set(survey.sample(name))))
        if len(worded) > 1:
            flags = " or ".join(flag_with("target", text) for text in worded)
            draft.doubt("party", f"{name!r} was taken for the other party, but others fit too. Give {flags}.")
    elif len(texts) == 1 and words.is_named(texts[0], "any_party"):
        draft["name"] = texts[0]
    elif texts:
        one = flag_with("target", texts[0]) if len(texts) == 1 else "--target and its name"
        raise (InputError if draft.has("balance", "debit") else UnrecognisedError)(
            f"{survey.sheet.name} looks like a statement, and none of {listed(map(repr, texts))} is known to name the "
            f"other party. If one does, give {one}. If none does, give --target none. If "
            "one column is always the payer and another the payee, name them with --source and --target."
        )


def _set_pockets_apart(draft: Draft) -> None:
    """Everybody has an account called Spot or Checking, so such a name goes behind its holder's."""
    if "node" in draft.given or "account" in draft.given or not draft.has("node") or "pockets" in draft.settings:
        return
    if words.rows_meaning(draft.survey.text(draft["node"]), "pocket").any():
        draft.offer("holder", draft.free("holder"))
        if draft.has("holder", "symbol") or draft.options.account:
            draft.settings["pockets"] = True
        else:
            draft.notes.append(COMMON_NAME)
