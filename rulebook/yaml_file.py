"""Reading a YAML file into a typed model, with errors that name the file, line and key.

Every scalar reaches the model as the text that was typed. YAML's own guesses (`0.1` as a float,
`13:00` as a number, `no` as false) never touch a figure.
"""

from pathlib import Path
from typing import TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000  # aliases can make a small file enormous
MAX_DEPTH = 30
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_WORDS = {"missing": "this key is required", "extra_forbidden": "this key is not known"}

Model = TypeVar("Model", bound=BaseModel)
KeyPath = tuple[str | int, ...]


class FileError(Exception):
    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class KeyProblem(ValueError):
    """Raised by a check across several keys, to point at the one to correct."""

    def __init__(self, key: KeyPath, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(MAX_BYTES + 1), str(path))
    except OSError as error:
        raise FileError(f"{path}: cannot be read: {error.strerror}") from error


def decode(content: bytes, name: str) -> str:
    if len(content) > MAX_BYTES:
        raise FileError(f"{name}: larger than the limit of {MAX_BYTES:,} bytes")
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp1252"):
        try:
            return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise FileError(f"{name}: not a text file in UTF-8, UTF-16 or Windows-1252")


def parse(model: type[Model], text: str, name: str) -> Model:
    document = _Document(text, name)
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        raise FileError(*map(document.describe, error.errors())) from error


def plain_data(text: str) -> object:
    """The file as dictionaries, lists and text."""
    return _Document(text, "file").data


class _Document:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        try:
            self._refuse_deep_nesting(text)
            root = yaml.compose(text, _LOADER)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise FileError(f"{name}:{line}: not valid YAML: {error.problem}") from error
        except yaml.YAMLError as error:
            raise FileError(f"{name}: not valid YAML: {error}") from error
        if not isinstance(root, yaml.MappingNode):
            raise FileError(f"{name}:1: expected keys with values, one per line")
        self.data = self._value(root, ())

    def _refuse_deep_nesting(self, text: str) -> None:
        # The C composer recurses without a limit, so the depth is checked on the event stream.
        depth = 0
        for event in yaml.parse(text, _LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise FileError(f"{self.name}: nested more than {MAX_DEPTH} levels deep")

    def _value(self, node: yaml.Node, path: KeyPath) -> object:
        self.lines.setdefault(path, node.start_mark.line + 1)
        if len(self.lines) > MAX_VALUES or len(path) > MAX_DEPTH:
            raise FileError(f"{self.name}: its aliases expand to too many values")
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*path, n)) for n, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path)
        is_null = node.value in ("", "~", "null") and not getattr(node, "style", None)
        return None if is_null else node.value

    def _mapping(self, node: yaml.MappingNode, path: KeyPath) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for key_node, value_node in node.value:
            key, line = str(key_node.value), key_node.start_mark.line + 1
            if key in mapping:
                dotted = _dotted((*path, key))
                raise FileError(f"{self.name}:{line}: {dotted}: this key appears twice")
            self.lines[(*path, key)] = line
            mapping[key] = self._value(value_node, (*path, key))
        return mapping

    def describe(self, error: ErrorDetails) -> str:
        cause = error.get("ctx", {}).get("error")
        location = (*error["loc"], *(cause.key if isinstance(cause, KeyProblem) else ()))
        # Pydantic's location also holds the tags of unions, which are not in the file.
        path: KeyPath = ()
        for part in location:
            if (*path, part) in self.lines:
                path = (*path, part)
        line = self.lines[path]
        if error["type"] == "missing":
            path = (*path, location[-1])
        problem = _PLAIN_WORDS.get(error["type"]) or str(cause or error["msg"])
        if isinstance(error["input"], str) and error["type"] not in _PLAIN_WORDS:
            problem += f" (found {error['input'][:60]!r})"
        return f"{self.name}:{line}: {_dotted(path) or 'file'}: {problem}"


def _dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))
