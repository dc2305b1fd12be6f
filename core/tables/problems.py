from dataclasses import dataclass

from core import wording
from rulebook.refusals import Refusal


@dataclass(frozen=True)
class Problem:
    """What is wrong with a file, and where."""

    refusal: Refusal
    line: int | None = None
    column: str = ""

    @property
    def message(self) -> str:
        return wording.sentence(self.refusal)

    def as_json(self) -> dict[str, object]:
        return {
            "line": self.line,
            "column": self.column or None,
            "code": self.refusal.code.value,
            "message": self.message,
        }
