import json
from collections.abc import Iterator
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from orders.verification import verify_register
from payments.payouts import raise_payouts
from sgr_backoffice.benchmarks import admin, api, letters, valuation
from sgr_backoffice.benchmarks.busy_day import bring_in_the_day
from sgr_backoffice.benchmarks.loading import execute
from sgr_backoffice.benchmarks.register import build_register
from sgr_backoffice.benchmarks.servers import BenchmarkError, private_broker
from sgr_backoffice.scratch import ScratchError, scratch_database

NAMES = ("valuation", "letters", "api", "admin")
MOST_HOLDINGS = 9_000_000


class Command(BaseCommand):
    help = "Measure the product on an invented register in a scratch database, then verify it."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("names", nargs="+", choices=NAMES, help="several share one register")
        parser.add_argument("--json", action="store_true", help="one line of JSON for each name")
        parser.add_argument(
            "--orders", type=int, help="in the day; by default a tenth of the holdings"
        )
        parser.add_argument("--holdings", type=int, help="by default a million")
        parser.add_argument("--workers", type=int, default=2, help="the processes that close funds")
        parser.add_argument(
            "--with-letters", action="store_true", help="render them during the close"
        )
        parser.add_argument("--count", type=int, default=5000, help="of letters")
        parser.add_argument("--seconds", type=float, default=15, help="of each kind of API call")
        parser.add_argument("--tries", type=int, default=5, help="of each page, for the median")

    def handle(self, *, names: list[str], **options: Any) -> None:
        holdings, orders = _sizes(names, options)
        try:
            with private_broker(), scratch_database():
                for name in ("fsync", "synchronous_commit", "full_page_writes"):
                    if execute(f"SHOW {name}") == [("off",)]:
                        raise BenchmarkError(f"The server is not durable: {name} is off.")
                results = dict(self._run(names, holdings, orders, options))
                self.stderr.write("Verifying the register", str)
                if problems := verify_register():
                    raise BenchmarkError("The register does not verify: " + "; ".join(problems[:5]))
        except (BenchmarkError, ScratchError) as error:
            raise CommandError(str(error)) from error
        for name, figures in results.items():
            self._report(
                {"benchmark": name, "holdings": holdings, **figures, "verified": True},
                options["json"],
            )

    def _run(
        self, names: list[str], holdings: int, orders: int, options: dict[str, Any]
    ) -> Iterator[tuple[str, dict[str, object]]]:
        self.stderr.write(f"Building {holdings:,} holdings, and a day of {orders:,} orders", str)
        register = build_register(holdings, timezone.now())
        bring_in_the_day(register, orders, timezone.now())
        self.stderr.write("Closing the day", str)
        if "valuation" in names:
            with_letters = options["with_letters"]
            yield (
                "valuation",
                valuation.measure(register, options["workers"], with_letters=with_letters),
            )
        else:
            valuation.close_the_day(register, options["workers"])
        raise_payouts()
        execute("VACUUM ANALYZE")  # as autovacuum soon would
        if "letters" in names:
            yield "letters", letters.measure(options["count"])
        if "admin" in names:
            yield "admin", admin.measure(register, options["tries"])
        if "api" in names:
            yield "api", api.measure(register, options["seconds"], timezone.now())

    def _report(self, figures: dict[str, object], as_json: bool) -> None:
        if as_json:
            self.stdout.write(json.dumps(figures))
            return
        for key, value in figures.items():
            for name, figure in value.items() if isinstance(value, dict) else [("", value)]:
                self.stdout.write(f"{key} {name}".strip().ljust(60) + str(figure))
        self.stdout.write("")


def _sizes(names: list[str], options: dict[str, Any]) -> tuple[int, int]:
    holdings, orders = options["holdings"], options["orders"]
    if names == ["letters"] and holdings is None and orders is None:
        holdings = orders = max(options["count"] * 4, 500)  # three orders in ten have a letter
    holdings = 1_000_000 if holdings is None else holdings
    orders = holdings // 10 if orders is None else orders
    if not (10 <= orders <= holdings and 500 <= holdings <= MOST_HOLDINGS):
        raise CommandError(
            f"Give from 500 to {MOST_HOLDINGS:,} holdings, and from 10 orders to one for each."
        )
    for name, most in {
        "workers": 32,
        "count": MOST_HOLDINGS,
        "seconds": 3600,
        "tries": 100,
    }.items():
        if not 0 < options[name] <= most:
            raise CommandError(f"--{name} must be above zero, and at most {most:,}.")
    return holdings, orders
