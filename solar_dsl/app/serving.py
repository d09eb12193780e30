"""`serve`: from the address that is printed first to the clean-up that is done last."""

import errno
import secrets
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from solar_dsl import Option, SolarError

_LOOPBACK, _USUAL_PORT = "127.0.0.1", 8421
_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def serve(*, port: int | None = None, browser: bool = True) -> None:
    """Serve the app to this computer alone, until Ctrl+C is pressed. Its address is printed first.

    Args:
        port: The port to listen on. By default it is 8421, or a free one if that is taken.
        browser: Whether to open the address in a browser.
    """
    token = secrets.token_urlsafe(24)
    with (
        suppress(KeyboardInterrupt),
        _stopped_by_signals(),
        _listen(port) as listener,
        tempfile.TemporaryDirectory(prefix="solar-dsl-", ignore_cleanup_errors=True) as folder,
    ):
        host = f"{_LOOPBACK}:{listener.getsockname()[1]}"
        address = f"http://{host}/?token={token}"
        print(address, flush=True)
        print("Open that address in a browser. To stop the app, press Ctrl+C.", file=sys.stderr)

        # The imports come after the address. A request that is early waits at the socket.
        import webbrowser

        from solar_dsl.app.workers import Workers

        with closing(Workers(Path(folder))) as workers:
            if browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            from solar_dsl.app import routes, server

            server.run(routes.create_app(host, token, Path(folder), workers), listener)


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((_LOOPBACK, _USUAL_PORT))
    if not 0 <= (port or 0) <= 65535:
        raise SolarError((Option("port"), f" cannot be {port}"), hint="give one from 1024 to 65535")
    try:
        return socket.create_server((_LOOPBACK, port or 0))
    except OSError as error:
        is_taken = error.errno == errno.EADDRINUSE
        why = "another program is using it" if is_taken else "the system does not allow it"
        raise SolarError(
            f"the app cannot listen on port {port or 0}, because {why}",
            hint=("give another port, or leave ", Option("port"), " out to have a free one chosen"),
        ) from None


@contextmanager
def _stopped_by_signals() -> Iterator[None]:
    """Make every request to stop act as Ctrl+C does, so that the uploads are always removed."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = [getattr(signal, name) for name in _STOPS if is_main and hasattr(signal, name)]

    def stop(*_: object) -> None:
        for number in stops:
            signal.signal(
                number, signal.SIG_IGN
            )  # A second Ctrl+C must not cut the clean-up short.
        raise KeyboardInterrupt

    earlier = {number: signal.signal(number, stop) for number in stops}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
