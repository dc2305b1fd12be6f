import io

from exchange.importing import run_import
from exchange.kinds import SAMPLES_DIR, importer_for
from tests.office import GEMS, MEGA, TREND


def sample(kind):
    return (SAMPLES_DIR / f"{kind}.csv").read_text()


def imported(office, kind, content, *, dry_run=False, by=..., account="", **options):
    """The result, with the rows as they were understood."""
    file, rows = io.BytesIO(content.encode() if isinstance(content, str) else content), []
    importer = importer_for(kind, office.maker if by is ... else by, office.now, account)
    result = run_import(importer, file, dry_run=dry_run, on_record=rows.append, **options)
    result.understood = [row.as_json() for row in rows]
    return result


def errors(result):
    return [(each.line, each.column, each.refusal.code.value) for each in result.problems]


def messages(result):
    return [each.message for each in result.problems]


def ready_for_samples(office, kind=None):
    for key in (MEGA, TREND, GEMS):
        office.at("2025-03-17").cls(key)
    builds_on = {"opening-figures": ["opening-register"], "nav-corrections": ["navs"]}
    for earlier in ("investors", *builds_on.get(kind, ())):
        assert imported(office, earlier, sample(earlier)).problems == []
    office.close()
