import json
import secrets
from datetime import datetime

from api.keys import issue_key, valid_key
from core.models import Role, User
from investors.models import Distributor
from sgr_backoffice.paths import private_data_dir, write_private

STAFF = {
    **{role.value: (role, "") for role in Role},
    "zenit-operator": (Role.OPERATOR, "zenit"),
}


def logins() -> dict[str, str]:
    """The demo's passwords: made once, and kept in the data folder to be shown at each start."""
    path = private_data_dir() / "demo-logins.json"
    passwords: dict[str, str] = json.loads(path.read_text()) if path.exists() else {}
    for username, (role, company_key) in STAFF.items():
        user, _ = User.objects.get_or_create(
            username=username, defaults={"role": role, "company_key": company_key, "is_staff": True}
        )
        if username not in passwords or not (user.password and user.has_usable_password()):
            passwords[username] = secrets.token_hex(8)
            user.set_password(passwords[username])
            user.save(update_fields=["password"])
    write_private(path, json.dumps(passwords))
    return passwords


def api_key(now: datetime) -> tuple[Distributor, str]:
    """Kept like the passwords, and issued again once it has expired or been revoked."""
    path = private_data_dir() / "demo-api-key"
    if path.exists() and (key := valid_key(secret := path.read_text(), now)):
        return key.distributor, secret
    key, secret = issue_key(Distributor.objects.earliest("pk"), "Demo", 365, now)
    write_private(path, secret)
    return key.distributor, secret
