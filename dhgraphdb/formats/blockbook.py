"""Blockbook's JSON for Ethereum and other chains with accounts, as a table of transfers. `bitcoin` reads its others."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from dhgraphdb.formats.parts import malformed
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import objects_sheet
from dhgraphdb.model.columns import EXACT

Json = dict[str, Any]


def has_accounts(value: Any) -> bool:
    try:
        return "ethereumSpecific" in next(_transactions([value]), {})
    except (AttributeError, TypeError):
        return False


def transfers_sheet(name: str, values: Iterable[Any]) -> Sheet:
    """A row for each transaction, and one for each transfer of tokens or of the chain's own coin within it."""
    with malformed(name, "Blockbook JSON"):
        found = list(enumerate(_transactions(values), 1))
        if found[0][1].get("blockTime", 0) > found[-1][1].get("blockTime", 0):
            found.reverse()  # An address's page is newest first, but the transfers within a transaction are not.
        rows = ((place, row) for place, transaction in found for row in _transfers(transaction))
        sheet = objects_sheet(name, "Blockbook JSON", rows, "transaction")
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
        kind = token.get("standard") or token["type"]
        if kind.endswith("721"):  # Its value is the number of the one token that moves.
            amount, which = Decimal(1), token["value"]
        elif several := token.get("multiTokenValues"):
            amount, which = Decimal(sum(int(one["value"]) for one in several)), " ".join(one["id"] for one in several)
        elif not 0 <= (decimals := token.get("decimals", 0)) <= 255:
            raise ValueError(f"a token has {decimals} decimals")
        else:
            amount, which = Decimal(int(token["value"])).scaleb(-decimals, EXACT).normalize(EXACT), None
        contract = (token.get("contract") or token["token"]).lower()
        further = {"currency": contract, "record.symbol": token.get("symbol"), "record.token_id": which}
        yield row(f"{txid}:token-{place}", token["from"], token["to"], amount, **further)
