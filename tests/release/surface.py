"""Lists what programs can rely on. Run with a release installed, it records that release.

python -m tests.release.surface > tests/fixtures/format1/surface.json
"""

import dataclasses
import importlib
import inspect
import json
import re
import typing

PACKAGES = ("", ".tables", ".pod", ".uncertainty", ".flaws", ".reliability", ".cli")
# Working parts that a result happens to hold.
MACHINERY = ("Boundary", "Chains", "FlawModel", "Mesh", "SizePrior")


def parameters(function):
    """[name, kind, default] of each parameter. A default that is no plain value is "object"."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "object"

    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in listed]


def members(kind):
    """The public attributes of a class, with the parameters of those that are methods."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *(field.name for field in fields)} - {*dir(tuple), *dir(Exception)}
    found = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {k: parameters(v) if inspect.isfunction(v) else None for k, v in found.items()}


def _classes_within(value):
    """The library's classes that a function returns, or that a class holds or returns."""
    sources = [value]
    if inspect.isclass(value):
        public = [getattr(value, name, None) for name in members(value)]
        sources += [getattr(each, "fget", getattr(each, "func", each)) for each in public]
    for source in sources:
        hints = getattr(source, "__annotations__", {})
        kept = ["return"] if inspect.isfunction(source) else [k for k in hints if k[0] != "_"]
        waiting = [hints.get(key) for key in kept]
        while waiting:
            hint = waiting.pop()
            waiting += typing.get_args(hint)
            ours = inspect.isclass(hint) and hint.__module__.startswith("ndtstats")
            if ours and hint.__name__ not in MACHINERY:
                yield hint


def names():
    found, values = {}, []
    for package in PACKAGES:
        module = importlib.import_module(f"ndtstats{package}")
        for name in set(module.__all__) - {"__version__"}:
            value = getattr(module, name)
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[f"{module.__name__}:{name}"] = {} if is_error else {"call": parameters(value)}
            values.append(value)
    for value in values:  # grows, as return types are met
        entry = found.setdefault(f"{value.__module__}:{value.__name__}", {})
        if inspect.isclass(value):
            entry["members"] = members(value)
        values += [kind for kind in set(_classes_within(value)) if kind not in values]
    return dict(sorted(found.items()))


def flags(help_text):
    return sorted(set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", help_text, re.MULTILINE)))


def study_keys(study):
    """Dotted keys, and `key=word` for each word that a key may be set to."""
    schema = study.model_json_schema()

    def walk(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rsplit("/", 1)[1]]
        words = [*node.get("enum", ()), *([node["const"]] if "const" in node else ())]
        yield from (f"{path}={word}" for word in words)
        for key, child in node.get("properties", {}).items():
            yield f"{path}.{key}".lstrip(".")
            yield from walk(child, f"{path}.{key}".lstrip("."))
        inner = [node.get("items"), node.get("additionalProperties")]
        for child in (*node.get("anyOf", ()), *node.get("oneOf", ()), *inner):
            if isinstance(child, dict):
                yield from walk(child, path)

    return sorted(set(walk(schema, "")))


def result_keys(value, path=""):
    if isinstance(value, dict):
        inner = (result_keys(item, f"{path}.{key}") for key, item in value.items())
        return {f"{path}.{key}"[1:] for key in value}.union(*inner)
    if isinstance(value, list):
        return set().union(*(result_keys(item, path) for item in value))
    return set()


if __name__ == "__main__":
    import subprocess
    import sys

    from ndtstats.cli.study import Study

    def help_of(name):
        command = [sys.executable, "-m", "ndtstats.cli", name, "--help"]
        return subprocess.check_output(command, text=True)

    commands = {name: flags(help_of(name)) for name in ("run", "pod", "sampling", "ageing", "init")}
    parts = {"names": names(), "flags": commands, "study_keys": {"all": study_keys(Study)}}
    rows = {
        k: ",\n".join(f'  "{n}": {json.dumps(x)}' for n, x in v.items()) for k, v in parts.items()
    }
    print("{\n" + ",\n".join(f'"{key}": {{\n{text}\n}}' for key, text in rows.items()) + "\n}")
