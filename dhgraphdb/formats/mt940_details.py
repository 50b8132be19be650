"""The other party of an MT940 entry. The standard leaves field 86 free, and each country's banks structure it."""

import re
from typing import NamedTuple

from dhgraphdb.formats.entries import IBAN, account_number, stated
from dhgraphdb.model.identity import has_check_digits

_NUMBERED = re.compile(r"\s*(?:\w{0,8}[?~<>^]|\d{3}\+(?=[02]0))\d\d")
_NON_SWIFT = {15: 32, 16: 33, 33: 30, 34: 31, 17: 0} | {line: 19 + line for line in range(1, 11)}  # to subfields of 86
_FILLERS = (".", "/", "ÿ", "˙")  # of an empty subfield. The last two are the byte 255 in two code pages.
_SEPA_WORD = re.compile(r"(EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC)\+")
_CODE = re.compile(
    r"/(ACCW|ADDR|BBAN|BENM|BIC|CDTRREF|CDTRREFTP|CHGS|CNTP|CSID|EREF|EXCH|IBAN|ID|IREF|ISDT|MARF|NAME|OCMT|ORDP|PREF"
    r"|PURP|REMI|RTRN|SVCL|TRCD|TRTP|ULTB|ULTC|ULTD)(?=/)"
)
_PARTY_CODE = re.compile(r"/(?:BENM|CNTP|NAME|ORDP)/")
_LABELLED_ACCOUNT = re.compile(rf"(?i:\b(?:IBAN|REK|(?:Z|NA) RACH\.)): ?({IBAN}|\d{{26}})")
_LABELLED_NAME = re.compile(r"(?:\bNAAM|; (?:OD|DLA)): ?(.{1,140}?)(?:;|  |\b[A-Z]+:|$)", re.IGNORECASE)
_OLD_DUTCH = re.compile(r"\s*(?:GIRO +(\d+)|(0\d{9}|\d\d(?:\.\d\d){2}\.\d{3}))(?:\s|$)")
_OLD_RABOBANK = re.compile(r"([P0-9]\d{9} {6}|NONREF {10})(\S.*)")


class Details(NamedTuple):
    account: str | None = None
    name: str | None = None
    reference: str | None = None
    description: str | None = None


def details_of(narrative: list[str], reference: str, supplement: str, own: str, *, sent: bool) -> Details:
    """What field 86 says, helped by the end of field 61. Free text names no party, and is only the description.

    `sent` is whether the account made the payment, or the one that the entry reverses.

    >>> details_of(["/EREF/77/BENM//NAME/Oak Tra", "ding/REMI/Rent"], "EREF", "NL02ABNA0123456789", "", sent=True)
    Details(account='NL02ABNA0123456789', name='Oak Trading', reference='77', description='Rent')
    """
    unwrapped = "".join(narrative)
    if numbered := _NUMBERED.match(unwrapped):
        return _numbered(unwrapped, numbered[0][-3])
    coded = _CODE.match(unwrapped.lstrip()) or _PARTY_CODE.search(unwrapped)
    found = _coded(unwrapped, "ORDP" if sent else "BENM") if coded else _free(narrative, own)
    if columns := _OLD_RABOBANK.fullmatch(reference):
        return found._replace(account=stated(columns[1]), name=stated(columns[2]))
    if _is_iban(reference.strip()):
        return found._replace(account=reference.strip(), name=found.name or stated(supplement))
    if not found.account and re.fullmatch(rf"{IBAN}|P\d{{9}}", supplement.strip()):
        return found._replace(account=supplement.strip())
    return found._replace(description=found.description or stated(supplement))


def as_subfields(lines: list[str]) -> list[str]:
    """The numbered lines of field NS, which takes the place of field 86 in the older German layout."""
    if not all(re.match(r"[0-9]{2}", line) for line in lines):
        return lines
    return [f"?{_NON_SWIFT.get(int(line[:2]), 99):02}{line[2:]}" for line in lines]


def _is_iban(number: str) -> bool:
    """Check digits tell one from a reference that looks like it. RF starts a creditor's reference."""
    return bool(re.fullmatch(IBAN, number, re.ASCII)) and not number.startswith("RF") and has_check_digits(number)


def _numbered(text: str, mark: str) -> Details:
    """Subfields such as ?31, as in Germany, Austria and Poland."""
    pieces = re.split(rf"{re.escape(mark)}(\d\d)", text)
    pairs = zip(pieces[1::2], pieces[2::2], strict=True)
    fields = {int(number): value for number, value in pairs if value.strip() not in _FILLERS}
    if _is_iban(fields.get(33, "").strip()):
        fields.setdefault(38, fields.pop(33))
    purpose = "".join(value for number, value in fields.items() if 20 <= number <= 29 or 60 <= number <= 63)
    words = _SEPA_WORD.split(purpose)
    sepa = dict(zip(words[1::2], words[2::2], strict=True))
    bank, account = stated(fields.get(30)), account_number(fields.get(38)) or account_number(fields.get(31))
    if mark == ">" and len(fields.get(10, "")) == 10:  # Triodos, whose subfield 31 is the statement's own account
        account = stated(fields[10])
    if account and not account.isalnum():  # the bank's ledger for cards, which is no party
        account = None
    if account and bank and account.isdigit() and len(account) <= 16:  # Such a number is unique only within its bank.
        account = f"{bank}/{account.lstrip('0')}"
    return Details(
        account or account_number(sepa.get("IBAN")),
        stated(fields.get(32, "") + fields.get(33, "")),
        stated(sepa.get("EREF")),
        stated(sepa.get("SVWZ") or purpose or fields.get(0)),
    )


def _coded(text: str, own_role: str) -> Details:
    """Codes such as /NAME/, as in the Netherlands and between banks. Some name both ends of the payment."""
    pieces = _CODE.split(text)
    fields: dict[str, str] = {}
    both, role = {"ORDP", "BENM"} <= set(pieces[1::2]), ""
    for code, value in zip(pieces[1::2], pieces[2::2], strict=True):
        role = code if code in ("ORDP", "BENM") or code.startswith("ULT") else role
        aside = role.startswith("ULT") or (both and role == own_role)  # ULT is someone for whom a party acts.
        if not (aside and (code in (role, "NAME") or (role == own_role and code in ("IBAN", "BBAN")))):
            fields.setdefault(code, value[1:])
    account, _, name, *_ = f"{fields.get('CNTP', '')}//".split("/")
    account = account or fields.get("IBAN") or fields.get("BBAN") or re.split("[,/]", fields.get("ACCW", ""))[0]
    name = name or fields.get("NAME") or fields.get("BENM") or fields.get("ORDP", "")
    purpose = re.sub(r"^(?:USTD|STRD/\w*)/+", "", fields.get("REMI", ""))
    return Details(
        account_number(account.strip("/")),
        stated(re.split("/[A-Z]{4}/", name)[0].strip("/")),  # Banks add codes of their own.
        stated(fields.get("EREF", "").strip("/")),
        stated(purpose.strip("/") or text),
    )


def _free(narrative: list[str], own: str) -> Details:
    """Text that labels the party, or that starts with its account."""
    text = " ".join(narrative)
    labelled, name = _LABELLED_ACCOUNT.search(" ".join(text.split())), _LABELLED_NAME.search(text)
    account = labelled[1] if labelled else next(filter(_is_iban, text.split()[:1]), None)
    if not account and re.fullmatch(r"\d{9,10}", own) and (leading := _OLD_DUTCH.match(text)):
        account = stated(leading[1] or leading[2])
    return Details(account, stated(name[1]) if name else None, description=stated(text))
