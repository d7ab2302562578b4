"""Lets a package offer its sub-packages' names without loading them until they are used."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_first_use(package: str, *parts: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`. List its `parts` with the lightest first."""

    def public() -> list[str]:
        return sorted(name for part in parts for name in import_module(f"{package}.{part}").__all__)

    def find(name: str) -> Any:
        if name == "__all__":
            return public()
        if not name.startswith("_") and name.isidentifier() and not find_spec(f"{package}.{name}"):
            for part in parts:
                module = import_module(f"{package}.{part}")
                if name in module.__all__:
                    return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, public
