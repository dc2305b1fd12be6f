"""The admin of one model: its list, a page for each record, and its actions.

Django's own add, change and delete views are not routed. Nothing is saved from a screen except
through an `Action`.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any, ClassVar, Generic, TypeVar

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import PAGE_VAR
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from core import wording
from desk import downloads
from desk.actions import Action
from desk.paging import LookAheadPaginator
from desk.panels import Link, Panel, list_url, status_badge, url_of
from desk.scope import staff_member, visible
from desk.templatetags.desk import cell
from desk.trail import approval_notes, audit_panel
from exchange.exports import FORMATS
from funds.models import Fund
from rulebook.refusals import Refusal

Record = TypeVar("Record", bound=Model)


def column(label: Any, read: str | Callable[[Any], object], ordering: str | None = None) -> Any:
    """A list column, shown as panels show their values."""
    getter = attrgetter(read) if isinstance(read, str) else read

    @admin.display(description=label, ordering=ordering)
    def show(record: Model) -> str:
        value = getter(record)
        if isinstance(value, Model):
            value = str(value)  # one link a row is enough
        kind = "desk-figure" if value is None or isinstance(value, Decimal) else ""
        return format_html('<span class="{}">{}</span>', kind, cell(value))

    return show


STATUS = column(_("status"), status_badge, "status")
REFERENCE = column(_("reference"), "reference", "pk")


def fund_filter(path_to_fund: str) -> type[admin.SimpleListFilter]:
    class FundFilter(admin.SimpleListFilter):
        title = _("fund")
        parameter_name = "fund"

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return list(visible(Fund, staff_member(request)).values_list("key", "name"))

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            key = self.value()
            return queryset.filter(**{f"{path_to_fund}__key": key}) if key else queryset

    return FundFilter


class DeskAdmin(ModelAdmin, Generic[Record]):  # type: ignore[misc]
    model: type[Record]
    list_actions: ClassVar[Sequence[type[Action[None]]]] = ()
    record_actions: Sequence[type[Action[Record]]] = ()
    change_list_template = "desk/list.html"
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    actions: Any = None

    def panels(self, request: HttpRequest, record: Record) -> Sequence[Panel]:
        raise NotImplementedError

    def record_links(self, request: HttpRequest, record: Record) -> Sequence[Link]:
        return []

    def is_changing(self, record: Record) -> bool:
        """Whether its page should reload by itself."""
        return False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Record]:
        return visible(self.model, staff_member(request))

    def get_paginator(
        self, request: HttpRequest, queryset: QuerySet[Record], per_page: int, **options: Any
    ) -> LookAheadPaginator:
        page = request.GET.get(PAGE_VAR) or request.GET.get("page", "")  # a list's, or a choice's
        return LookAheadPaginator(queryset, per_page, page)

    def matching(self, text: str) -> Q | None:
        """None leaves the search to `search_fields`."""
        return None

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Record], search_term: str
    ) -> tuple[QuerySet[Record], bool]:
        text = search_term.replace("\0", "").strip()
        if text and (condition := self.matching(text)) is not None:
            return queryset.filter(condition), False
        found: tuple[QuerySet[Record], bool] = super().get_search_results(request, queryset, text)
        return found

    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("", "changelist", self.changelist_view),
            self.route("<int:pk>/change/", "change", self.record_view),
            *(
                self.route(f"{name}/", name, partial(self.export_view, name))
                for name in (FORMATS if self.model in downloads.KINDS else ())
            ),
            *(
                self.route(f"{action.slug}/", action.slug, partial(self.action_view, action))
                for action in self.list_actions
            ),
            *(
                self.route(
                    f"<int:pk>/{action.slug}/", action.slug, partial(self.action_view, action)
                )
                for action in self.record_actions
            ),
        ]

    def route(self, pattern: str, name: str, view: Callable[..., HttpResponseBase]) -> URLPattern:
        def call(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if not self.has_view_permission(request):
                raise PermissionDenied
            return view(request, **arguments)

        full_name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        guarded: Callable[..., HttpResponse] = self.admin_site.admin_view(call)
        return path(pattern, guarded, name=full_name)

    def find(self, request: HttpRequest, pk: int) -> Record:
        return get_object_or_404(self.get_queryset(request), pk=pk)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        actions = (action(request, None) for action in self.list_actions)
        buttons = [(a, list_url(self.model, a.slug)) for a in actions if a.is_permitted()]
        context = {
            "buttons": buttons,
            "file_links": downloads.file_links(request, self.model),
            "title": capfirst(self.opts.verbose_name_plural),
        }
        response: HttpResponse = super().changelist_view(request, context)
        return response

    def export_view(self, file_format: str, request: HttpRequest) -> HttpResponseBase:
        try:
            records = self.get_changelist_instance(request).queryset
            return downloads.export_response(request, records, file_format)
        except IncorrectLookupParameters:
            return redirect(list_url(self.model))
        except Refusal as refusal:
            messages.error(request, wording.sentence(refusal))
            return redirect(list_url(self.model, query=request.GET.urlencode()))

    def record_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        record, user = self.find(request, pk), staff_member(request)
        actions = (action(request, record) for action in self.record_actions)
        offered = [
            (action, url_of(record, action.slug))
            for action in actions
            if action.is_permitted() and action.is_available()
        ]
        page = {
            "buttons": [(action, url) for action, url in offered if not action.is_rare],
            "menu": [(action, url) for action, url in offered if action.is_rare],
            "links": self.record_links(request, record),
            "refresh": self.is_changing(record),
            "panels": [
                *approval_notes(record, user),
                *self.panels(request, record),
                audit_panel(record, user),
            ],
        }
        return TemplateResponse(
            request, "desk/page.html", self._context(request, str(record)) | page
        )

    def action_view(
        self, action_class: type[Action[Any]], request: HttpRequest, pk: int | None = None
    ) -> HttpResponse:
        record = None if pk is None else self.find(request, pk)
        action = action_class(request, record)
        if not action.is_permitted():
            raise PermissionDenied
        back_url = url_of(record) if record else list_url(self.model)
        context = self._context(request, action.label)
        if record:
            context["trail"].append(Link(str(record), back_url))
        return action.respond(context, back_url)

    def _context(self, request: HttpRequest, title: Any) -> dict[str, Any]:
        up = Link(capfirst(self.opts.verbose_name_plural), list_url(self.model))
        return {**self.admin_site.each_context(request), "title": title, "trail": [up]}
