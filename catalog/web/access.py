"""Who may use the app: the browser that was given its address, and only from its own pages.

The address holds a token. A browser that brings the token gets a cookie, and every later request
must bring that cookie.
"""

import secrets
from http import HTTPStatus

from flask import Flask, Response, abort, redirect, request
from werkzeug.wrappers import Response as AnyResponse

_COOKIE_BYTES = 32
_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guard(app: Flask, token: str) -> None:
    """Make the app refuse every request but those of a browser that has brought the `token`."""
    cookie_value = secrets.token_urlsafe(_COOKIE_BYTES)

    @app.before_request
    def admit() -> AnyResponse | None:
        return _admit(token, cookie_value)

    @app.after_request
    def add_security_headers(response: Response) -> Response:
        response.headers.update(_SECURITY_HEADERS)
        return response


def _admit(token: str, cookie_value: str) -> AnyResponse | None:
    """Refuse the request, or exchange its token for the cookie, or return None to let it in."""
    port = request.environ["SERVER_PORT"]
    host = request.headers.get("Host")
    if host not in (f"127.0.0.1:{port}", f"localhost:{port}"):
        abort(
            HTTPStatus.FORBIDDEN,
            "This app answers only at the address that 'catalog serve' printed.",
        )
    cookie_name = f"catalog-{port}"  # a browser does not keep cookies apart by port
    if _brings_token(token):
        response = redirect("/", HTTPStatus.SEE_OTHER)
        response.set_cookie(cookie_name, cookie_value, httponly=True, samesite="Strict")
        return response
    if not _is_secret(request.cookies.get(cookie_name, ""), cookie_value):
        abort(
            HTTPStatus.UNAUTHORIZED,
            "Open the whole address that 'catalog serve' printed, with its token.",
        )
    if not _comes_from(f"http://{host}"):
        abort(HTTPStatus.FORBIDDEN, "A change must come from this app's own page.")
    return None


def _brings_token(token: str) -> bool:
    """Whether the request is for the very address that was printed."""
    is_front_page = request.method == "GET" and request.path == "/"
    return is_front_page and _is_secret(request.args.get("token", ""), token)


def _comes_from(own_origin: str) -> bool:
    """Browsers name the origin of every request that could change something, but not of a read."""
    origin = request.headers.get("Origin")
    if origin is None:
        return request.method in ("GET", "HEAD")
    return origin == own_origin


def _is_secret(given: str, secret: str) -> bool:
    """Compare the two in a time that does not tell how much of `given` is right."""
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
