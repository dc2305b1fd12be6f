"""Files in and out: imports that go through the services, and exports of the main lists."""
