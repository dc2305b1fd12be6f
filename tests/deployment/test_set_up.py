import io

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from core import approvals
from core.models import Approval, AuditEntry, Installation, User
from exchange.kinds import SAMPLES_DIR
from exchange.models import ImportJob
from funds.models import Fund
from investors.models import Investor
from orders.models import Lot
from rulebook.loading import SHIPPED_DIR
from tests.office import PASSWORD, refused

RULEBOOK = ("--rulebook", SHIPPED_DIR / "zenit.yaml")
INVESTORS = ("--investors", SAMPLES_DIR / "investors.csv")
REGISTER = ("--register", SAMPLES_DIR / "opening-register.csv")


@pytest.fixture
def set_up(db, monkeypatch, time_machine):
    time_machine.move_to("2025-03-03 10:00 +0100")

    def run(*arguments, name="ada", typed=f"{PASSWORD}\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        call_command("set_up", name, *map(str, arguments), stdout=(output := io.StringIO()))
        return output.getvalue()

    return run


def approve():
    supervisor, _ = User.objects.get_or_create(username="bruno", role="supervisor")
    approvals.approve(Approval.objects.get(status="waiting"), supervisor, timezone.now())


def test_one_command_repeated_leads_from_nothing_to_a_verified_register(set_up):
    everything = (*RULEBOOK, *INVESTORS, *REGISTER)
    assert "Next: run this again with --rulebook" in set_up()
    ada = User.objects.get()
    assert (ada.role, ada.may_approve, ada.check_password(PASSWORD)) == (
        "administrator",
        False,
        True,
    )

    for _ in range(2):
        assert "add a supervisor" in set_up(*everything, typed="")
    assert not Fund.objects.exists()
    approve()

    for _ in range(2):
        assert "has no errors, and waits for a second person" in set_up(*everything)
    assert (Investor.objects.count(), Lot.objects.count()) == (4, 0)
    with refused("not_eligible", "their own request"):
        approvals.approve(Approval.objects.get(status="waiting"), ada, timezone.now())
    approve()

    for _ in range(2):
        assert "the desk is ready" in set_up(*everything)
    assert [model.objects.count() for model in (Lot, ImportJob, Approval)] == [2, 2, 2]
    asked = AuditEntry.objects.filter(table_name="core_approval", action="insert")
    assert [entry.actor for entry in asked] == [ada, ada]


def test_a_register_with_errors_says_where_and_can_be_tried_again(set_up):
    set_up(*RULEBOOK)
    approve()
    with pytest.raises(CommandError, match=r"opening-register\.csv:3:account: "):
        set_up(*REGISTER)  # before its investors
    assert "waits for a second person" in set_up(*INVESTORS, *REGISTER)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"typed": ""}, "A password is needed"),
        ({"typed": "short\n"}, "too short"),
        ({"name": "ada lovelace"}, "valid username"),
    ],
)
def test_a_bad_name_or_password_makes_nobody(set_up, options, words):
    with pytest.raises(CommandError, match=words):
        set_up(**options)
    assert not User.objects.exists()


def test_it_makes_no_second_administrator_and_leaves_the_demo_alone(set_up, tmp_path):
    with pytest.raises(CommandError, match="is not a file"):
        set_up("--rulebook", tmp_path / "absent.yaml")
    set_up()
    with pytest.raises(CommandError, match="Name one of: ada"):
        set_up(name="eve")
    Installation.objects.create(seeded_at=timezone.now())
    with pytest.raises(CommandError, match="holds the demo"):
        set_up()
