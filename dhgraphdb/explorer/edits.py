"""What the page can change in the store. Each edit gets the page's address, and the fields of its form or button."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from dhgraphdb.cases import evidence, storage, tags, verdicts
from dhgraphdb.errors import ConflictError, InputError
from dhgraphdb.explorer.address import Address, change
from dhgraphdb.explorer.answer_panel import answer_to
from dhgraphdb.explorer.answers import rows_of
from dhgraphdb.explorer.picture import short
from dhgraphdb.findings.refreshing import refresh as refresh_findings
from dhgraphdb.findings.saving import save_finding
from dhgraphdb.limits import NAME_LENGTH
from dhgraphdb.store import lookup, merges


@dataclass
class Done:
    """What to tell the user, what was `changed`, and where the page then `goes`. `file` is a name and a text."""

    message: str
    changed: Literal["", "case", "tags", "data"] = "case"
    goes: str = ""
    file: tuple[str, str] | None = None


def tag(page: Address, fields: Address) -> Done:
    node = _selected_node(page)
    tags.add_tags(page.dataset, [tags.Tag(node, fields["label"].strip(), fields["source"].strip() or "manual")])
    return Done(f"Tagged {short(node)}.", "tags")


def merge(page: Address, fields: Address) -> Done:
    node, other = _selected_node(page), fields["other"].strip()
    if not other:
        raise InputError("Type the other id that this account goes by.")
    merges.add(page.dataset, node, [other])
    return Done(f"{other} now counts as {node}. Refresh a case to bring its findings up to date.", "data")


def unmerge(page: Address, fields: Address) -> Done:
    merges.remove(page.dataset, _selected_node(page), [fields["other"]])
    return Done(f"{fields['other']} is an account of its own again.", "data")


def new_case(page: Address, fields: Address) -> Done:
    storage.new_case(page.dataset, name := fields["name"].strip())
    return Done(f"Opened case {name}.", goes=change({"case": name}))


def add(page: Address, fields: Address) -> Done:
    subject, name = _selected(page)
    (storage.add_nodes if subject == "node" else evidence.add_records)(page.dataset, page.open_case(), [name])
    return Done(f"Added {short(name)} to the case.")


def judge(page: Address, fields: Address) -> Done:
    """With no case open, a verdict goes into the dataset's own."""
    subject, name = _selected(page)
    case = page.open_case() if page["case"] else f"Triage of {page.dataset.name}"[:NAME_LENGTH]
    if not page["case"]:
        with suppress(ConflictError):  # An earlier visit opened it.
            storage.new_case(page.dataset, case)
    verdicts.add_verdict(page.dataset, case, subject, name, fields["verdict"])
    return Done(
        f"{short(name)} is marked {fields['verdict']}. The next ranking learns from it.", goes=change({"case": case})
    )


def note(page: Address, fields: Address) -> Done:
    storage.add_note(page.dataset, page.open_case(), fields["text"])
    return Done("Noted.")


def save(page: Address, fields: Address) -> Done:
    """Ask the answer's own question again, and save the result if it is the one that was seen."""
    case = page.open_case()
    answer = answer_to(Address(page.connection, fields["question"]))
    if answer.table is None or answer.digest != fields["digest"]:
        raise ConflictError(
            "The data have changed since this answer, so nothing was saved. Reload the page for today's."
        )
    known = {entry.number for entry in storage.read_entries(page.connection, case, whole=False)}
    number = save_finding(page.dataset, case, answer.table)
    return Done(f"The case holds this already, as entry {number}." if number in known else f"Saved as entry {number}.")


def refresh(page: Address, fields: Address) -> Done:
    rows = rows_of(refresh_findings(page.dataset, page.open_case()), most=None)
    lines = [f"{row['finding']}. {row['title']}: {row['status']}. {row['note'] or ''}".strip() for row in rows]
    return Done("\n".join(lines) or "The case has no findings to run again.")


def report(page: Address, fields: Address) -> Done:
    from dhgraphdb.report.case import case_html, file_name

    case = page.open_case()
    return Done(f"The report is {file_name(case)}.", "", file=(file_name(case), case_html(page.dataset, case)))


EDITS: dict[str, Callable[[Address, Address], Done]] = {
    edit.__name__: edit for edit in (tag, merge, unmerge, new_case, add, judge, note, save, refresh, report)
}


def _selected(page: Address) -> tuple[verdicts.Subject, str]:
    if not page.selection:
        raise InputError("Select a node or a record first.")
    return page.selection


def _selected_node(page: Address) -> str:
    if not page["node"]:
        raise InputError("Select a node first.")
    return lookup.known_node(page.dataset, page["node"])
