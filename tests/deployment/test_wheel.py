import subprocess
from pathlib import PurePath
from zipfile import ZipFile

import pytest

from tests.deployment.compose import ROOT

PACKAGES = {init.parent.name for init in ROOT.glob("*/__init__.py")} - {"tests"}


@pytest.fixture
def held(wheel):
    with ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if ".dist-info/" not in name}


def test_the_wheel_installs_the_packages_and_nothing_beside_them(held):
    assert {PurePath(name).parts[0] for name in held} == PACKAGES


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_the_wheel_holds_every_tracked_file_of_the_packages_and_every_template(held):
    def tracked(*folders):
        listing = subprocess.check_output(["git", "ls-files", "-z", *folders], cwd=ROOT, text=True)
        return set(listing.split("\0")[:-1])

    wanted = tracked(*PACKAGES) | {f"sgr_backoffice/{name}" for name in tracked("templates")}
    assert {PurePath(name).suffix for name in wanted} > {".html", ".mo", ".typ", ".yaml", ".csv"}
    assert wanted - held == set()
