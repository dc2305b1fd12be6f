import json

from django import template
from django.db.models import Model
from django.urls import NoReverseMatch
from django.utils.html import format_html, format_html_join

from core.models import User
from core.wording import show
from desk.panels import Badge, Link, Meter, link

register = template.Library()


@register.filter
def cell(value: object) -> str:
    """Any value of a panel as HTML. Text is escaped."""
    if isinstance(value, User):
        value = value.username  # most roles cannot open a colleague's page
    if isinstance(value, Model):
        try:
            value = link(value, str(value))
        except NoReverseMatch:
            value = str(value)
    if isinstance(value, Link):
        kind = "desk-button small" if value.is_button else "desk-link"
        return format_html('<a class="{}" href="{}">{}</a>', kind, value.url, show(value.text))
    if isinstance(value, Badge):
        return format_html('<span class="desk-badge {}">{}</span>', value.tone, value.text)
    if isinstance(value, Meter):
        bar = '<span class="desk-meter"><progress value="{}" max="{}"></progress> {}</span>'
        return format_html(bar, value.done, max(value.whole, 1), value.text)
    if isinstance(value, list):
        return format_html_join("", "<div>{}</div>", ((cell(item),) for item in value))
    return format_html("{}", "" if value == "" else show(value))


@register.filter
def as_json(value: object) -> str:
    return json.dumps(value)
