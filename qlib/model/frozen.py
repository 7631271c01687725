"""The immutability that stations and networks share."""

from collections.abc import Hashable
from typing import Any, NoReturn, Self

from qlib.model.errors import ModelError


class Frozen:
    """Checked once, when it is built, and never changed."""

    _arguments: dict[str, Any]

    def _set(self, **attributes: object) -> None:
        self.__dict__.update(attributes)

    def _identity(self) -> Hashable:
        raise NotImplementedError

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed, checked like a new one."""
        return self._rebuilt(self._arguments, changes)

    def _rebuilt(self, kept: dict[str, Any], changes: dict[str, Any]) -> Self:
        for argument in changes:
            if argument not in self._arguments:
                raise ModelError(
                    f"{type(self).__name__} has no argument '{argument}'. "
                    f"It has {', '.join(self._arguments)}."
                )
        return type(self)(**(kept | changes))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"{type(self).__name__} cannot be changed. Make a changed copy with .replace(...)."
        )

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())
