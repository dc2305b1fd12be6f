from pathlib import Path

import pytest
from django.utils import timezone

from rulebook.loading import shipped_paths
from rulebook.yaml_file import parse
from sgr_backoffice.simulation.results import differences
from sgr_backoffice.simulation.runner import run_scenario
from sgr_backoffice.simulation.scenario import Scenario, ScenarioError

TESTS = Path(__file__).parent.parent
EXAMPLES = TESTS.parent / "docs" / "examples"
FILES = [*sorted((TESTS / "scenarios").glob("*/*.yaml")), EXAMPLES / "esempio-scenario.yaml"]


def play(office, text):
    paths = [path for path in (*shipped_paths(), EXAMPLES / "esempio.yaml") if path.stem in text]
    office.staff.load_rulebooks(paths, timezone.now())
    scenario = parse(Scenario, text, "scenario")
    return differences(scenario.expect, run_scenario(scenario, office.staff))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_scenario_gives_the_expected_figures(office, path):
    assert play(office, path.read_text()) == []


def test_one_wrong_cent_is_reported(office):
    text = (TESTS / "scenarios/dealing/withholding.yaml").read_text().replace("67.27", "67.28")
    assert play(office, text) == [
        "movement gain-of-300 redemption anna zenit-obbligazionario/I,"
        " tax: expected 67.28, found 67.27"
    ]


def test_a_missing_nav_is_named(office):
    text = (TESTS / "scenarios/dealing/withholding.yaml").read_text()
    with pytest.raises(ScenarioError, match="zenit-obbligazionario/I deals on 2026-01-12"):
        play(office, text.replace("'2026-01-12': '10.000', ", ""))
