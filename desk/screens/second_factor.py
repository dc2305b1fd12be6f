"""The code from an authenticator app: set up at the first log-in, asked for at every one."""

import base64
import io

import django_otp
import qrcode
import qrcode.image.svg
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.models import User
from desk.scope import staff_member


@transaction.atomic
def view(request: HttpRequest) -> HttpResponse:
    user = staff_member(request)
    # The lock makes one device, and keeps parallel guesses from slipping past its throttle.
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    device, _created = TOTPDevice.objects.get_or_create(
        user=user, defaults={"name": "authenticator", "confirmed": False}
    )
    context = {"title": _("Second factor")}
    if request.method == "POST":
        if device.verify_token("".join(request.POST.get("code", "").split())):
            device.confirmed = True
            device.save()
            request.session.cycle_key()
            django_otp.login(request, device)
            target = request.GET.get("next", "")
            is_ours = url_has_allowed_host_and_scheme(target, None) and target.startswith("/")
            return redirect(target if is_ours else "admin:index")
        context["error"] = _("That code is wrong or has been used. Wait for the next one.")
    if not device.confirmed:
        image = io.BytesIO()
        qrcode.make(device.config_url, image_factory=qrcode.image.svg.SvgPathFillImage).save(image)
        context["qr_code"] = base64.b64encode(image.getvalue()).decode()
        context["secret"] = base64.b32encode(device.bin_key).decode()
    return render(request, "desk/second_factor.html", context)
