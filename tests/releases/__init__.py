"""A folder for each release, with a backup and an OpenAPI schema that later ones must honour."""

from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/backup.zip"))
assert RELEASES, "without one, the tests that use them would be skipped"
