from tests.lifecycle.conftest import _the_register_verifies_and_every_letter_renders  # noqa: F401
