"""Finding the bookings that show one transfer: a booking and its repeat in another download, or a debit and its credit.

Thousands of bookings can agree in day, amount and reference, as a club's dues do. So none is compared with all of its
like: each is filed under what its counterpart will look for.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import product
from operator import attrgetter
from typing import Any, NamedTuple

from dhgraphdb.model.bookings import Booking

# A credit is booked up to a long weekend after its debit. A week would reach the next of a weekly order.
EARLY_DAYS, LATE_DAYS = 1, 5

_UNIQUE = re.compile(r"(?=(?:\D*\d){4})\S{10,}")
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_DIGITS_OF_A_NUMBER = 5
_ANY_BALANCE, _NO_BALANCE = "any", "none"

References = Callable[[Booking], Iterable[str]]


class _Match(NamedTuple):
    """Debits and credits that agree in a reference, amount, currency and time. Those of a side are interchangeable."""

    payers: list[Booking]
    payees: list[Booking]
    reference: str

    @property
    def is_named(self) -> bool:
        """Whether each side names the other's account."""
        return self.payers[0].party == self.payees[0].account and self.payees[0].party == self.payers[0].account

    @property
    def delay(self) -> float:
        return self.payees[0].day - self.payers[0].day


def mark_repeats(bookings: Sequence[Booking]) -> list[Booking]:
    """Mark the bookings that an earlier download has too, and return those that only look so."""
    by_id: dict[tuple[Any, ...], Booking] = {}
    earlier = _Earlier(bookings)
    doubtful = []
    for booking in sorted(bookings, key=attrgetter("file")):
        alike = booking.account, booking.pays, booking.record.time, booking.record.amount, booking.currency
        numbered = by_id.get((*alike, booking.record.id)) if booking.fresh and booking.record.id else None
        if numbered and _party_sought(booking) & _party_filed(numbered):
            booking.repeat_of = numbered
            earlier.answers(numbered, booking.file)
            continue
        if old := earlier.take(alike, booking):
            is_proved = booking.reference or (booking.balance is not None and booking.balance == old.balance)
            numbered_apart = old.number and booking.number  # as two bookings are, or one in two formats
            if is_proved and not numbered_apart:
                booking.repeat_of = old
                continue
            if is_proved or not numbered_apart:
                doubtful.append(booking)
        by_id.setdefault((*alike, booking.record.id), booking)
        earlier.add(alike, booking)
    return doubtful


class _Earlier:
    """The bookings of earlier files. Equal ones in a file are as many transfers, so each answers for one of a file.

    Two that leave different balances are two transfers. That does not hold if their day starts from one balance in both
    files, since a bank may then just have listed the day's bookings in another order.
    """

    def __init__(self, bookings: Sequence[Booking]) -> None:
        self._numbers = {(booking.file, booking.number) for booking in bookings if booking.number}
        self._first_of_day = {(b.file, b.account, b.currency, b.day): b for b in reversed(bookings)}
        self._filed: dict[tuple[Any, ...], list[Booking]] = defaultdict(list)
        self._passed = Counter[tuple[Any, ...]]()  # how far each file has come in each list
        self._answered: set[tuple[Booking, int]] = set()

    def add(self, alike: tuple[Any, ...], old: Booking) -> None:
        balances = [_ANY_BALANCE, *(self._balances(old) or [_NO_BALANCE])]
        for balance, party in product(balances, _party_filed(old)):
            self._filed[alike, old.reference, balance, party].append(old)

    def answers(self, old: Booking, file: int) -> None:
        self._answered.add((old, file))

    def take(self, alike: tuple[Any, ...], new: Booking) -> Booking | None:
        balances = [*own, _NO_BALANCE] if (own := self._balances(new)) else [_ANY_BALANCE]
        for balance, party in product(balances, sorted(_party_sought(new))):
            key = alike, new.reference, balance, party
            olds = self._filed.get(key, [])
            while (place := self._passed[key, new.file]) < len(olds) and (old := olds[place]).file != new.file:
                self._passed[key, new.file] += 1
                is_free = (old, new.file) not in self._answered and (new.file, old.number) not in self._numbers
                if is_free and (old.fresh or new.fresh):
                    self.answers(old, new.file)
                    return old
        return None

    def _balances(self, booking: Booking) -> list[Hashable]:
        """The balance that a booking leaves, and the one that its day starts from."""
        if booking.balance is None:
            return []
        first = self._first_of_day[booking.file, booking.account, booking.currency, booking.day]
        if first.balance is None:
            return [("leaves", booking.balance)]
        amount = first.record.amount or 0
        return [("leaves", booking.balance), ("starts", first.balance + (amount if first.pays else -amount))]


# Joining puts an account where a booking had a name or nothing, so a later download still shows that.
_SAME_PARTY, _ANY_ACCOUNT, _A_NUMBERED_ACCOUNT = range(3)


def _party_filed(old: Booking) -> set[tuple[int, str | None]]:
    keys = {(_SAME_PARTY, old.party)}
    if old.partner:
        keys.add((_ANY_ACCOUNT, None))
        if _is_number(old.partner.account):
            keys.add((_A_NUMBERED_ACCOUNT, None))
    return keys


def _party_sought(new: Booking) -> set[tuple[int, str | None]]:
    keys = {(_SAME_PARTY, new.party)}
    if new.party is None:
        keys.add((_ANY_ACCOUNT, None))
    elif not _is_number(new.party):
        keys.add((_A_NUMBERED_ACCOUNT, None))
    return keys


def pair_by_reference(bookings: Sequence[Booking], accounts: Collection[str]) -> None:
    """Pair the debits and credits that a reference proves to be one transfer."""
    _pair(bookings, accounts, attrgetter("references"), lambda match: _is_proved(match, accounts))


def pair_by_parties(bookings: Sequence[Booking], accounts: Collection[str]) -> None:
    """Pair, with no reference, the debits and credits that name each other, or of which one names the other."""

    def is_likely(match: _Match) -> bool:
        parties = (match.payers[0].party, match.payees[0].party)
        return all(party in accounts or not _is_number(party or "") for party in parties)

    _pair(bookings, accounts, _no_reference, is_likely)


def unproved(bookings: Sequence[Booking], accounts: Collection[str]) -> list[Booking]:
    """The unpaired credits that an unpaired debit looks like, since the two name each other."""
    doubts: dict[Booking, Booking] = {}
    for match in _matches(bookings, accounts, _no_reference):
        if match.is_named:
            doubts |= dict.fromkeys(match.payers, match.payees[-1])
    return list(doubts.values())


def _no_reference(_: Booking) -> list[str]:
    return [""]


def _pair(
    bookings: Sequence[Booking], accounts: Collection[str], references: References, fits: Callable[[_Match], bool]
) -> None:
    """Bookings that name each other pair off in order of time. Others pair only where there is no choice."""
    named = [match for match in _matches(bookings, accounts, references) if match.is_named]
    for match in sorted(named, key=lambda match: (match.delay < 0, abs(match.delay))):
        payers, payees = ([b for b in side if not b.partner] for side in (match.payers, match.payees))
        for payer, payee in zip(payers, payees, strict=False):
            payer.partner, payee.partner = payee, payer

    pairs: dict[tuple[Booking, Booking], None] = {}
    crowds: dict[int, list[Booking]] = {}
    for match in filter(fits, _matches(bookings, accounts, references)):
        if len(match.payers) == len(match.payees) == 1:
            pairs[match.payers[0], match.payees[0]] = None
        else:
            crowds |= {id(side): side for side in (match.payers, match.payees)}
    choices = Counter(booking for group in (*pairs, *crowds.values()) for booking in group)
    for payer, payee in pairs:
        if choices[payer] == choices[payee] == 1:
            payer.partner, payee.partner = payee, payer


def _matches(bookings: Sequence[Booking], accounts: Collection[str], references: References) -> Iterator[_Match]:
    """Those of two accounts' unpaired bookings, where neither side names a third account."""

    def named(booking: Booking) -> str | None:
        return booking.party if booking.party in accounts else None

    groups = _interchangeable([booking for booking in bookings if not booking.partner], accounts, references)
    credits = defaultdict(list)
    for reference, payees in sorted(groups, key=lambda group: group[1][0].day):
        if not (payee := payees[0]).pays:
            for account in payee.account, None:
                credits[reference, payee.record.amount, account, named(payee)].append(payees)
    for reference, payers in groups:
        if not (payer := payers[0]).pays:
            continue
        may_be_unnamed = named(payer) or _UNIQUE.fullmatch(reference) or _UUID.fullmatch(reference)
        for named_payer in (payer.account, None) if may_be_unnamed else (payer.account,):
            found = credits.get((reference, payer.record.amount, named(payer), named_payer), [])
            first = bisect_left(found, payer.day - EARLY_DAYS, key=lambda group: group[0].day)
            for payees in found[first : bisect_right(found, payer.day + LATE_DAYS, key=lambda group: group[0].day)]:
                payee = payees[0]
                currencies = {payer.currency, payee.currency} - {None}
                if payer.account != payee.account and len(currencies) < 2 and (payer.fresh or payee.fresh):
                    yield _Match(payers, payees, reference)


def _interchangeable(
    bookings: Sequence[Booking], accounts: Collection[str], references: References
) -> list[tuple[str, list[Booking]]]:
    """For each reference, the runs of bookings that no rule here tells apart."""
    groups = defaultdict(list)
    for booking in bookings:
        own = booking.account, booking.pays, booking.record.amount, booking.currency, booking.day, booking.fresh
        for reference in references(booking):
            name_counts = booking.party is None or booking.party in accounts or _UUID.fullmatch(reference)
            party = booking.party if name_counts else _is_number(str(booking.party))
            groups[reference, reference == booking.reference, party, own].append(booking)
    return [(key[0], group) for key, group in groups.items()]


def _is_proved(match: _Match, accounts: Collection[str]) -> bool:
    """A reference may be free text, such as "rent". So the less the two say of each other, the more it must say."""
    payer, payee, reference = match.payers[0], match.payees[0], match.reference
    if not (_may_be(payer.party, payee.account, accounts) and _may_be(payee.party, payer.account, accounts)):
        return False
    if payer.party == payee.account or payee.party == payer.account:
        return match.is_named or any(map(str.isdigit, reference))
    if payer.party is None and payee.party is None:
        return reference == payer.reference == payee.reference and bool(_UNIQUE.fullmatch(reference))
    return payer.party != payee.party and bool(_UUID.fullmatch(reference))


def _may_be(party: str | None, account: str, accounts: Collection[str]) -> bool:
    """Whether a booking's other party can be this account: it is, is not given, or is a name beside a number."""
    return party in (None, account) or (party not in accounts and _is_number(account) and not _is_number(str(party)))


def _is_number(id: str) -> bool:
    return sum(map(str.isdigit, id)) >= _DIGITS_OF_A_NUMBER
