"""A saved trace in sentences, for a reader who knows neither dhgraphdb nor the case."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from markupsafe import Markup, escape

from dhgraphdb import wording
from dhgraphdb.drawing import numbers
from dhgraphdb.progress import counted

RULES = {
    "haircut": ("pro rata", "each payment carries both, in proportion"),
    "fifo": ("first in, first out", "the oldest money is spent first"),
    "lifo": ("last in, first out", "the newest money is spent first"),
    "libr": ("lowest intermediate balance", "the other money is spent first"),
    "poison": ("poison", "the whole of every later payment counts as traced"),
}
EVIDENCE = {"balance": "Later balance", "payments": "Payments only", "none": "No history"}
# Each completes "The trail stops because ...". After these, the money is no longer at the account.
GONE = {
    "unnamed": "it was paid out with no payee named, as cash is",
    "gap": "a balance shows a payment that is not in the files",
    "overdraft": "it repaid an overdraft",
}
STOPS = GONE | {
    "stop_at": "the trace was told to stop at this tag",
    "max_degree": "the account is too busy to follow money through",
    "hops": "the trace reached its limit of steps",
    "window": "the trace reached the end of its dates",
    "min_amount": "the sums were under the trace's least amount",
    "max_records": "the trace reached its limit of records",
    "currency": "it changed currency with no exchange on record",
    "rate": "it was exchanged at a rate that is not on record",
}
_STOPS_BACKWARD = STOPS | {
    "unnamed": "it came in with no payer named, as cash and newly mined coins do",
    "gap": "a balance shows a receipt that is not in the files",
    "overdraft": "it was borrowed on an overdraft",
}

_NAMED = 3  # places in a sentence
_NAMED_PARTIES = 2  # to the first payments
_TOLD = 3  # currencies
_SATOSHIS = 10**8
_NEARLY_ALL = 1 - 1e-9

Row = Mapping[str, Any]


class TraceStory:
    """The words for what `findings.whole_trace` described. Whatever comes from the user's data is escaped."""

    def __init__(self, described: Row, tokens: Mapping[str, str] | None = None) -> None:
        """`tokens` gives a name to show for each currency that is a token's contract."""
        self.described = described
        self.backward: bool = described["backward"]
        self.rule_name, self.rule_meaning = RULES[described["rule"]]
        self.totals: list[Row] = described.get("totals") or []
        self._units = {unit["currency"] or "": unit for unit in described["units"]}
        self._tokens = tokens or {}
        self.tags: dict[str, list[Row]] = defaultdict(list)
        for tag in described["tags"]:
            self.tags[tag["node"]].append(tag)
        self.is_bitcoin = any(unit["unit"] == "satoshis" for unit in described["units"])

    def decimals(self, currency: str | None) -> int:
        return int(self._units.get(currency or "", {}).get("decimals", 2))

    def unit(self, currency: str | None) -> str:
        words = str(self._units.get(currency or "", {}).get("unit", currency or ""))
        return self._tokens.get(words, words) if currency else words.strip("()")

    def figure(self, amount: Any, currency: str | None) -> str:
        return "" if amount is None else wording.traced(amount, self.decimals(currency))

    def money(self, amount: Any, currency: str | None) -> str:
        """An amount with its unit, where it has one of its own."""
        unit = self.unit(currency) if currency or self.is_bitcoin else ""
        return f"{self.figure(amount, currency)} {unit}".rstrip()

    def cell(self, amount: Any, currency: str | None) -> str:
        """An amount in a column, whose `heading` has the unit if there is only one."""
        return (
            self.money(amount, currency)
            if amount is not None and len(self._units) > 1
            else self.figure(amount, currency)
        )

    def heading(self, words: str) -> str:
        (currency, *others) = self._units or [""]
        return f"{words} ({self.unit(currency)})" if (currency or self.is_bitcoin) and not others else words

    def share(self, amount: Any, currency: str | None) -> str:
        whole = sum(float(t["sent"]) + float(t["bought"]) for t in _of(self.totals, currency))
        part = float(amount) / whole if whole else 0
        return numbers.percent(1 if part > _NEARLY_ALL else part)

    def labels(self, node: str) -> list[str]:
        return list(dict.fromkeys(str(tag["label"]) for tag in self.tags.get(node, ())))

    def stop(self, cut: str) -> str:
        return stop_in_words(cut, backward=self.backward)

    def accounts(self, count: int) -> str:
        if self.is_bitcoin:
            return f"{count:,} address{'es' * (count != 1)}"
        return counted(count, "account")

    def summary(self) -> list[Markup]:
        """How much left, from where and when, and then for each currency where it ends."""
        if not self.described["records"] and not self.totals:
            return [Markup("No money was found to follow.")]
        paragraphs = [self._departure(), *map(self._ends, self.totals[:_TOLD])]
        if not self.totals:
            paragraphs.append(
                escape(f"It touched {self.accounts(self.described['accounts'])}, which the end of this report lists.")
            )
        if more := len(self.totals[_TOLD:]):
            paragraphs.append(
                escape(f"The reconciliation below has {more:,} more {'currencies' if more > 1 else 'currency'}.")
            )
        return paragraphs

    def known(self) -> list[str]:
        count = self.described["records"]
        payments = "the payment that was" if count == 1 else f"the {count:,} payments that were"
        said = [f"Who paid whom, how much and when, in {payments} followed. Sources gives the files."] if count else []
        if (confirmed := self._with_evidence("balance")) and not self.backward:
            said.append(f"A later balance is on record for {confirmed}.")
        return said

    def assumed(self) -> list[str]:
        said = [
            f"Where traced money was mixed with other money, {self.rule_meaning}. That is a convention, not a fact."
        ]
        if self.described["overspent"]:
            said.append(
                "Where an account paid out more than it is seen to get, the missing money came last. "
                "That may overstate what was traced through it."
            )
        agreed = self.described.get("rules", {}).get("agreed", {})
        for currency, amount in list(agreed.items())[:_TOLD]:
            ended = sum(float(total["held"]) + float(total["cut"]) for total in _of(self.totals, currency))
            which = f"the {self.unit(currency)}" if len(agreed) > 1 else "the money"
            if amount >= ended * _NEARLY_ALL:
                said.append(f"The other usual rules put {which} in the same places.")
            elif not amount:
                said.append(f"The usual rules differ widely: no part of {which} is in one place under them all.")
            else:
                said.append(
                    f"The usual rules agree on where {self._part(amount, currency)} is, and differ on the rest."
                )
        return said

    def unknown(self) -> list[str]:
        if not self.totals:
            return [
                "How much of the money is where. The poison rule marks whole payments, so its amounts do not add up."
            ]
        said = []
        if unseen := self._with_evidence("none"):
            said.append(
                f"Where the money was before. No history is loaded for {unseen}."
                if self.backward
                else f"Whether the money has moved on from {unseen}, for which no history is loaded."
            )
        if (unproved := self._with_evidence("payments")) and not self.backward:
            said.append(f"Whether the loaded payments are complete for {unproved}. No later balance confirms them.")
        if any(float(total["cut"]) for total in self.totals):
            said.append("What happened beyond the points where the trail stops.")
        return [*said, "Anything that happened after the last of the loaded records."]

    def _departure(self) -> Markup:
        told = self.described
        sums = [self._headline(t["sent"], t["currency"]) for t in self.totals if float(t["sent"])]
        if len(sums) > _TOLD:
            sums[_TOLD:] = [Markup("sums in other currencies")]
        payers = self._some(told["first_payers"], told["first_payer_count"])
        payees = self._some(told["first_payees"], told["first_payee_count"])
        if not told["first_records"]:
            return Markup("{} was traced, and none of it reached another account.").format(_joined(sums) or "Money")
        payments = "one payment" if told["first_records"] == 1 else counted(told["first_records"], "payment")
        verb, way = ("reached", "from") if self.backward else ("left", "to")
        opening = Markup("{} {} {}").format(_joined(sums) or "Money", verb, payers)
        first_payments = "{}, in {} {} {}." if told["first_are_all"] else ". Part of that moved{}, in {} {} {}."
        first = opening + Markup(first_payments).format(_when(told["first_span"]), payments, way, payees)
        if not (further := told["records"] - told["first_records"]):
            return first
        span = told["span"]
        end = "" if not span else f", {'the first' if self.backward else 'the last'} {_on(span[not self.backward])}"
        way = (
            f"back through {counted(further, 'earlier payment')}"
            if self.backward
            else f"through {counted(further, 'further payment')}"
        )
        return first + escape(f" It was followed {way}{end}.")

    def _ends(self, total: Row) -> Markup:
        currency = total["currency"]

        def part(fate: str) -> Markup:
            is_all = self.share(total[fate], currency) == "100%" and len(self.totals) == 1
            return Markup("<b>{}</b>").format("all of it" if is_all else self._part(total[fate], currency))

        sentences = []
        if float(total["bought"]):
            way = "was exchanged for" if self.backward else "was bought with"
            sentences.append(escape(f"{self.money(total['bought'], currency)} {way} traced money of another currency."))
        if float(total["held"]):
            count = sum(row["places"] for row in _of(self.described["sums"], currency) if not row["cut"])
            largest = [place for place in _of(self.described["places"], currency) if not place["cut"]][:_NAMED]
            verb = "goes back to" if self.backward else "rests at"
            sentences.append(
                Markup("As far as the records show, {} {} {}").format(part("held"), verb, self._places(largest, count))
            )
        if float(total["cut"]):
            cuts = _of(self.described["cuts"], currency)
            stopped = [place for place in _of(self.described["places"], currency) if place["cut"]][:_NAMED]
            count = sum(row["places"] for row in _of(self.described["sums"], currency) if row["cut"])
            sentences.append(Markup("The trail of {} stops at {}").format(part("cut"), self._places(stopped, count)))
            for cut in cuts:
                subject = f"For {self.money(cut['amount'], currency)}, that" if len(cuts) > 1 else "That"
                sentences.append(escape(f"{subject} is because {self.stop(cut['cut'])}."))
        fates = {
            "returned": "came from the start itself" if self.backward else "came back to the start",
            "sold": "came from another currency" if self.backward else "was exchanged for another currency",
            "fees": "is in no record's inputs" if self.backward else "went in fees",
        }
        sentences += [
            escape(f"{self._part(total[fate], currency)} {words}.")
            for fate, words in fates.items()
            if float(total[fate])
        ]
        return Markup(" ").join(sentences)

    def _places(self, largest: Sequence[Row], count: int) -> Markup:
        """The end of a sentence on where a sum is."""
        if count == 1 and largest:
            return self._named(largest[0]["node"]) + "."
        if not largest:
            return escape(f"{self.accounts(count)}.")
        each = [
            Markup("{} at {}").format(self.figure(place["amount"], place["currency"]), self._named(place["node"]))
            for place in largest
        ]
        link = ":" if count == len(largest) else ". The largest sums are"
        return Markup("{}{} {}.").format(self.accounts(count), link, _joined(each))

    def _with_evidence(self, evidence: str) -> str:
        """The accounts where money rests on this evidence, and how much they hold."""
        sums = [row for row in self.described.get("sums", ()) if row["evidence"] == evidence and not row["cut"]]
        parts = [f"{self.accounts(row['places'])} with {self._part(row['amount'], row['currency'])}" for row in sums]
        return " and ".join([*parts[:_TOLD], *["others in further currencies"] * (len(parts) > _TOLD)])

    def _headline(self, amount: Any, currency: str | None) -> Markup:
        bold = Markup("<b>{}</b>").format(self.money(amount, currency))
        if self.unit(currency) == "satoshis":
            return bold + f" ({float(amount) / _SATOSHIS:,.8f} BTC)"
        return bold if currency else bold + f" ({self.unit(currency) or 'no currency is stated'})"

    def _part(self, amount: Any, currency: str | None) -> str:
        return f"{self.money(amount, currency)} ({self.share(amount, currency)})"

    def _named(self, node: str) -> Markup:
        labels = self.labels(node)[:_NAMED]
        return Markup('<span class="id">{}</span>{}').format(node, f" (tagged {', '.join(labels)})" if labels else "")

    def _some(self, nodes: Sequence[str], count: int) -> Markup:
        if count > _NAMED_PARTIES:
            return escape(self.accounts(count))
        return _joined([self._named(node) for node in nodes]) or Markup("an account that is not named")


def stop_in_words(cut: str, *, backward: bool) -> str:
    """Why a trail stops."""
    return (_STOPS_BACKWARD if backward else STOPS).get(cut, cut)


def moment(time: Any) -> str:
    """A saved time, without the midnight of a plain date."""
    return wording.moment(as_time(time)).removesuffix(" 00:00:00")


def as_time(time: Any) -> Any:
    return datetime.fromisoformat(time) if isinstance(time, str) else time


def _of(rows: Iterable[Row], currency: str | None) -> list[Row]:
    return [row for row in rows if (row["currency"] or "") == (currency or "")]


def _joined(items: Sequence[str]) -> Markup:
    *others, last = items or [""]
    return Markup("{} and {}").format(Markup(", ").join(others), last) if others else escape(last)


def _day(time: Any) -> str:
    time = as_time(time)
    return f"{time.day} {time:%B %Y}" if isinstance(time, datetime) else f"step {time}"


def _on(time: Any) -> str:
    return f"{'on' if isinstance(time, str) else 'at'} {_day(time)}"


def _when(span: Sequence[Any] | None) -> str:
    if not span:
        return ""
    first, last = map(_day, span)
    return f" {_on(span[0])}" if first == last else f" between {first} and {last}"
