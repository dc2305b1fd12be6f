import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction

from core.models import Approval
from funds.models import RulebookVersion, ShareClass
from rulebook.loading import SHIPPED_DIR
from tests.office import MEGA, figures, refused, shipped


def amended(effective="2025-03-04"):
    cheaper = shipped("zenit").replace("redemption_fee: {amount: 10", "redemption_fee: {amount: 8")
    return cheaper.replace("2021-08-23", effective)


def test_the_command_loads_a_version_that_waits_for_a_second_person(office, capsys):
    call_command("load_rulebook", SHIPPED_DIR / "symphonia.yaml")
    assert "6 funds, 26 classes" in capsys.readouterr().out
    call_command("load_rulebook", SHIPPED_DIR / "symphonia.yaml", by="operator")
    assert (RulebookVersion.objects.count(), ShareClass.objects.count()) == (1, 0)
    office.approve()
    assert ShareClass.objects.count() == 26


def test_a_bad_file_loads_nothing(office, tmp_path):
    path = tmp_path / "bad.yaml"
    path.write_text(shipped("sella").replace("1.20%", "1,20"))
    with pytest.raises(CommandError, match=r"bad\.yaml:\d+: .*declining_exit_fee"):
        call_command("load_rulebook", path)
    assert not RulebookVersion.objects.exists()


def test_a_version_cannot_be_changed(office):
    office.cls(MEGA)
    with pytest.raises(DatabaseError, match="Cannot UPDATE"), transaction.atomic():
        RulebookVersion.objects.update(source="")


def test_each_day_is_priced_under_its_own_version(office):
    account = office.holder_of(MEGA)
    version = office.load(amended("2025-03-05"))
    assert [label for label, *_values in Approval.objects.first().changes] == [
        *("published on", "earliest effective date", "better for investors"),
        *("effective_date", "terms.redemption_fee"),
    ]
    before = office.at("2025-03-04").redeem(account, MEGA, 100)
    after = office.at("2025-03-05").redeem(account, MEGA, 100)
    office.publish("2025-03-04", {MEGA: 10})
    office.close("2025-03-05", {MEGA: 10})
    assert figures(before) == ["10.000 100.00 0.00 0.00 10.00 0.00 90.00"]
    assert figures(after) == ["10.000 100.00 0.00 0.00 8.00 0.00 92.00"]
    assert after.movements.get().rulebook_version == version


def test_a_second_file_for_one_date_must_be_called_a_correction(office):
    office.cls(MEGA)
    with refused("invalid_input", "already loaded"):
        office.load(amended("2021-08-23"))
    office.load(amended("2021-08-23"), correction=True)
    assert RulebookVersion.objects.filter(approved_at__isnull=False).count() == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("zenit-megatrend:", "zenit-renamed:", "must keep it"),
        ("key: zenit", "key: other", "another company has this fund"),
        ("    pir: {overflow_to: I, article: B.1.2}\n", "", "cease to be a PIR class"),
    ],
)
def test_a_version_must_fit_the_register(office, old, new, words):
    office.cls(MEGA)
    with refused("invalid_input", words):
        office.load(amended().replace(old, new))
