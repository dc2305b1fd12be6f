"""docker-compose.yml, with its variables filled in as Compose would."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
TEXT = (ROOT / "docker-compose.yml").read_text()


class MissingVariable(Exception):
    pass


def compose_services(variables, addresses=None):
    """`addresses` maps the containers' hosts, ports and paths to ones on this machine."""

    def value(match):
        name, mark, fallback = match.groups()
        if name is None:
            return "$"
        if mark == "?" and not variables.get(name):
            raise MissingVariable(name)
        return variables.get(name) or fallback

    def filled(node):
        if isinstance(node, dict):
            return {key: filled(each) for key, each in node.items()}
        if isinstance(node, list):
            return [filled(each) for each in node]
        if not isinstance(node, str):
            return node
        for theirs, ours in (addresses or {}).items():
            node = node.replace(theirs, ours)
        return re.sub(r"\$\$|\$\{(\w+):([?-])([^}]*)\}", value, node)

    return filled(yaml.safe_load(TEXT)["services"])
