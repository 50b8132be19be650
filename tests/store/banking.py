"""Small bank statements, and all that a dataset holds in a form that can be compared."""

from dhgraphdb.store.values import canonical

A, B, C = "NL28TEST0000002000", "NL98TEST0000002001", "NL71TEST0000002002"

_GRAPH = """
MATCH (x:Node|Hyperedge {dataset: $dataset})
RETURN labels(x) AS labels, properties(x) AS own, [(x)-[r]->(y) | [type(r), y.id, properties(r)]] AS arrows"""


def statement(folder, account, *entries):
    """Each entry is a day of March, the other party, an amount and a reference."""
    path = folder / f"{len(list(folder.iterdir()))}.csv"
    rows = [f"2024-03-{day:02},{account},{party},{amount},EUR,{reference}" for day, party, amount, reference in entries]
    path.write_text("\n".join(["Date,Account,Counterparty,Amount,Currency,Reference", *rows, ""]))
    return path


def stated(dataset):
    """Each balance, with the amount of the record at which it holds."""
    records = dataset._records()
    amounts = dict(enumerate(record.amount for record in records.rows()))
    return sorted(
        (row["node"], row["amount"], "after" if row["after"] else "before", amounts.get(row["record"]))
        for row in records.balances.to_pylist()
    )


def everything(dataset):
    """The graph as Cypher sees it, and the dataset's settings, places and balances."""
    header, records = dataset._scope.entry(), dataset._records()
    rows = dataset._scope.rows(_GRAPH)
    graph = sorted(canonical(row | {"arrows": sorted(map(canonical, row["arrows"]))}) for row in rows)
    settings = header.loops, header.clock, header.metadata, header.next_seq
    places = sorted(map(canonical, records.places.named().to_pylist()))
    return graph, settings, places, stated(dataset)
