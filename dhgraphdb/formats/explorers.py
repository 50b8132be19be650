"""The JSON of explorers of Ethereum and other chains with accounts, as a table of transfers."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.parts import UnrecognisedError, listed, malformed, shown
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import objects_sheet
from dhgraphdb.model.columns import EXACT
from dhgraphdb.progress import counted

Json = dict[str, Any]

_UNITS = "The chain's own coin is in wei and has no currency. A token's currency is its contract."


def is_answer(value: Any) -> bool:
    """Whether it is a page of rows or an error, as Etherscan and its clones, Blockscout and Alchemy give."""
    failed = isinstance(value, dict) and "message" in value and isinstance(value.get("result"), str)
    return failed or (isinstance(value, dict) and _page(value) is not None)


def is_blockscout(value: Any) -> bool:
    """Whether it is one of Blockscout's rows, or an array of them, with no page around it."""
    row = value[0] if isinstance(value, list) and value else value
    return isinstance(row, dict) and _address(row.get("from")) is not row.get("from")


def answers_sheet(file: Candidate) -> Sheet:
    """The rows of one page or of several, which may overlap. Blockscout's object for an address becomes the address."""
    pages = [page for value in file.values() for page in (value if isinstance(value, list) else [value])]
    rows, repeats, earlier = [], 0, Counter[str]()
    for page in pages:
        if not isinstance(page, dict) or (found := [page] if is_blockscout(page) else _page(page)) is None:
            raise UnrecognisedError(f"{file.name} has {shown(page)} in place of transactions. Download it again.")
        own = Counter[str]()
        for row in found:
            own[key := repr(row | {"confirmations": 0}) if len(pages) > 1 else ""] += 1
            if own[key] <= earlier[key]:  # Equal rows on one page are as many transfers.
                repeats += 1
            else:
                rows.append({field: _address(cell) for field, cell in row.items()} if is_blockscout(row) else row)
        earlier |= own
    sheet = objects_sheet(file.name, "JSON", enumerate(rows, 1), "item")
    sheet.notes += [f"Skipped {counted(repeats, 'row')} that an earlier page has too."] if repeats else []
    return sheet


def _page(value: Json) -> list[Json] | None:
    graphql = value.get("data") if value.keys() == {"data"} and isinstance(value["data"], dict) else None
    rows = value.get("result", value.get("items", graphql))
    if isinstance(rows, dict) and rows.keys() <= {"transfers", "pageKey"}:
        rows = rows.get("transfers")
    alone = not any(isinstance(other, list) and other and other is not rows for other in value.values())
    return rows if alone and isinstance(rows, list) and all(isinstance(row, dict) for row in rows) else None


def _address(cell: Any) -> Any:
    return cell["hash"] if isinstance(cell, dict) and {"hash", "is_contract"} <= cell.keys() else cell


def is_blockbook(value: Any) -> bool:
    try:
        return "ethereumSpecific" in next(_transactions([value]), {})
    except (AttributeError, TypeError):
        return False


def blockbook_sheet(file: Candidate) -> Sheet:
    """A row for each transaction, and one for each transfer of tokens or of the chain's own coin within it."""
    with malformed(file.name, "Blockbook JSON"):
        found = list(enumerate(_transactions(file.values()), 1))
        if found[0][1].get("blockTime", 0) > found[-1][1].get("blockTime", 0):
            found.reverse()  # An address's page is newest first, but the transfers within a transaction are not.
        rows = ((place, row) for place, transaction in found for row in _transfers(transaction))
        sheet = objects_sheet(file.name, "Blockbook JSON", rows, "transaction")
    sheet.notes.append(_UNITS)
    return sheet


def _transactions(values: Iterable[Any]) -> Iterator[Json]:
    for value in values:
        if isinstance(value, list):
            yield from _transactions(value)
        elif "vin" in value:
            yield value
        else:
            yield from value.get("transactions", value["txs"] if isinstance(value.get("txs"), list) else ())


def _transfers(found: Json) -> Iterator[Json]:
    own, txid = found["ethereumSpecific"], found["txid"]
    status = "pending" if found["blockHeight"] <= 0 else "failed" if own.get("status") == 0 else "success"
    row = partial(_row, found.get("blockTime"), status)
    target = (found["vout"][0].get("addresses") or [own.get("createdContract")])[0]
    yield row(txid, found["vin"][0]["addresses"][0], target, _wei(found["value"]))
    for place, inner in enumerate(own.get("internalTransfers", ())):
        yield row(f"{txid}:internal-{place}", inner["from"], inner["to"], _wei(inner["value"]))
    for place, token in enumerate(found.get("tokenTransfers", ())):
        contract, standard = token.get("contract") or token["token"], token.get("standard") or token["type"]
        if standard.endswith("721"):  # Its value is the number of the one that moves.
            amounts = [_tokens(contract, 1, number=token["value"])]
        elif several := token.get("multiTokenValues"):
            amounts = [_tokens(contract, one["value"], number=one["id"]) for one in several]
        else:
            amounts = [_tokens(contract, token["value"], token.get("decimals", 0))]
        for part, money in enumerate(amounts):
            id = f"{txid}:token-{place}-{part}" if part else f"{txid}:token-{place}"
            yield row(id, token["from"], token["to"], money) | {"record.symbol": token.get("symbol")}


def is_blockscout_transaction(value: Any) -> bool:
    """Whether it is the answer for one transaction, or an array of those, which alone list the tokens that moved."""
    row = value[0] if isinstance(value, list) and value else value
    return is_blockscout(row) and isinstance(row.get("token_transfers"), list)


def blockscout_sheet(file: Candidate) -> Sheet:
    """A row for each transaction, and one for each transfer of tokens within it."""
    found = [one for value in file.values() for one in (value if isinstance(value, list) else [value])]
    with malformed(file.name, "Blockscout JSON"):
        rows = ((place, row) for place, one in enumerate(found, 1) for row in _blockscout_transfers(one))
        sheet = objects_sheet(file.name, "Blockscout JSON", rows, "transaction")
    sheet.notes.append(_UNITS)
    if cut := [one["hash"] for one in found if one.get("token_transfers_overflow")]:
        sheet.doubts.append(
            f"It lists only the first token transfers of {listed(cut, 3)}. Load the pages of "
            "/api/v2/transactions/HASH/token-transfers instead."
        )
    return sheet


def _blockscout_transfers(found: Json) -> Iterator[Json]:
    status = {"ok": "success", "error": "failed", None: "pending"}[found.get("status", "ok")]
    row = partial(_row, found.get("timestamp"), status)
    target = _address(found.get("to") or found.get("created_contract"))
    yield row(found["hash"], _address(found["from"]), target, _wei(found["value"]))
    for place, moved in enumerate(found.get("token_transfers") or ()):
        token, total = moved["token"], moved["total"]
        decimals = int(total.get("decimals") or token.get("decimals") or 0)
        contract = token.get("address_hash") or token["address"]
        money = _tokens(contract, total.get("value") or 1, decimals, total.get("token_id"))
        sides = _address(moved["from"]), _address(moved["to"])
        yield row(f"{found['hash']}:token-{place}", *sides, money) | {"record.symbol": token.get("symbol")}


def _row(time: Any, status: str, id: str, source: str, target: str | None, money: Json) -> Json:
    return {"id": id, "from": source, "to": target, "time": time, "status": status, **money}


def _wei(value: Any) -> Json:
    return {"amount": str(int(value))}


def _tokens(contract: str, value: Any, decimals: int = 0, number: Any = None) -> Json:
    """Tokens that have a `number` are a currency of their own."""
    if not 0 <= decimals <= 255:
        raise ValueError(f"a token has {decimals} decimals")
    amount = Decimal(int(value)).scaleb(-decimals, EXACT).normalize(EXACT)
    return {"amount": f"{amount:f}", "currency": contract.lower() + ("" if number is None else f"#{number}")}
