"""Where rulebooks come from."""

from functools import lru_cache
from pathlib import Path

from rulebook.schema.book import Rulebook
from rulebook.yaml_file import parse

SHIPPED_DIR = Path(__file__).parent / "regulations"


def shipped_paths() -> list[Path]:
    return sorted(SHIPPED_DIR.glob("*.yaml"))


@lru_cache(maxsize=64)
def parse_rulebook(text: str, name: str = "rulebook") -> Rulebook:
    return parse(Rulebook, text, name)
