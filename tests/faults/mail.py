"""A mail server on loopback that can be taken away, and keeps what it was given."""

import email
import socket

from aiosmtpd.controller import Controller

from sgr_backoffice.processes import HOST


class MailServer:
    def __init__(self):
        self.messages, self._controller = [], None
        # Bound but never listening: while the server is away, nobody else is given its port.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind((HOST, 0))
        self.port = self._reservation.getsockname()[1]

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.messages.append(email.message_from_bytes(envelope.content))
        return "250 OK"

    def start(self):
        self._controller = Controller(
            self, HOST, self.port, server_hostname="localhost", ready_timeout=60
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    def close(self):
        self.stop()
        self._reservation.close()
