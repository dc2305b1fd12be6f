"""What changed between two rulebook files, key by key, in the files' own words."""

from collections.abc import Iterator

from rulebook.yaml_file import plain_data


def differences(before: str, after: str) -> list[tuple[str, str, str]]:
    """Rows of key, old value and new value. `before` is empty for a first version."""
    old = dict(_flatten(plain_data(before), "")) if before else {}
    new = dict(_flatten(plain_data(after), ""))
    return [
        (key, old.get(key, ""), new.get(key, ""))
        for key in {**new, **old}
        if old.get(key) != new.get(key)
    ]


def _flatten(value: object, path: str) -> Iterator[tuple[str, str]]:
    """One row for each rule, which is what a reader checks against one article."""
    if isinstance(value, dict) and value and ("article" not in value or "kind" in value):
        for key, item in value.items():
            yield from _flatten(item, f"{path}.{key}" if path else key)
    else:
        yield path, _inline(value)


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return "null" if value is None else str(value)
