from typing import Any

from django.core.management.commands import makemessages


class Command(makemessages.Command):
    """Also collects the sentences of refusals, which the pure `rulebook` cannot mark itself."""

    xgettext_options = [  # noqa: RUF012
        *makemessages.Command.xgettext_options,
        "--keyword=Refusal:2",
        "--keyword=invalid:2",
    ]

    def handle(self, *arguments: Any, **options: Any) -> None:
        options["ignore_patterns"] += ["tests", "third_party"]
        super().handle(*arguments, **options)
