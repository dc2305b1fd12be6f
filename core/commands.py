"""What management commands share."""

from django.core.management import CommandError

from core.models import User


def member_of_staff(username: str | None) -> User | None:
    if username is None:
        return None
    user = User.objects.filter(username=username, is_active=True).first()
    if user is None:
        raise CommandError(f"No active member of staff is called {username!r}.")
    return user
