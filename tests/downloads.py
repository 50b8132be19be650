"""Made-up Bitcoin transactions, and the files that each source would give for them."""

import hashlib
import json
from dataclasses import dataclass, replace

START = 1_700_000_000


@dataclass(frozen=True)
class Tx:
    """`inputs` are (transaction, index), and `outputs` (address or None, satoshis). With no block it is pending."""

    name: str
    inputs: tuple
    outputs: tuple
    block: int | None = None
    late: int = 0  # seconds by which its block's time is off

    @property
    def id(self):
        return hashlib.sha256(self.name.encode()).hexdigest()

    @property
    def number(self):
        return int(self.id[:10], 16)

    @property
    def time(self):
        return None if self.block is None else START + 600 * self.block + self.late

    @property
    def coins(self):
        return [(parent, index, *parent.outputs[index]) for parent, index in self.inputs]

    def pending(self):
        return replace(self, block=None)


def esplora(tx):
    def output(address, value):
        return {"value": value} | ({"scriptpubkey_address": address} if address else {})

    return {
        "txid": tx.id,
        "vin": [{"txid": parent.id, "vout": n, "prevout": output(*coin)} for parent, n, *coin in tx.coins],
        "vout": [output(*coin) for coin in tx.outputs],
        "status": {"confirmed": tx.block is not None, "block_height": tx.block, "block_time": tx.time},
    }


def core(tx):
    def output(address, value):
        return {"value": value / 10**8, "scriptPubKey": {"address": address} if address else {}}

    return {
        "txid": tx.id,
        "vin": [{"txid": parent.id, "vout": n, "prevout": output(*coin)} for parent, n, *coin in tx.coins],
        "vout": [output(*coin) | {"n": n} for n, coin in enumerate(tx.outputs)],
    } | ({} if tx.block is None else {"blocktime": tx.time, "confirmations": 3})


def blockchain_info(tx):
    def output(owner, n, address, value):
        return {"tx_index": owner.number, "n": n, "value": value} | ({"addr": address} if address else {})

    return {
        "hash": tx.id,
        "tx_index": tx.number,
        "time": (tx.time or START + 5_000) - 30,
        "block_height": tx.block,
        "inputs": [{"prev_out": output(*coin)} for coin in tx.coins],
        "out": [output(tx, n, *coin) for n, coin in enumerate(tx.outputs)],
    }


def download(path, source, txs, **page):
    found = [source(tx) for tx in txs]
    path.write_text(json.dumps(page | {"txs": found} if page else found))
    return path


def table(path, txs):
    lines = ["txid,time,side,index,address,value,prev_txid,prev_index"]
    for tx in txs:
        start = f"{tx.id},{tx.time or ''}"
        lines += [f"{start},in,{i},{to or ''},{value},{p.id},{n}" for i, (p, n, to, value) in enumerate(tx.coins)]
        lines += [f"{start},out,{i},{to or ''},{value},," for i, (to, value) in enumerate(tx.outputs)]
    path.write_text("\n".join(lines))
    return path


def history(random, size=8):
    """Transactions with shared blocks, times that go back, coins with no address, and payments that were replaced."""
    unspent = [(Tx(f"old{n}", (), (("abc"[n], 10**6 + n),)), 0) for n in range(3)]
    txs, block = [], 1
    for number in range(size):
        block += random.random() < 0.5
        inputs = tuple(unspent.pop(random.randrange(len(unspent))) for _ in range(random.randint(1, 2)))
        value = sum(parent.outputs[n][1] for parent, n in inputs) - 10
        part = random.randrange(value // 4, value // 2)
        outputs = (random.choice("abcde"), part), (random.choice([*"abcde", None]), value - part)
        txs.append(Tx(f"t{number}", inputs, outputs, block, -900 * (block % 3 == 0)))
        unspent += [(txs[-1], 0), (txs[-1], 1)]
        if random.random() < 0.3:
            loser = Tx(f"loser{number}", inputs, ((f"x{number}", value + random.choice([-5, 5])),))
            txs += [loser, Tx(f"child{number}", ((loser, 0),), (("y", value - 20),))]
    return txs


def scattered(random, folder, txs, files=3):
    """Overlapping downloads from any of the sources, some made while a transaction was pending."""
    paths = []
    for number in range(files):
        chosen = [tx.pending() if random.random() < 0.2 else tx for tx in random.sample(txs, len(txs) * 2 // 3)]
        source = random.choice([esplora, core, blockchain_info, blockchain_info])
        paths.append(download(folder / f"{number}.json", source, chosen))
    return paths


def ledger_of(records):
    """All that a trace goes by: the transactions of each time in their order, and the nodes. Then the metadata."""
    by_time = {}
    for row in records.rows():
        sides = [sorted(side, key=lambda member: member.properties["index"]) for side in (row.sources, row.targets)]
        by_time.setdefault(row.time, []).append((row.id, row.properties, sides))
    return by_time, sorted(records.nodes["id"].to_pylist()), dict(records.metadata)
