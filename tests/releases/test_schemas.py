import io
import json
from copy import deepcopy

import pytest
import yaml
from django.core.management import call_command

from tests.releases import RELEASES
from tests.releases.compatibility import breaking_changes

ORDER = {
    "type": "object",
    "required": ["kind"],
    "properties": {
        "kind": {"type": "string", "enum": ["buy", "sell"]},
        "note": {"type": ["string", "null"], "maxLength": 70},
        "lots": {"type": "array", "items": {"type": "integer"}},
    },
}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_api_is_compatible_with_each_release(release, db):
    call_command("spectacular", format="openapi-json", stdout=(current := io.StringIO()))
    released = yaml.load((release / "openapi.yaml").read_text(), yaml.CSafeLoader)
    assert "/api/v1/orders/" in released["paths"]
    assert breaking_changes(released, json.loads(current.getvalue())) == []


def document():
    def content(name):
        return {"content": {"application/json": {"schema": {"$ref": f"#/components/{name}"}}}}

    operation = {
        "parameters": [{"in": "query", "name": "day", "schema": {"type": "string"}}],
        "requestBody": content("asked"),
        "responses": {"201": content("answer")},
    }
    components = {"asked": deepcopy(ORDER), "answer": deepcopy(ORDER)}
    return {"paths": {"/o": {"post": operation}}, "components": components}


def changed(place, value):
    """The document with one value set, or removed if it is None."""
    new = node = document()
    *parents, last = (int(key) if key == "0" else key for key in place.split())
    for key in parents:
        node = node[key]
    if value is None:
        del node[last]
    else:
        node[last] = value
    return new


ASKED, ANSWER = "components asked properties", "components answer properties"


@pytest.mark.parametrize(
    ("place", "value", "expected"),
    [
        ("paths /o", None, ": removed"),
        ("paths /o post responses 201", None, " 201: removed"),
        ("paths /o post parameters 0", None, ".query:day: removed"),
        ("paths /o post parameters 0 required", True, ".query:day: now required"),
        ("components asked required", ["kind", "isin"], " body.isin: now required"),
        (f"{ASKED} note", None, " body.note: removed"),
        (f"{ASKED} note type", "string", " body.note: was null, is string"),
        (f"{ASKED} kind maxLength", 3, " body.kind: maxLength is stricter"),
        (f"{ASKED} kind pattern", "^b", " body.kind: pattern is stricter"),
        (f"{ASKED} kind enum", ["buy"], " body.kind: sell removed"),
        (f"{ANSWER} note", None, " 201.note: removed"),
        (f"{ANSWER} kind type", ["string", "null"], " 201.kind: was string, is null"),
        (f"{ANSWER} lots items type", "string", " 201.lots[]: was integer, is string"),
        ("components answer required", [], " 201.kind: may now be absent"),
    ],
)
def test_a_change_that_would_break_a_client_is_found(place, value, expected):
    assert breaking_changes(document(), changed(place, value)) == [f"POST /o{expected}"]


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("paths /new", {"get": {"responses": {}}}),
        (f"{ASKED} isin", {"type": "string"}),
        (f"{ASKED} note maxLength", 140),
        (f"{ASKED} kind type", ["string", "null"]),
        ("components asked required", []),
        (f"{ANSWER} isin", {"type": "string"}),
        (f"{ANSWER} kind enum", ["buy", "sell", "transfer"]),
    ],
)
def test_an_addition_is_allowed(place, value):
    assert breaking_changes(document(), changed(place, value)) == []
