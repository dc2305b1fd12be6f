"""The yearly update of fixed fees by the price index, as a new rulebook file.

The figures are replaced in the text, so that the file keeps its layout and its comments.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import yaml

from rulebook.lineage import indexed
from rulebook.schema.events import Indexation

_FIGURES = ("amount", "charge", "cash_fee", "fee")


def updated_text(text: str, rule: Indexation, change: Decimal, effective_date: date) -> str:
    root = yaml.compose(text, yaml.BaseLoader)
    assert root is not None
    # By node, because an alias brings the same figure up again.
    values = {_keys(root)["effective_date"]: effective_date.isoformat()}
    for node in _fees(root, rule, is_in_a_fee=False):
        if (fee := indexed(Decimal(node.value), change, rule)) != Decimal(node.value):
            values[node] = str(fee)
    for node in sorted(values, key=lambda node: -node.end_mark.index):
        start, end = node.start_mark.index, node.end_mark.index
        before, _old, after = text[start:end].rpartition(node.value)  # keeps quotes and anchors
        text = f"{text[:start]}{before}{values[node]}{after}{text[end:]}"
    return text


def _keys(node: yaml.Node) -> dict[str, yaml.Node]:
    return {key.value: value for key, value in node.value}


def _fees(node: yaml.Node, rule: Indexation, *, is_in_a_fee: bool) -> Iterator[yaml.Node]:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _fees(item, rule, is_in_a_fee=is_in_a_fee)
    elif isinstance(node, yaml.MappingNode):
        keys = _keys(node)
        if is_in_a_fee and "nominee" in keys and keys["nominee"].value in ("true", "yes"):
            return  # a nominee's fees are its own
        for key, value in keys.items():
            if is_in_a_fee and key in _FIGURES:
                yield value
            yield from _fees(value, rule, is_in_a_fee=is_in_a_fee or key in rule.fees)
