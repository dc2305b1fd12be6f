import re
import shutil
import subprocess
from pathlib import Path
from string import Formatter

import polib
import pytest

from sgr_backoffice.management.commands.makemessages import Command

ROOT = Path(__file__).parent.parent.parent
CATALOGUES = sorted((ROOT / "sgr_backoffice" / "locale").rglob("*.po"))


def placeholders(text):
    braces = [name for _, name, _, _ in Formatter().parse(text) if name]
    return sorted([*braces, *re.findall(r"%(?:\(\w+\))?[sd]", text)])


@pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.parents[2].name)
def test_every_message_is_translated_with_its_figures_and_compiled(path):
    compiled = {each.msgid: each for each in polib.mofile(path.with_suffix(".mo"))}
    for entry in polib.pofile(path):
        assert entry.translated(), entry.msgid
        for text in entry.msgstr_plural.values() or [entry.msgstr]:
            assert placeholders(text) == placeholders(entry.msgid)
        assert compiled[entry.msgid].msgstr == entry.msgstr


@pytest.mark.skipif(not shutil.which("xgettext"), reason="GNU gettext is not installed")
def test_every_message_in_the_source_is_in_the_catalogue():
    sources = [path for init in ROOT.glob("*/__init__.py") for path in init.parent.rglob("*.py")]
    command = ["xgettext", "--output=-", "--keyword=gettext_noop", "--keyword=gettext_lazy"]
    ours = [path for path in sources if ROOT / "tests" not in path.parents]
    extracted = subprocess.check_output([*command, *Command.xgettext_options, *ours], text=True)
    used = {entry.msgid for entry in polib.pofile(extracted)}
    for template in (ROOT / "templates").rglob("*.html"):
        used |= {
            text for _, text in re.findall(r"""translate (["'])(.+?)\1""", template.read_text())
        }
    assert used - {entry.msgid for path in CATALOGUES for entry in polib.pofile(path)} == set()
