"""Lets a package offer its sub-packages' names without loading them until they are used."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any


def on_first_use(
    package: str, public: Sequence[str], parts: Sequence[str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`. `parts` are searched in order, the lightest first."""

    def find(name: str) -> Any:
        for part in parts if name in public else ():
            module = import_module(f"{package}.{part}")
            if name in module.__all__:
                return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted(public)
