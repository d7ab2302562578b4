"""What every public name owes a Python user. Each name's own example supplies a valid call."""

import contextlib
import copy
import doctest
import functools
import importlib
import inspect
import json
import pickle
import re
import sys
import typing
import warnings

import pytest

from ndtstats import NdtstatsError
from ndtstats.results import Result

PACKAGES = (".pod", ".uncertainty", ".flaws", ".reliability", ".workflow", ".report", ".tables", "")
PUBLIC = {
    f"{package[1:] or 'common'}.{name}": getattr(module, name)
    for package in PACKAGES
    for module in [importlib.import_module(f"ndtstats{package}")]
    for name in module.__all__
    if name != "__version__"
}
WRONG_VALUES = (object(), "text", [["a"], 1])
each_name = pytest.mark.parametrize("name", PUBLIC)


def documented_parameters(value):
    if inspect.isclass(value) and (issubclass(value, Exception) or hasattr(value, "model_fields")):
        return []
    return [name for name in inspect.signature(value).parameters if not name.startswith("_")]


@each_name
def test_the_docstring_has_each_parameter_the_return_and_an_example(name):
    value = PUBLIC[name]
    lineage = value.__mro__ if inspect.isclass(value) else [value]
    text = "\n".join(each.__doc__ or "" for each in lineage)
    described = set(
        re.findall(r"\w+", " ".join(re.findall(r"^ +([\w*, ]+): ", text, re.MULTILINE)))
    )
    assert set(documented_parameters(value)) - {"warnings"} <= described
    assert inspect.isclass(value) or "Returns:" in text
    assert ">>>" in (value.__doc__ or "")
    assert all(getattr(value, each).__doc__ for each in methods_with_arguments(value))


def methods_with_arguments(kind):
    public = [name for name in dir(kind) if inspect.isclass(kind) and name[0] != "_"]
    ours = [
        name for name in public if "ndtstats" in str(getattr(getattr(kind, name), "__module__", ""))
    ]
    plain = [name for name in ours if inspect.isfunction(inspect.getattr_static(kind, name))]
    return [name for name in plain if len(inspect.signature(getattr(kind, name)).parameters) > 1]


def run_example(value):
    """Runs the example, and gives the arguments with which it first called `value`."""
    target = inspect.unwrap(value.__init__ if inspect.isclass(value) else value)
    seen = {}

    def watch(frame, event, _):
        if event == "call" and frame.f_code is getattr(target, "__code__", None):
            seen.update(frame.f_locals)
            sys.setprofile(None)

    names = {value.__name__: value}
    example = doctest.DocTestParser().get_doctest(value.__doc__ or "", names, "example", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    sys.setprofile(None if is_result(value) else watch)
    try:
        assert not runner.run(example).failed
    finally:
        sys.setprofile(None)
    return seen


def is_result(value):
    return inspect.isclass(value) and issubclass(value, Result)


def calls(value, seen):
    """The example's call, and then each parameter's name with a function of its value."""
    signature = inspect.signature(value)
    given = {name: seen[name] for name in signature.parameters if name in seen}

    def call(**changed):
        bound = inspect.BoundArguments(signature, given | changed)
        return value(*bound.args, **bound.kwargs)

    plain = [name for name, each in signature.parameters.items() if "VAR" not in each.kind.name]
    return call, {name: lambda wrong, name=name: call(**{name: wrong}) for name in plain}


def raw_errors(attempts):
    for name, attempt in attempts.items():
        for wrong in WRONG_VALUES:
            try:
                with contextlib.suppress(NdtstatsError), warnings.catch_warnings(action="ignore"):
                    attempt(wrong)
            except Exception as error:
                yield f"{name}={wrong!r}: {error!r}"


@each_name
def test_the_example_runs_its_result_travels_and_wrong_types_are_named(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = PUBLIC[name]
    seen = run_example(value)
    if not seen or is_result(value) or not documented_parameters(value):
        assert seen or inspect.isclass(value), "the example never calls the function"
        return
    call, attempts = calls(value, seen)
    result = call()
    for method in methods_with_arguments(type(result)):
        bound = getattr(result, method)
        needed = [p for p in inspect.signature(bound).parameters.values() if p.default is p.empty]
        if len(needed) == 1 and needed[0].kind is needed[0].POSITIONAL_OR_KEYWORD:
            attempts[f".{method}"] = functools.partial(bound)
    assert not list(raw_errors(attempts))
    if isinstance(result, Result):
        document = result.to_dict()
        assert json.loads(json.dumps(document, allow_nan=False)) == document
        for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
            assert (twin.to_dict(), repr(twin)) == (document, repr(result))
        if result._columns() is not None:
            assert list(result.to_frame()) == list(result._columns())


@each_name
def test_the_return_type_can_be_imported(name):
    hint = getattr(PUBLIC[name], "__annotations__", {}).get("return")
    for kind in (hint, *typing.get_args(hint)):
        if inspect.isclass(kind) and kind.__module__.startswith("ndtstats"):
            assert kind in PUBLIC.values()
