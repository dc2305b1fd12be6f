from celery import shared_task


@shared_task(name="lifecycle.carry_on")
def carry_on() -> None:
    """Beat's sweep over the events that are under way."""
