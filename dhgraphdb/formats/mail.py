"""Mail, as an mbox or as one message a file (.eml, Maildir). A message goes from From to all in To, Cc and Bcc."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from email.errors import MessageError
from email.header import decode_header, make_header
from email.parser import HeaderParser
from email.utils import parsedate_to_datetime

from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.parts import Part, Piece, named_together, with_notes
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.tables.dates import minutes_ahead
from dhgraphdb.model.places import File, Places, place_rows
from dhgraphdb.progress import counted

_FIELD = rb"[A-Za-z][\w.-]*:"
_SEPARATOR = re.compile(rb"From \S.{0,300}\d:\d\d.*\d{4}.*\s*|From (?:\S+ *)?\r?\n")
_HEADERS = re.compile(rb"(?:" + _FIELD + rb".*(?:\n|\Z)(?:[ \t].*(?:\n|\Z))*)+")
_TELLING = re.compile(
    rb"(?im)^(?:(?:Message-ID|MIME-Version|Return-Path|DKIM-Signature|X-[\w-]+):|Received: (?:from|by)"
    rb"|(?:From|Delivered-To):.*@)"
)
_QUOTED, _COMMENT = r'"(?:[^"\\]|\\.)*+"', r"\((?:[^()]|\([^()]*+\))*+\)"
_MAILBOX = re.compile(rf"(?:{_QUOTED}|{_COMMENT}|=\?[^?\s]++\?[bqBQ]\?[^?]*+\?=|<[^<>]*+>|[^,;])++")
_ADDRESS = re.compile(
    rf"""(?<![^\s<>()\[\]:"'])(?:{_QUOTED}|[^\s<>()\[\]:"@'][^\s<>()\[\]:"@]*+)@(?:\[[^\]]*+\]|[^\s<>()\[\]:"@']++)"""
)
_BOM = b"\xef\xbb\xbf"


@dataclass
class _Message:
    file: str
    line: int
    id: str | None
    time: datetime | None
    subject: str | None
    senders: list[str]
    recipients: dict[str, str]  # the header that first lists each
    names: dict[str, str]
    unaddressed: bool  # whether a header has a name and no address at all


def is_mail(head: bytes) -> bool:
    head = head.removeprefix(_BOM).lstrip()
    first, newline, rest = head.partition(b"\n")
    if _SEPARATOR.fullmatch(first + newline):
        return bool(re.match(_FIELD, rest))
    headers = _HEADERS.match(head)
    # A table may have such a title too, but its rows follow with no empty line between.
    rows = headers and re.match(rb"[^@\n]*[,;\t][^@\n]*\n", head[headers.end() :])
    return bool(headers and _TELLING.search(headers[0]) and not rows)


def read_mail(source: Source) -> Piece:
    """Only headers are read. Copies of a message may be in several files, so `_joined` makes the records."""
    return Piece(source.name, _joined, [_message(source.name, line, text) for line, text in _headers(source)])


def _headers(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each message's header, with its line. A line of a body may start with From too, but has no date after it."""
    start, lines, inside, is_mbox = 1, list[bytes](), True, False
    for number, line in enumerate(source.rewound(), 1):
        line = line.removeprefix(_BOM)
        if (is_mbox or not lines) and _SEPARATOR.fullmatch(line):
            if lines:
                yield start, b"".join(lines)
            start, lines, inside, is_mbox = number, [], True, True
        elif inside and (line.strip(b"\r\n") if lines else re.match(_FIELD, line)):
            # The parser would take all after a line that is wrongly wrapped for the body.
            lines.append(line if re.match(rb"[ \t]|[!-9;-~]+:", line) else b" " + line)
        elif lines and not is_mbox:
            break
        elif lines or is_mbox:
            inside = False
    if lines:
        yield start, b"".join(lines)


def _message(file: str, line: int, header: bytes) -> _Message:
    try:
        text = header.decode()
    except UnicodeDecodeError:
        text = header.decode("cp1252", "replace")
    values: dict[str, list[str]] = {}
    for name, value in HeaderParser().parsestr(text).raw_items():
        values.setdefault(name.lower(), []).append(" ".join(value.split()))
    listed_in = {
        field: [mailbox for value in values.get(field, ()) for mailbox in _mailboxes(value)]
        for field in ("from", "sender", "to", "cc", "bcc")
    }
    recipients: dict[str, str] = {}
    for field in ("to", "cc", "bcc"):
        for address, _ in listed_in[field]:
            recipients.setdefault(address, field)
    id, date, subject = (values.get(field, [""])[0] for field in ("message-id", "date", "subject"))
    nobody = r"(?i)[^:]*:\s*;?|\W*undisclosed.*|\W*"
    return _Message(
        file,
        line,
        re.sub(r"^[^<]*<|>.*", "", id) or None,
        _time(date) or _time(values.get("received", [""])[0].rpartition(";")[2]),
        _decoded(subject) or None,
        list(dict(listed_in["from"] or listed_in["sender"])),
        recipients,
        {address: name for found in listed_in.values() for address, name in found if name},
        any(not found and not re.fullmatch(nobody, values.get(field, [""])[0]) for field, found in listed_in.items()),
    )


def _mailboxes(value: str) -> Iterator[tuple[str, str]]:
    """Each address with its name. `email.utils.getaddresses` drops a whole header for one fault in it.

    >>> list(_mailboxes('Team: "Doe, Jo" <Jo@x.org>, al@x.org (Al);'))
    [('jo@x.org', 'Doe, Jo'), ('al@x.org', 'Al')]
    """
    if "@" not in value:  # List archives write "jo at x.org", and some programs encode the address with the name.
        value = re.sub(r"(?<=\w) at (?=[\w-]+\.\w)", "@", _decoded(value))
    for mailbox in _MAILBOX.findall(value):
        bare = re.sub(rf"{_QUOTED}(?!@)|{_COMMENT}", " ", mailbox)
        bracketed = re.findall(r"<([^<>]*)>", bare)
        addresses = _ADDRESS.findall(" ".join(bracketed) or bare) or _ADDRESS.findall(mailbox.replace('"', " "))
        if not addresses and "@" not in value:  # a user of the same machine
            addresses = re.findall(r"^[a-z][\w.-]*$(?<!recipients)", "".join(bracketed) or bare.strip())
        comment = re.search(_COMMENT, mailbox)
        name = re.sub(r'^[^":]*:', "", mailbox.rpartition("<")[0]) if bracketed else comment[0][1:-1] if comment else ""
        yield from ((address.lower(), _decoded(name.strip(" \"'").replace('\\"', '"'))) for address in addresses)


def _decoded(text: str) -> str:
    if "=?" in text:
        with suppress(MessageError, LookupError, ValueError):
            return str(make_header(decode_header(text))).encode(errors="replace").decode()
    return text


def _time(text: str) -> datetime | None:
    # The standard library knows only North America's zones by name.
    if (named := re.search(r"(?<=:\d\d )[A-Za-z]{3,4}\b", text)) and abs(ahead := minutes_ahead(named[0].lower())) > 0:
        text = f"{text[: named.start()]}{int(ahead) // 60:+03}00{text[named.end() :]}"
    try:
        moment = parsedate_to_datetime(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError, IndexError):
        return None


def _joined(pieces: Sequence[Piece]) -> Part:
    """Copies of a message are one record, with the recipients of all: only the sender's copy lists Bcc."""
    found: list[_Message] = [message for piece in pieces for message in piece.content]
    keys: list[object]
    keys = [(one.id, one.time, *one.senders) if one.id else number for number, one in enumerate(found)]
    messages: dict[object, _Message] = {}
    for key, message in zip(keys, found, strict=True):
        first = messages.setdefault(key, message)
        first.recipients = message.recipients | first.recipients
    names = {address: name for message in reversed(found) for address, name in message.names.items()}
    builder, uses = Builder(named_together(pieces)), Counter[str | None]()
    rows: dict[object, int] = {}
    for key, message in messages.items():
        if not message.senders and not message.recipients:
            continue
        rows[key] = len(rows)
        for address in (*message.senders, *message.recipients):
            builder.node(address, {"name": names.get(address)})
        uses[message.id] += 1
        builder.record(
            builder.members(message.senders),
            [builder.member(address, {"header": field}) for address, field in message.recipients.items()],
            f"{message.id}#{uses[message.id]}" if message.id and uses[message.id] > 1 else message.id,
            {"time": message.time, "subject": message.subject},
        )
    part = builder.part("Mail, a message a record: from From to everyone in To, Cc and Bcc.")
    files = [file for file, piece in enumerate(pieces) for _ in piece.content]
    copies = [(rows[key], file, one.line) for key, file, one in zip(keys, files, found, strict=True) if key in rows]
    places = Places(tuple(File(piece.name, piece.sha256) for piece in pieces), place_rows(*zip(*copies, strict=True)))
    part = replace(part, records=replace(part.records, places=places))
    return with_notes(part, _notes(list(messages.values()), len(found) - len(messages)))


def _notes(messages: Sequence[_Message], copies: int) -> Iterator[str]:
    if copies:
        yield f"Skipped {counted(copies, 'message')} with the Message-ID, sender and date of an earlier one."
    kinds = {
        "Skipped {} with no address": [m for m in messages if not m.senders and not m.recipients],
        "Left out names that have no address, in {}": [m for m in messages if m.unaddressed],
        "Found no date that can be read in {}": [m for m in messages if m.time is None],
    }
    for wording, found in kinds.items():
        if found:
            yield f"{wording.format(counted(len(found), 'message'))}, such as {found[0].file}, line {found[0].line}."
