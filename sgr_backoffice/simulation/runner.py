"""Running scenarios so that they leave nothing behind."""

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from funds.navs import NavsRefused
from orders.verification import verify_register
from sgr_backoffice.simulation.player import Player
from sgr_backoffice.simulation.results import collect
from sgr_backoffice.simulation.scenario import Results, Scenario, ScenarioError
from sgr_backoffice.stagehands import Stagehands


@transaction.atomic
def run_scenario(scenario: Scenario, staff: Stagehands) -> Results:
    """It is rolled back, so nothing is queued or sent, and the next starts from the same state."""
    try:
        player = Player(scenario, staff)
        player.play()
    except NavsRefused as error:
        raise ScenarioError(f"navs: {error}") from error
    except ValidationError as error:
        raise ScenarioError(f"investors: {' '.join(error.messages)}") from error
    connection.check_constraints()
    if problems := verify_register():
        raise ScenarioError("the register does not verify: " + "; ".join(problems))
    results = collect(player)
    transaction.set_rollback(True)
    return results
