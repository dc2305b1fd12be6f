import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from rulebook.loading import shipped_paths
from rulebook.refusals import Refusal
from rulebook.yaml_file import FileError, parse, read_text
from sgr_backoffice.scratch import ScratchError, scratch_database
from sgr_backoffice.simulation.results import FIGURES, differences
from sgr_backoffice.simulation.runner import run_scenario
from sgr_backoffice.simulation.scenario import Results, Scenario, ScenarioError
from sgr_backoffice.stagehands import Stagehands

COLUMNS = ("day", "order", "kind", "investor", "class", *FIGURES)
NAV_FIGURES = ("nav", "net_assets", "management_fee", "other_fees", "performance_fee")


class Command(BaseCommand):
    help = "Play scenarios through the real services in a scratch database; exit 1 if any differs."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--json", action="store_true", help="one line of JSON for each file")
        parser.add_argument(
            "--rulebook", action="append", default=[], type=Path, help="load this rulebook too"
        )

    def handle(self, *, files: list[Path], rulebook: list[Path], **options: Any) -> None:
        try:
            with scratch_database(), transaction.atomic():
                staff = Stagehands.hire()
                staff.load_rulebooks([*shipped_paths(), *rulebook], timezone.now())
                failed = [path for path in files if not self._run(path, staff, options["json"])]
                transaction.set_rollback(True)
        except (FileError, Refusal, ScenarioError, ScratchError) as error:
            raise CommandError(str(error)) from error
        if failed:
            raise CommandError(f"{len(failed)} of {len(files)} scenarios failed.")

    def _run(self, path: Path, staff: Stagehands, as_json: bool) -> bool:
        try:
            scenario = parse(Scenario, read_text(path), str(path))
            results = run_scenario(scenario, staff)
        except (FileError, ScenarioError) as error:
            message = str(error) if isinstance(error, FileError) else f"{path}: {error}"
            self.stderr.write(message)
            if as_json:
                self.stdout.write(json.dumps({"error": message}))
            return False
        problems = differences(scenario.expect, results) if scenario.expect else []
        if as_json:
            self.stdout.write(results.model_dump_json())
        else:
            self.stdout.write(f"{path}: {scenario.title}")
            self._report(results)
            for problem in problems:
                self.stdout.write(self.style.ERROR(f"  DIFFERS  {problem}"))
            if not problems:
                verdict = "As expected." if scenario.expect else "No `expect` to compare with."
                self.stdout.write(self.style.SUCCESS(f"  {verdict}"))
            self.stdout.write("")
        return not problems

    def _report(self, results: Results) -> None:
        self._table(COLUMNS, results.movements)
        self._table(("day", "class", *NAV_FIGURES), results.navs)
        for name, code in results.rejected.items():
            self.stdout.write(f"  rejected  {name}: {code}")
        for name, held in results.holdings.items():
            for key, units in held.items():
                self.stdout.write(f"  holding   {name}: {units} of {key}")
        for name, status in results.plans.items():
            self.stdout.write(f"  plan      {name}: {status}")

    def _table(self, columns: Sequence[str], found: list[dict[str, str]]) -> None:
        rows = [columns, *([row[name] for name in columns] for row in found)] if found else []
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            cells = (
                cell.rjust(width) if name in (*FIGURES, *NAV_FIGURES) else cell.ljust(width)
                for name, cell, width in zip(columns, row, widths, strict=True)
            )
            self.stdout.write("  " + "  ".join(cells))
