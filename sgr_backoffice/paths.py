"""Where the code and its data live."""

import os
from pathlib import Path

PACKAGE_DIR = Path(__file__).resolve().parent
CHECKOUT_DIR = PACKAGE_DIR.parent


def data_dir() -> Path:
    if chosen := os.environ.get("SGR_DATA_DIR"):
        return Path(chosen).expanduser().resolve()
    if (CHECKOUT_DIR / "manage.py").exists():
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
