import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.cases import verdicts


def ledger(payee):
    return pd.DataFrame({"id": ["t1", "t2"], "source": ["ann", "bob"], "target": ["bob", payee], "amount": [5, 4]})


def test_the_latest_verdict_in_any_case_is_the_label(cli, db, name, tmp_path):
    bank = db.load(ledger("cy"), name)
    first, second = bank.new_case(name), bank.new_case(f"{name}-2")
    second.verdict("ann", "suspicious")
    first.verdict("ann", "cleared")
    first.verdict("t1", "cleared", records=True)
    first.verdict("t2", "suspicious", records=True)
    shown = cli("case", "verdict", name, "bob", "suspicious", "--json").json["rows"]
    assert (shown[-1]["kind"], shown[-1]["value"]) == ("suspicious", "bob")
    assert verdicts.labels(bank._scope, "node") == {"ann": 0, "bob": 1}
    assert verdicts.labels(bank._scope, "record") == {"t1": 0, "t2": 1}
    assert "<code>bob</code></td><td>suspicious</td>" in first.report(tmp_path / "case.html").read_text()
    with pytest.raises(dh.InputError, match="'suspicious' or 'cleared'"):
        first.verdict("ann", "guilty")
    with pytest.raises(dh.NotFoundError):
        first.verdict("t1", "cleared")

    db.load(ledger("di"), name, replace=True)
    with pytest.warns(dh.ResultWarning, match="1 verdict, such as that on 't2'"):
        assert verdicts.labels(bank._scope, "record") == {"t1": 0}
