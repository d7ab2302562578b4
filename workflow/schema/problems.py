"""Pydantic's errors as sentences: one for each fault, with the key and a spelling hint."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias, get_args, get_origin

from pydantic import BaseModel, ValidationError

from ndtstats.errors import spelling_hint

KeyPath: TypeAlias = tuple[str | int, ...]

_MOST_SHOWN = 8
_KINDS = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list, as in [1, 2]",
    "tuple_type": "a list, as in [1, 2]",
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "a table of keys"),
}
_RULES = {
    "greater_than": "be above {gt:g}",
    "greater_than_equal": "be {ge:,.15g} or more",
    "less_than": "be below {lt:g}",
    "less_than_equal": "be {le:,.15g} or less",
    "finite_number": "be a finite number",
    "too_short": "hold {min_length} or more entries",
    "too_long": "hold {max_length} or fewer entries",
}


@dataclass(frozen=True)
class _Fault:
    """`branches` says which member of each union on the way was tried: (union's path, member)."""

    path: KeyPath
    branches: tuple[tuple[KeyPath, str], ...]
    detail: Mapping[str, Any]

    @property
    def kind(self) -> str:
        return self.detail["type"]


def dotted(path: KeyPath) -> str:
    """Entries of lists count from 1, as people do."""
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)[1:]


def describe_problems(
    model: type[BaseModel],
    settings: Mapping[str, Any],
    error: ValidationError,
    name: Callable[[KeyPath], str],
) -> list[tuple[KeyPath, str]]:
    """Where each fault is, and a sentence about it in which `name` names the key."""
    by_path: dict[KeyPath, list[_Fault]] = {}
    for fault in _likeliest([_locate(settings, detail) for detail in error.errors()]):
        by_path.setdefault(fault.path, []).append(fault)
    problems = {path: _sentence(model, faults, name) for path, faults in by_path.items()}
    # A misspelt key is also a missing one; the hint says it all.
    for path, faults in by_path.items():
        hint = f"Did you mean {path[-1]!r}?" if faults[0].kind == "missing" else None
        if hint and any(other[:-1] == path[:-1] and hint in problems[other] for other in problems):
            del problems[path]
    shown = list(problems.items())[:_MOST_SHOWN]
    if len(problems) > _MOST_SHOWN:
        shown.append(((), f"There are {len(problems) - _MOST_SHOWN} more faults."))
    return shown


def _locate(value: Any, detail: Mapping[str, Any]) -> _Fault:
    """Pydantic's locations mix keys with the names of union members; only keys are in the data."""
    path: KeyPath = ()
    branches = []
    for position, step in enumerate(detail["loc"], 1):
        if step in value if isinstance(value, Mapping) else _indexes(value, step):
            path, value = (*path, step), value[step]
        elif detail["type"] == "missing" and position == len(detail["loc"]):
            path = (*path, step)
        elif isinstance(step, str):
            branches.append((path, step))
    return _Fault(path, tuple(branches), detail)


def _indexes(value: Any, step: str | int) -> bool:
    return isinstance(value, list) and isinstance(step, int) and step < len(value)


def _likeliest(faults: list[_Fault], depth: int = 0) -> list[_Fault]:
    """Of each union, keep the faults of the member that the user most likely meant."""
    kept = [fault for fault in faults if len(fault.branches) == depth]
    unions: dict[KeyPath, dict[str, list[_Fault]]] = {}
    for fault in faults:
        if len(fault.branches) > depth:
            path, member = fault.branches[depth]
            unions.setdefault(path, {}).setdefault(member, []).append(fault)
    for path, members in unions.items():
        tried = [_likeliest(member, depth + 1) for member in members.values()]
        fitting = [each for each in tried if not (each[0].path == path and _is_mismatch(each[0]))]
        kept += min(fitting, key=_distance) if fitting else [f for each in tried for f in each]
    return kept


def _is_mismatch(fault: _Fault) -> bool:
    return fault.kind in _KINDS or fault.kind == "literal_error"


def _distance(faults: list[_Fault]) -> tuple[int, int]:
    return sum(fault.kind == "literal_error" for fault in faults), len(faults)


def _sentence(model: type[BaseModel], faults: list[_Fault], name: Callable[[KeyPath], str]) -> str:
    fault = faults[0]
    context, given = fault.detail.get("ctx", {}), fault.detail["input"]
    key = name(fault.path)
    if fault.kind in ("value_error", "assertion_error"):
        return f"{key}: {context['error']}" if key else str(context["error"])
    if fault.kind == "extra_forbidden":
        return f"{key} is not a known key. {_key_hint(model, fault)}"
    if fault.kind == "missing":
        return f"{key} is missing. Add it."
    if fault.kind.startswith("union_tag"):
        return _tag_sentence(fault, name)
    if fault.kind in _RULES:
        return f"{key} must {_RULES[fault.kind].format(**context)}; received {_shown(given)}."
    if _is_mismatch(fault):
        return _mismatch_sentence(key, faults)
    return f"{key} cannot be {_shown(given)}: {fault.detail['msg']}."


def _mismatch_sentence(key: str, faults: list[_Fault]) -> str:
    given = faults[0].detail["input"]
    words = [
        word
        for fault in faults
        if fault.kind == "literal_error"
        for word in _choices(fault.detail["ctx"]["expected"])
    ]
    kinds = list(dict.fromkeys(_KINDS[fault.kind] for fault in faults if fault.kind in _KINDS))
    if words and isinstance(given, str):
        other = f" It may also be {' or '.join(kinds)}." if kinds else ""
        return f"{key} cannot be {given!r}. {spelling_hint(given, words)}{other}"
    sentence = (
        f"{key} must be {' or '.join([*kinds, *map(repr, words)])}; received {_shown(given)}."
    )
    if isinstance(given, dict) and faults[0].kind == "list_type" and len(faults[0].path) == 1:
        return f"{sentence} Write [[{faults[0].path[0]}]], with double brackets."
    return sentence


def _tag_sentence(fault: _Fault, name: Callable[[KeyPath], str]) -> str:
    context = fault.detail["ctx"]
    key = name((*fault.path, context["discriminator"].strip("'")))
    if "tag" not in context:
        return f"{key} is missing. Add it."
    hint = spelling_hint(context["tag"], _choices(context["expected_tags"]))
    return f"{key} cannot be {context['tag']!r}. {hint}"


def _choices(listing: str) -> list[str]:
    return [word.strip("'") for word in listing.replace(" or ", ", ").split(", ")]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "a table of keys"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _key_hint(model: type[BaseModel], fault: _Fault) -> str:
    key = str(fault.path[-1])
    holders = _models_at(model, fault.path[:-1])
    members = {member for path, member in fault.branches if path == fault.path[:-1]}
    meant = [holder for holder in holders if members & _names_of(holder)] or holders
    known = [name for holder in meant for name in _fields(holder)]
    if len(fault.path) == 2 and key in model.model_fields:
        return "It belongs at the top level: above the first [section], or as a section of its own."
    homes = [
        f"[{section}]"
        for section in model.model_fields
        if len(fault.path) <= 2 and any(key in _fields(m) for m in _models_at(model, (section,)))
    ]
    hint = spelling_hint(key, known) if known else "Remove it."
    if homes and not hint.startswith("Did"):
        return f"It belongs in {' or '.join(homes)}."
    return hint


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _names_of(model: type[BaseModel]) -> set[str]:
    """What pydantic may call a union's member: its class, or the value of its tag."""
    literals = [kind for kind in _fields(model).values() if get_origin(kind) is Literal]
    return {model.__name__, *(str(tag) for literal in literals for tag in get_args(literal))}


def _models_at(annotation: Any, path: KeyPath) -> list[type[BaseModel]]:
    return list(dict.fromkeys(_descend(annotation, path)))


def _descend(annotation: Any, path: KeyPath) -> Iterator[type[BaseModel]]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not path:
            yield annotation
        elif path[0] in _fields(annotation):
            yield from _descend(_fields(annotation)[str(path[0])], path[1:])
    elif origin in (list, dict):
        if path:
            yield from _descend(arguments[-1], path[1:])
    elif origin is not Literal:
        for member in arguments[:1] if origin is Annotated else arguments:
            yield from _descend(member, path)
