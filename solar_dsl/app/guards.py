"""Who is answered, and what a browser may do with the answer.

Any site that the user visits can send requests to this computer, and so can its other users. The
token is in each address and not in a cookie, because a cookie would go to every local port.
"""

import secrets

from flask import Flask, Response, abort, request

from solar_dsl.data.sheet import MAX_BYTES

LARGEST_REQUEST = MAX_BYTES + 1_000_000
"""The reader's limit, with room for the names that travel with the files."""
TOO_LARGE = (
    f"The upload is larger than the limit of {MAX_BYTES / 1e6:.0f} MB. "
    "Check that it is the right file, or split it."
)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, host: str, token: str) -> None:
    """Refuse every request that lacks the token, or that is for or from another address."""
    port = host.rpartition(":")[2]
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @app.before_request
    def admit() -> None:
        asked = request.headers.get("Host", "")
        if asked not in hosts:
            abort(403, f"This app answers only at its own address, and the Host is not {host}.")
        origin = request.headers.get("Origin")
        if origin != f"http://{asked}" and (origin or request.method not in ("GET", "HEAD")):
            abort(403, "This app answers only its own page, and the Origin is not that page.")
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            abort(
                403,
                "The token is missing or wrong. Open the whole address that solar-dsl app "
                "printed. It is a new one each time that the app starts.",
            )

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
