"""What the results that hold several others share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from symdesign.report.page import Shown

_Item = TypeVar("_Item")


@dataclass(frozen=True, repr=False)
class ShownSequence(Shown, Generic[_Item]):
    """A result that can be indexed and iterated over."""

    _items: tuple[_Item, ...]

    def __getitem__(self, index: int) -> _Item:
        return self._items[index]

    def __iter__(self) -> Iterator[_Item]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)
