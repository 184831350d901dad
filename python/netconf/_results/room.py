"""A remedy for work that passed its estimate of memory, and then ran out all the same."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_Work = TypeVar("_Work", bound=Callable[..., Any])


class NoRoomError(ValueError, MemoryError):
    """It is caught as a refusal before the work is, and as a failed allocation is."""


def needing_room(what: str, remedy: str) -> Callable[[_Work], _Work]:
    """Not a `contextmanager`, whose frame would be the one that warnings point at."""

    def decorate(work: _Work) -> _Work:
        @wraps(work)
        def guarded(*args: Any, **options: Any) -> Any:
            try:
                return work(*args, **options)
            except NoRoomError:  # the innermost knows best
                raise
            except MemoryError as error:
                raise NoRoomError(f"{what} ran out of memory; {remedy}") from error

        return cast(_Work, guarded)

    return decorate
