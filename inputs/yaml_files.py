"""YAML as people mean it: 1e-3 is a number, while NO, on, 12:00 and dates stay text."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import yaml

from . import limits
from .errors import InputError, InputWarning, quoted
from .files import encoding_of, read_bytes
from .names import look_alike

_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(?:0|[1-9][0-9]{0,39}|[1-9][0-9]{0,2}(?:_[0-9]{3}){1,12})",
    "float": r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)",
    "merge": r"<<",
}
_FIXES = {
    "'\\t'": "indent with spaces, not tabs",
    "escape": "write a path with / or in single quotes",
    "mapping values are not allowed": "check the indentation, and quote a value that contains ': '",
    "single document": "remove the second ---",
    "alias": "quote a value that starts with *",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [(_TAG + tag, re.compile(rf"(?:{pattern})\Z")) for tag, pattern in _SCALARS.items()]
    }


# Ten times as fast, where PyYAML has it. Its errors are vaguer, so `_Loader` words those.
_QuickLoader = type(
    "_QuickLoader",
    (getattr(yaml, "CSafeLoader", yaml.SafeLoader),),
    {"yaml_implicit_resolvers": _Loader.yaml_implicit_resolvers},
)


@dataclass
class _Size:
    """What a node amounts to with its aliases written out. Long text counts as several values."""

    anchor: str | None
    values: int
    levels: int = 0


def _check_limits(source: str, text: str, loader: Any) -> None:
    """Walk the events, which neither recurses nor expands an alias."""
    total = 0
    opened: list[_Size] = []
    sizes: dict[str | None, _Size] = {}

    def place() -> str:
        return f"{source}, line {event.start_mark.line + 1 if event.start_mark else 1}"

    for event in yaml.parse(text, loader):
        if getattr(event, "tag", None) not in (None, _TAG + "str"):
            raise InputError(f"{place()}: tags are not read; quote a value that starts with !")
        done = None
        if isinstance(event, yaml.AliasEvent):
            if any(size.anchor == event.anchor for size in opened):
                raise InputError(f"{place()}: *{event.anchor} is inside itself; remove the alias")
            done = sizes.get(event.anchor, _Size(None, 1))
            total += done.values
        elif isinstance(event, yaml.ScalarEvent):
            done = sizes[event.anchor] = _Size(event.anchor, 1 + len(event.value) // 100)
            total += done.values
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append(_Size(event.anchor, 1, levels=1))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            done = opened.pop()
            sizes[done.anchor] = done
        if done and opened:
            opened[-1].values += done.values
            opened[-1].levels = max(opened[-1].levels, done.levels + 1)
        if len(opened) + (done.levels if done else 0) > limits.YAML_DEPTH:
            raise InputError(
                f"{place()}: nested deeper than the limit of {limits.YAML_DEPTH} levels; flatten it"
            )
        if total > limits.YAML_VALUES:
            raise InputError(
                f"{place()}: more than the limit of {limits.YAML_VALUES:,} values, counting what "
                "aliases stand for; put long lists in a table"
            )


def _check_keys(source: str, node: yaml.Node) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(source, item)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for name, value in node.value:
            line = name.start_mark.line + 1
            if not isinstance(name, yaml.ScalarNode):
                raise InputError(f"{source}, line {line}: a key must be a name, not a collection")
            if name.value in lines:
                raise InputError(
                    f"{source}, line {line}: {quoted(name.value)} is already set on line "
                    f"{lines[name.value]}; keep one of them"
                )
            lines[name.value] = line
            _check_keys(source, value)


def _unshared(value: Any) -> Any:
    """A copy for each alias, so that changing one place does not change another."""
    if isinstance(value, dict):
        return {name: _unshared(item) for name, item in value.items()}
    return [_unshared(item) for item in value] if isinstance(value, list) else value


def _parsed(source: str, text: str, kind: Any) -> Any:
    _check_limits(source, text, kind)
    loader = kind(text)
    if (root := loader.get_single_node()) is None:
        return None
    _check_keys(source, root)
    return _unshared(loader.construct_document(root))


def _load(source: str, text: str) -> Any:
    try:
        try:
            return _parsed(source, text, _QuickLoader)
        except (yaml.YAMLError, UnicodeError):
            return _parsed(source, text, _Loader)
    except yaml.MarkedYAMLError as error:
        problem = ", ".join(filter(None, (error.context, error.problem)))
        fix = next(
            (fix for sign, fix in _FIXES.items() if sign in problem),
            "check the indentation, quotes and brackets",
        )
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        lines = " to ".join(map(str, sorted(set(marks))))
        raise InputError(f"{source}, line {lines}: {problem}; {fix}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: a control character; remove it") from None


def _text(path: Path) -> str:
    content = read_bytes(path, limits.YAML_BYTES)
    text = content.decode(encoding_of(path, content, None, "save it as UTF-8"))
    text = re.sub(r"\r\n?", "\n", look_alike(text)).rstrip("\x1a")
    # PyYAML refuses tabs even where they do not indent.
    return "\n".join(line.rstrip(" \t").replace(":\t", ": ") for line in text.split("\n"))


def read_yaml(path: str | Path) -> dict[str, Any]:
    """Read a file of `key: value` lines. An empty file has no keys."""
    document = _load(str(path), _text(Path(path)))
    if not isinstance(document, dict | None):
        raise InputError(f"{path} does not hold settings; write them as `key: value` lines")
    return document or {}


def parse_yaml_value(text: str) -> Any:
    """Read one value, as in --set KEY=VALUE, by the rules of a file."""
    return _load(quoted(text), text)


@lru_cache(maxsize=1)  # one file may have many faults
def _composed(text: str) -> Any:
    return yaml.compose(text, _Loader)


def yaml_line(path: str | Path, keys: Sequence[str | int]) -> int | None:
    """The line of the deepest of these nested keys that a file has, which `read_yaml` has read."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # read_yaml has given them
        node = _composed(_text(Path(path)))
    line = None
    for wanted in keys:
        if isinstance(node, yaml.MappingNode):
            found = [(name, value) for name, value in node.value if name.value == str(wanted)]
        elif isinstance(node, yaml.SequenceNode) and isinstance(wanted, int):
            found = [(item, item) for item in node.value[wanted : wanted + 1]]
        else:
            break
        if found:
            line, node = found[0][0].start_mark.line + 1, found[0][1]
    return line
