"""The datasets of a comparison, each in its domain."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

Value = TypeVar("Value")
Other = TypeVar("Other")


class Compared(Mapping[str, Value]):
    """A value for each dataset, by name, with those of one domain side by side.

    `domains` has the names of each domain's datasets. A dataset with no value is passed over, and its domain keeps its
    number, and so its colour.
    """

    def __init__(self, values: Mapping[str, Value], domains: Mapping[str, Sequence[str]]) -> None:
        self.domains = domains
        self._values = {name: values[name] for names in domains.values() for name in names if name in values}

    def __getitem__(self, name: str) -> Value:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def map(self, function: Callable[[Value], Other]) -> "Compared[Other]":
        return Compared({name: function(value) for name, value in self.items()}, self.domains)

    def by_domain(self) -> dict[str, list[Value]]:
        return {domain: [self[name] for name in names if name in self] for domain, names in self.domains.items()}

    def place(self, name: str) -> tuple[int, int]:
        """The number of a dataset's domain, and its own number within that."""
        return next((number, names.index(name)) for number, names in enumerate(self.domains.values()) if name in names)

    def listed(self) -> str:
        if not self.is_grouped:
            return ", ".join(self)
        return "; ".join(f"{domain}: {', '.join(names)}" for domain, names in self.domains.items())

    @property
    def is_grouped(self) -> bool:
        """Whether the domains say more than the names of the datasets do."""
        return any(list(names) != [domain] for domain, names in self.domains.items())
