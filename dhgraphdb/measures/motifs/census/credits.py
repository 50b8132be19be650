"""Each node's share of a census: a log of the findings that it is in, which is summed when it grows long."""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, kernel, span, step

_LONG = 2**22  # entries


class Log(NamedTuple):
    """An entry credits a node with findings of a row of the tally. `used` goes on counting where there is no room."""

    node: Ints
    row: Ints
    findings: Ints
    used: Ints


class Credits:
    """A log over so many nodes, and the room for it."""

    def __init__(self, nodes: int, expected: int) -> None:
        self._nodes, self._summed = nodes, 0
        self.log = _empty(min(2 * _LONG, expected))

    def checkpoint(self, rows: int) -> int:
        """Sum a long log over a tally of so many rows, and return its length, for `rewind`."""
        if self.log.used[0] > max(_LONG, 2 * self._summed):
            self.log = _summed(self.log, np.arange(rows, dtype=np.int32), self._nodes)
            self._summed = int(self.log.used[0])
        return int(self.log.used[0])

    @property
    def overflowed(self) -> bool:
        return bool(self.log.used[0] > len(self.log.node))

    def rewind(self, length: int) -> None:
        """Forget the entries after a checkpoint, and make room for them all to come again."""
        if self.overflowed:
            old, self.log = self.log, _empty(2 * int(self.log.used[0]))
            for column, entries in zip(self.log[:3], old[:3], strict=True):
                column[:length] = entries[:length]
        self.log.used[0] = length

    def totals(self, pattern_of_row: Ints) -> tuple[Ints, Ints, Ints]:
        """Nodes, patterns and findings, where those are not 0, in order of node and then of pattern."""
        log = _summed(self.log, pattern_of_row.astype(np.int32), self._nodes)
        by_node = Log(log.row, log.node, log.findings, log.used)
        first, pattern, findings = _bucketed(by_node, np.arange(self._nodes, dtype=np.int32))
        return np.repeat(np.arange(self._nodes), np.diff(first)), pattern, findings


@step
def credit(log: Log, node: int, row: int, findings: int) -> None:
    entry = at(log.used[0])
    log.used[0] += 1
    if log.used[0] <= len(log.node):
        log.node[entry], log.row[entry], log.findings[entry] = node, row, findings


def _empty(entries: int) -> Log:
    node, row = np.empty((2, entries), np.int32)
    return Log(node, row, np.empty(entries, np.int64), np.zeros(1, np.int64))


def _summed(log: Log, group_of_row: Ints, nodes: int) -> Log:
    """Overwrite a log with one entry for each node in each group of rows, in order of group."""
    _sum_buckets(*_bucketed(log, group_of_row), np.zeros(nodes, np.int64), log)
    return log


def _bucketed(log: Log, group_of_row: Ints) -> tuple[Ints, Ints, Ints]:
    """Where each group starts, and the log's nodes and findings in a stable order of group."""
    first = np.zeros(group_of_row.max(initial=-1) + 3, np.int64)
    node, findings = np.empty(log.used[0], np.int32), np.empty(log.used[0], np.int64)
    _bucket(log, group_of_row, first, node, findings)
    return first[:-1], node, findings


@kernel
def _bucket(log: Log, group_of_row: Ints, first: Ints, node: Ints, findings: Ints) -> None:
    # A counting sort. Counts go two places on, so that filling a group moves its cursor to where the next one starts.
    for entry in range(len(node)):
        first[at(group_of_row[at(log.row[entry])] + 2)] += 1
    for group in range(2, len(first)):
        first[group] += first[group - 1]
    for entry in range(len(node)):
        cursor = at(group_of_row[at(log.row[entry])] + 1)
        node[at(first[cursor])], findings[at(first[cursor])] = log.node[entry], log.findings[entry]
        first[cursor] += 1


@kernel
def _sum_buckets(first: Ints, node: Ints, findings: Ints, total: Ints, log: Log) -> None:
    used = 0
    for group in range(len(first) - 1):
        for entry in span(first, group):
            total[at(node[entry])] += findings[entry]
        for entry in span(first, group):
            own = at(node[entry])
            log.node[at(used)], log.row[at(used)], log.findings[at(used)] = own, group, total[own]
            used += total[own] != 0
            total[own] = 0
    log.used[0] = used
