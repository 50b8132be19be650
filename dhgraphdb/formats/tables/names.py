"""The usual names of columns, in bank exports, simulators, mail logs and blockchain dumps, best first."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import product


def _words(text: str) -> list[str]:
    return text.split()


def _pairs(first: Iterable[str], second: Iterable[str]) -> list[str]:
    return ["".join(pair) for pair in product(first, second)]


_PAYING = _words("payer debtor originator orig remitter ordering debit auftraggeber")
_PAID = _words("payee creditor beneficiary bene credit empfänger zahlungsempfänger")
_SENDING = [*_words("source from sender src origin absender von"), *_PAYING]
_RECEIVING = [*_words("target to receiver recipient destination dest dst an"), *_PAID]
_NUMBERS = _words("account accountid accountnumber accountno acct acctid acc iban")
_IDS = [*_NUMBERS, *_words("id nodeid node address addr addresses email wallet")]
_OTHER_IDS = _words(
    "s hash addresshash owner pubkey publickey number walletid walletaddress userid upiid vpa msisdn name"
)
_BANKS = _words("bank bankid bankcode sortcode")
_TRANSFERS = _words("transaction tx txn tran trans transfer payment record edge hyperedge message msg")


def _side(own: str, words: list[str], further: str) -> list[str]:
    """An account number comes before a name, which two people can share."""
    numbered = [*_pairs(words, _IDS), *_pairs(["account", "name", "iban"], words)]
    return [*_words(own), *numbered, *words, *_pairs(words, _OTHER_IDS), *_words(further)]


NAMES: dict[str, list[str]] = {
    "source": _side("source sources", _SENDING, "tail tails inputs inputaddresses reactants txid1 citing"),
    "target": _side("target targets", _RECEIVING, "head heads outputs outputaddresses products txid2 cited"),
    "copies": _words("cc bcc"),
    "id": ["id", *_pairs(_TRANSFERS, ["id", "hash"]), *_words("hash hyperedge edge record transaction tx")],
    "time": [
        *_words("time timestamp datetime date step"),
        *_pairs([*_TRANSFERS, *_words("block booking posting posted value sent created")], ["timestamp", "datetime"]),
        *_pairs([*_TRANSFERS, *_words("block booking posting posted value sent")], ["date", "time"]),
        *_words("timestep timeutc dateutc unixtime epoch ts createdat sentat datesent sent datum buchungstag"),
    ],
    "amount": [
        *_words("amount amountpaid paidamount amountsent sentamount value amt"),
        *_pairs([*_TRANSFERS, "base"], ["amount", "amt", "value"]),
        *_pairs(["amount", "value"], _words("sat sats satoshi satoshis btc wei eth usd eur gbp chf")),
        *_words("satoshis sats betrag montant importe"),
    ],
    "received": _words("amountreceived receivedamount"),
    "currency": _words("currency paymentcurrency sendingcurrency currencycode ccy währung devise"),
    "received_currency": _words("receivingcurrency receivedcurrency"),
    "source_bank": _pairs(_SENDING, _BANKS),
    "target_bank": _pairs(_RECEIVING, _BANKS),
    "side": _words("side direction role inout io debitcredit creditdebit drcr"),
    "node": [*_words("node nodeid member address addr"), *_NUMBERS, "email"],
    "bank": _BANKS,
    "counterparty": _pairs(["counterparty", "counter"], [*_NUMBERS, "", "name"]),
    "debit": _words("debit debitamount paidout moneyout withdrawal withdrawals"),
    "credit": _words("credit creditamount paidin moneyin deposit deposits"),
    "spent_id": _words("prevtxid prevhash prevtxhash previoustxid spenttransactionhash spenttxid"),
    "spent_index": _words("previndex prevvout prevoutputindex previousindex spentoutputindex spentindex"),
}
NAMES["source"] = [name for name in NAMES["source"] if name not in ("debit", "debits")]
NAMES["target"] = [name for name in NAMES["target"] if name not in ("credit", "credits")]
KNOWN = frozenset(name for names in NAMES.values() for name in names)

SOURCE_SIDES = _words("source sources src from sender tail in input inputs vin debit dr payer reactant s")
TARGET_SIDES = _words("target targets dst to receiver recipient head out output outputs vout credit cr payee product t")
TARGET_SIDES += NAMES["copies"]


def key(name: str) -> str:
    """A name with its case, spacing, punctuation and unit taken off.

    >>> key(" Amount Paid (EUR) "), key("from_account")
    ('amountpaid', 'fromaccount')
    """
    return re.sub(r"[(\[][^()\[\]]*[)\]]\s*$|[\W_]", "", unicodedata.normalize("NFKC", name[:200]).casefold())


def is_account(name: str) -> bool:
    """Whether a column holds one party to a payment, so that a comma in it is part of a name."""
    return any(word in key(name) for word in (*_PAYING, *_PAID, *_NUMBERS, "counter", "name"))


def is_number(name: str) -> bool:
    """Whether a column holds account numbers, which need their bank beside them to be unique."""
    return "acc" in key(name)
