from django.urls import include, path
from django.views.generic import RedirectView

from desk.site import site

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/", site.urls),
    path("i18n/", include("django.conf.urls.i18n")),
]
