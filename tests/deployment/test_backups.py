import io
import json
from datetime import timedelta
from decimal import Decimal as D
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from api.resources.events import _give_positions
from core.models import Event, User
from exchange.models import ImportJob
from funds.models import ShareClass
from funds.navs import NavEntry, record_navs
from letters.delivery import stored_pdf
from letters.models import Letter
from orders.models import Movement, Order
from orders.verification import verify_register
from payments.models import Batch
from plans.models import Plan
from sgr_backoffice.backups import tables
from sgr_backoffice.backups.skipping import numbers_skipped
from tests.deployment.databases import new_database
from tests.office import MEGA, at_once, day, figures, instant
from tests.releases import RELEASES
from tests.releases.business import OPEN_DAY, do_business
from valuation.closing import close_funds

BACKUP = RELEASES[0] / "backup.zip"


def run(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=output)
    return output.getvalue()


def contents():
    """Every row, counter, constraint and trigger."""
    queries = {name: f"SELECT each::text FROM {name} each" for name in tables.table_names()}
    queries["constraints"] = (
        "SELECT conname, convalidated, pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE connamespace = current_schema()::regnamespace"
    )
    queries["triggers"] = "SELECT tgname, tgenabled FROM pg_trigger WHERE NOT tgisinternal"
    found = {name: sorted(tables.execute(query)) for name, query in queries.items()}
    return found | {"sequences": tables.sequences()}


def rewritten(source, path, **changes):
    """A backup with some members changed, under checksums that are right."""
    with ZipFile(source) as original, ZipFile(path, "w") as copy:
        for name in original.namelist():
            change = changes.get(name.partition(".")[0], str)
            copy.writestr(name, change(original.read(name).decode()))
    return path


def from_before_alerts(text):
    manifest = json.loads(text)
    earlier = [each for each in manifest["migrations"] if each[0] != "alerts"]
    return json.dumps(manifest | {"migrations": earlier})


@pytest.fixture
def empty_database(services, any_database):
    with new_database(services["DATABASE_URL"]):
        yield


def check_that_nothing_is_numbered_twice(counters):
    tables_with_references = ("payments_batch", "payments_item", "orders_order", "plans_plan")
    assert min(counters[f"{name}_id_seq"] for name in tables_with_references) > 1_000_000
    Event.objects.create(distributor_id=1, share_class_id=1, subject_id=1, at=timezone.now())
    _give_positions(1)
    assert Event.objects.latest("pk").position > 1_000_000


def test_restoring_one_backup_again_later_skips_further():
    assert [numbers_skipped(timedelta(hours=age)) for age in (-1, 1, 2)] == [
        1_000_000,
        1_360_000,
        1_720_000,
    ]


def test_a_backup_taken_during_work_comes_back_exactly_even_with_a_flaw(
    live_office, services, tmp_path, monkeypatch
):
    do_business(live_office)
    ImportJob.objects.update(sha256="the flaw")
    before, copy_out = contents(), tables.copy_out

    def with_work_going_on(table, file):
        if table.name == "core_approval":  # some tables are out, and the users are still to come
            assert at_once(lambda: User.objects.update(last_name="Later")) == [2]
        return copy_out(table, file)

    monkeypatch.setattr(tables, "copy_out", with_work_going_on)
    run("backup", tmp_path)
    (path,) = tmp_path.iterdir()
    assert path.stat().st_mode & 0o777 == 0o600
    before["sequences"] = tables.sequences()  # which belong to no snapshot
    before["sequences"].pop("alerts_alert_id_seq", None)  # the older backup has no such table

    older = rewritten(path, tmp_path / "older.zip", manifest=from_before_alerts)
    with new_database(services["DATABASE_URL"]):
        assert run("restore", older, "--accept-differences").splitlines()[1:] == [
            "The table alerts_alert is not the product's, and stays in the file.",
            f"The file of import {ImportJob.objects.get().pk} does not match its hash",
        ]
        after = contents()
        counters = after.pop("sequences")
        assert all(counters[name] >= last for name, last in before.pop("sequences").items())
        assert after == before  # so the upgrade made that table
        check_that_nothing_is_numbered_twice(counters)
        with pytest.raises(DatabaseError, match="kept as they are"):
            Movement.objects.update(net=0)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_each_releases_backup_migrates_verifies_and_goes_on_dealing(release, empty_database):
    assert "The register agrees" in run("restore", release / "backup.zip")
    executor = MigrationExecutor(connection)
    assert executor.migration_plan(executor.loader.graph.leaf_nodes()) == []
    assert Plan.objects.get().status == "active"
    assert {batch.kind for batch in Batch.objects.all()} == {"sdd", "payouts"}
    assert {stored_pdf(letter)[:4] for letter in Letter.objects.all()} == {b"%PDF"}

    waiting, evening = Order.objects.get(status="pending"), instant(f"{OPEN_DAY} 20:00")
    nav = NavEntry(ShareClass.objects.get(key=MEGA), day(OPEN_DAY), D("10.3"))
    record_navs([nav], User.objects.get(username="operator"), evening)
    close_funds(evening)
    assert figures(waiting) == ["50.000 515.00 0.00 15.45 10.00 3.90 485.65"]
    assert verify_register() == []


def test_a_backup_that_does_not_verify_leaves_nothing_behind(empty_database, tmp_path):
    path = rewritten(
        BACKUP,
        tmp_path / "altered.zip",
        funds_shareclass=lambda rows: rows.replace("\t0.000", "\t0.001", 1),
        letters_letterfile=lambda rows: rows.replace("x25504446", "x25504447", 1),
        funds_rulebookversion=lambda rows: rows.replace("Zenit", "Nadir", 1),
    )
    with pytest.raises(CommandError, match="Nothing was restored") as refusal:
        run("restore", path)
    assert connection.introspection.table_names() == []
    _, units, letter, rulebook, _ = str(refusal.value).splitlines()
    assert "0.001" in units
    assert letter == "The PDF of letter L00000001 does not match its hash"
    assert rulebook == "The text of rulebook version 1 does not match its hash"


def test_a_file_that_cannot_be_trusted_is_refused_untouched(empty_database, tmp_path):
    whole = BACKUP.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for content in (b"", b"CREATE TABLE", whole[:middle], whole[:-1], flipped):
        (tmp_path / "bad.zip").write_bytes(content)
        with pytest.raises(CommandError, match="cut short, damaged or not a backup"):
            run("restore", tmp_path / "bad.zip")

    def with_manifest(**values):
        return rewritten(
            BACKUP, tmp_path / "x", manifest=lambda text: json.dumps(json.loads(text) | values)
        )

    with pytest.raises(CommandError, match=r"later release: this one lacks core\.9999_later"):
        run("restore", with_manifest(migrations=[["core", "9999_later"]]))
    with pytest.raises(CommandError, match="not a backup that this release can read"):
        run("restore", with_manifest(format=2))
    with pytest.raises(CommandError, match="cannot be read: No such file"):
        run("restore", tmp_path / "absent.zip")
    with pytest.raises(CommandError, match="The database is empty"):
        run("backup", tmp_path)


def test_neither_command_overwrites(db, tmp_path):
    with pytest.raises(CommandError, match="is not empty"):
        run("restore", BACKUP)
    (path := tmp_path / "earlier.zip").write_text("kept")
    with pytest.raises(CommandError, match="never overwrites"):
        run("backup", path)
    assert path.read_text() == "kept"
    with pytest.raises(CommandError, match="cannot be written"):
        run("backup", tmp_path / "no folder" / "new.zip")
