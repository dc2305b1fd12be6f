from django.urls import path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from api.problems import no_such_route
from api.resources import (
    clients,
    cumulative_orders,
    events,
    letters,
    orders,
    plans,
    products,
    register,
)

router = SimpleRouter()
for resource in (
    *(products.Funds, products.Classes, products.Navs, clients.Investors, clients.Accounts),
    *(
        register.Holdings,
        register.Movements,
        orders.Orders,
        plans.Plans,
        letters.Letters,
        events.Events,
    ),
):
    router.register(resource.__name__.lower(), resource, resource.__name__.lower())
router.register("cumulative-orders", cumulative_orders.CumulativeOrders, "cumulative-orders")

app_name = "api"
urlpatterns = [
    *router.urls,
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    # The split view has no inline script, which the content security policy would block.
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    re_path("", no_such_route),
]
