from datetime import timedelta

from django.urls import reverse
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from tests.office import PASSWORD


def log_in(client, password=PASSWORD):
    return client.post(reverse("admin:login"), {"username": "anna", "password": password})


def test_five_failed_log_ins_lock_the_name_out_for_half_an_hour(office, client, time_machine):
    office.user("anna", "operator")
    for _ in range(5):
        log_in(client, "wrong")
    assert log_in(client).status_code == 429
    time_machine.move_to(timezone.now() + timedelta(minutes=31))
    assert log_in(client).status_code == 302


def test_a_session_ends_after_half_an_hour_without_a_request(as_, time_machine):
    time_machine.move_to(timezone.now())
    browser = as_("auditor")
    for minutes, status in ((29, 200), (29, 200), (31, 302)):
        time_machine.shift(timedelta(minutes=minutes))
        assert browser.get(reverse("admin:search")).status_code == status


def test_nothing_opens_before_the_second_factor(office, client, settings, time_machine):
    settings.SGR_REQUIRE_SECOND_FACTOR = True
    time_machine.move_to(timezone.now())
    office.user("anna", "operator")
    log_in(client)
    challenge = client.get(reverse("admin:search")).url
    assert b"data:image/svg+xml" in client.get(challenge).content
    assert b"code is wrong" in client.post(challenge, {"code": "x"}).content
    time_machine.shift(timedelta(seconds=5))
    code = {"code": f"{totp(TOTPDevice.objects.get().bin_key):06d}"}
    assert client.post(challenge, code).url == reverse("admin:search")
    assert client.get(reverse("admin:search")).status_code == 200

    client.logout()
    log_in(client)
    replayed = client.post(challenge, code)
    assert b"has been used" in replayed.content
    assert b"data:image" not in replayed.content  # the key is shown only while it is being set up


def test_pages_allow_no_outside_host_and_no_inline_script(db, client):
    policy = client.get(reverse("admin:login")).headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'self'", "script-src 'self' 'unsafe-eval'"} <= set(policy)


def test_an_upload_over_the_limit_is_refused_before_it_is_read(as_):
    response = as_("operator").post(
        reverse("admin:exchange_importjob_add"), CONTENT_LENGTH="60000000"
    )
    assert (response.status_code, b"limit of 50 MB" in response.content) == (413, True)
