from typing import Any

from django.core.management import BaseCommand, CommandError

from orders.models import Holding, Movement
from orders.verification import verify_register


class Command(BaseCommand):
    help = "Check the register of units and the cash ledger; exit 1 if anything differs."

    def handle(self, **options: Any) -> None:
        differences = verify_register()
        for difference in differences:
            self.stdout.write(difference)
        if differences:
            raise CommandError(
                f"The register differs from its movements: {len(differences)} found."
            )
        self.stdout.write(
            f"The register agrees with its movements: {Holding.objects.count()} holdings,"
            f" {Movement.objects.count()} movements."
        )
