"""Where a new OpenAPI document would break a client that was written to an old one.

A client must be able to send whatever it sent before, and to read whatever comes back. So a
request may only widen. An answer keeps its fields and their types, and may gain fields, and values
of an enumeration.
"""

UPPER_LIMITS = ("maxLength", "maximum", "exclusiveMaximum", "maxItems", "maxProperties")
LOWER_LIMITS = ("minLength", "minimum", "exclusiveMinimum", "minItems", "minProperties")
SHAPES = ("format", "pattern", "const", "multipleOf", "uniqueItems")


def breaking_changes(old, new):
    old, new = _inlined(old, old), _inlined(new, new)
    found = []
    for name, scheme in old["components"].get("securitySchemes", {}).items():
        now = new["components"].get("securitySchemes", {}).get(name, {})
        if any(now.get(key) != scheme[key] for key in scheme.keys() - {"description"}):
            found.append(f"{name}: the way to authenticate changed")
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            after, place = new["paths"].get(path, {}).get(method), f"{method.upper()} {path}"
            found += _operation(before, after, place) if after else [f"{place}: removed"]
    return found


def _inlined(node, document, within=()):
    if isinstance(node, list):
        return [_inlined(each, document, within) for each in node]
    if not isinstance(node, dict):
        return node
    if (reference := node.get("$ref")) is None:
        return {key: _inlined(each, document, within) for key, each in node.items()}
    if reference in within:
        return {}  # it contains itself, and is being compared further out
    target = document
    for key in reference.split("/")[1:]:
        target = target[key]
    return _inlined(target, document, (*within, reference))


def _operation(old, new, place):
    for key in ("operationId", "security"):
        if old.get(key) != new.get(key):
            yield f"{place}: its {key} changed"
    yield from _schema(_parameters(old), _parameters(new), place, is_request=True)
    before, after = old.get("requestBody", {}), new.get("requestBody", {})
    if after.get("required") and not before.get("required"):
        yield f"{place}: a body is now required"
    yield from _content(before, after, f"{place} body", is_request=True)
    for status, before in old["responses"].items():
        if status in new["responses"]:
            after = new["responses"][status]
            yield from _content(before, after, f"{place} {status}", is_request=False)
        else:
            yield f"{place} {status}: removed"


def _parameters(operation):
    """As the fields of one object, so that the rules for fields apply."""
    named = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _content(old, new, place, is_request):
    for media_type, before in old.get("content", {}).items():
        if after := new.get("content", {}).get(media_type):
            yield from _schema(before["schema"], after["schema"], place, is_request)
        else:
            yield f"{place}: {media_type} removed"


def _schema(old, new, place, is_request):
    old, new = _alternatives(old), _alternatives(new)
    # Each old form of a request must still be taken; each new form of an answer must be known.
    for form in old if is_request else new:
        pairs = [(form, each) for each in new] if is_request else [(each, form) for each in old]
        yield from min((list(_form(*pair, place, is_request)) for pair in pairs), key=len)


def _alternatives(schema):
    """Plain schemas of one type each."""
    rest = {key: each for key, each in schema.items() if key not in ("allOf", "anyOf", "oneOf")}
    for part in schema.get("allOf", []):
        assert not rest.keys() & part.keys() & {"properties", "required"}, "cannot be compared"
        rest = part | rest
    if choices := schema.get("oneOf") or schema.get("anyOf"):
        return [form for choice in choices for form in _alternatives(rest | choice)]
    types = rest.get("type")
    return [rest | {"type": each} for each in types] if isinstance(types, list) else [rest]


def _form(old, new, place, is_request):
    if old.get("type") != new.get("type") and (new if is_request else old).get("type"):
        yield f"{place}: was {old.get('type')}, is {new.get('type')}"
        return
    if "enum" in new and (is_request or "enum" in old):
        lost = [each for each in old.get("enum", ["any value"]) if each not in new["enum"]]
        yield from (f"{place}: {each} removed" for each in lost)
    if is_request:
        yield from (f"{place}: {key} is stricter" for key in _stricter_keys(old, new))
    elif "format" in old and old["format"] != new.get("format"):
        yield f"{place}: its format changed"
    yield from _fields(old, new, place, is_request)
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict) and isinstance(new.get(key, {}), dict):
            yield from _schema(old[key], new.get(key, {}), f"{place}[]", is_request)


def _stricter_keys(old, new):
    infinity = float("inf")
    yield from (key for key in UPPER_LIMITS if new.get(key, infinity) < old.get(key, infinity))
    yield from (key for key in LOWER_LIMITS if new.get(key, -infinity) > old.get(key, -infinity))
    yield from (key for key in SHAPES if key in new and new[key] != old.get(key))
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield "additionalProperties"


def _fields(old, new, place, is_request):
    was, now = set(old.get("required", [])), set(new.get("required", []))
    for name in sorted(now - was if is_request else ()):
        yield f"{place}.{name}: now required"
    for name, before in old.get("properties", {}).items():
        if (after := new.get("properties", {}).get(name)) is None:
            yield f"{place}.{name}: removed"
            continue
        if not is_request and name in was - now:
            yield f"{place}.{name}: may now be absent"
        if is_request and "default" in before and before["default"] != after.get("default"):
            yield f"{place}.{name}: its default changed"
        yield from _schema(before, after, f"{place}.{name}", is_request)
