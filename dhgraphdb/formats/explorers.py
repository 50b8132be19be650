"""The JSON of explorers of Ethereum and other chains with accounts, as a table of transfers."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.parts import UnrecognisedError, malformed, shown
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import objects_sheet
from dhgraphdb.model.columns import EXACT
from dhgraphdb.progress import counted

Json = dict[str, Any]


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
    sheet.notes.append("The chain's own coin is in wei and has no currency. A token's currency is its contract.")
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

    def row(id: str, source: str, target: str | None, amount: Decimal, **further: Any) -> Json:
        shared = {"time": found.get("blockTime"), "status": status}
        return {"id": id, "from": source, "to": target, "amount": f"{amount:f}", **shared, **further}

    target = (found["vout"][0].get("addresses") or [own.get("createdContract")])[0]
    yield row(txid, found["vin"][0]["addresses"][0], target, Decimal(int(found["value"])))
    for place, inner in enumerate(own.get("internalTransfers", ())):
        yield row(f"{txid}:internal-{place}", inner["from"], inner["to"], Decimal(int(inner["value"])))
    for place, token in enumerate(found.get("tokenTransfers", ())):
        contract = (token.get("contract") or token["token"]).lower()
        if (token.get("standard") or token["type"]).endswith("721"):  # Its value is the number of the one that moves.
            amounts = [(f"{contract}#{token['value']}", Decimal(1))]
        elif several := token.get("multiTokenValues"):
            amounts = [(f"{contract}#{one['id']}", Decimal(int(one["value"]))) for one in several]
        elif not 0 <= (decimals := token.get("decimals", 0)) <= 255:
            raise ValueError(f"a token has {decimals} decimals")
        else:
            amounts = [(contract, Decimal(int(token["value"])).scaleb(-decimals, EXACT).normalize(EXACT))]
        for part, (currency, amount) in enumerate(amounts):
            id = f"{txid}:token-{place}-{part}" if part else f"{txid}:token-{place}"
            further = {"currency": currency, "record.symbol": token.get("symbol")}
            yield row(id, token["from"], token["to"], amount, **further)
