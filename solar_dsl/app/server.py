"""Runs the pages under waitress, which works alike on every platform."""

import logging
import socket

from flask import Flask
from waitress.channel import HTTPChannel
from waitress.server import BaseWSGIServer, create_server
from waitress.task import ErrorTask
from waitress.utilities import RequestEntityTooLarge

from solar_dsl.app.guards import LARGEST_REQUEST, TOO_LARGE

_THREADS = 8


class _Refusal(ErrorTask):
    """Waitress refuses a long body before it stores any, and would do so in its own terms."""

    def execute(self) -> None:
        error = getattr(self.request, "error", None)
        if isinstance(error, RequestEntityTooLarge):
            error.body = TOO_LARGE
        super().execute()


class _Channel(HTTPChannel):
    error_task_class = _Refusal


def run(app: Flask, listener: socket.socket) -> None:
    """Answer requests on the socket until the process is interrupted."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        app,
        sockets=[listener],
        threads=_THREADS,
        ident="solar-dsl",
        max_request_body_size=LARGEST_REQUEST,
    )
    assert isinstance(server, BaseWSGIServer)  # There is one socket.
    server.channel_class = _Channel
    try:
        server.run()
    finally:
        server.close()
