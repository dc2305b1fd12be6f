"""Where the code and its data live."""

import os
from pathlib import Path

PACKAGE_DIR = Path(__file__).resolve().parent
CHECKOUT_DIR = PACKAGE_DIR.parent  # site-packages, once installed
IS_CHECKOUT = (CHECKOUT_DIR / "manage.py").exists()
# The wheel carries them inside this package, to keep a bare `templates` out of site-packages.
TEMPLATES_DIR = (CHECKOUT_DIR if IS_CHECKOUT else PACKAGE_DIR) / "templates"


def data_dir() -> Path:
    if chosen := os.environ.get("SGR_DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    if IS_CHECKOUT:
        return CHECKOUT_DIR / ".data"
    return Path.home() / ".local" / "share" / "sgr-backoffice"


def private_data_dir() -> Path:
    directory = data_dir()
    directory.mkdir(mode=0o700, parents=True, exist_ok=True)
    return directory


def write_private(path: Path, text: str) -> None:
    """Write a file that only its owner can read, whole or not at all."""
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    draft.touch(mode=0o600)
    draft.write_text(text)
    draft.replace(path)
