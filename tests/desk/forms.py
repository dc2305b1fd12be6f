"""Sending a form as a browser does, through its preview."""


def submit(browser, url, **form):
    response = browser.post(url, form, follow=True)
    if response.context.get("fingerprint"):
        response = browser.post(
            url, form | {"confirm": response.context["fingerprint"]}, follow=True
        )
    assert response.redirect_chain, response.context["form"].errors
    return response.content.decode()
