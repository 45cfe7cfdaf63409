"""Who may use the app: the browser that was given its address, and only from its own pages."""

import secrets

from flask import Flask, Response, abort, redirect, request
from werkzeug.wrappers import Response as AnyResponse

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def guard(app: Flask, token: str) -> None:
    ticket = secrets.token_urlsafe(32)

    @app.before_request
    def admit() -> AnyResponse | None:
        port, host = request.environ["SERVER_PORT"], request.headers.get("Host")
        if host not in (f"127.0.0.1:{port}", f"localhost:{port}"):
            abort(403, "This app answers only at the address that 'catalog serve' printed.")
        cookie = f"catalog-{port}"  # a browser does not keep cookies apart by port
        if (
            request.method == "GET"
            and request.path == "/"
            and _is_same(request.args.get("token", ""), token)
        ):
            response = redirect("/", 303)
            response.set_cookie(cookie, ticket, httponly=True, samesite="Strict")
            return response
        if not _is_same(request.cookies.get(cookie, ""), ticket):
            abort(401, "Open the whole address that 'catalog serve' printed, with its token.")
        own = f"http://{host}"
        if request.headers.get("Origin", own if request.method in ("GET", "HEAD") else "") != own:
            abort(403, "A change must come from this app's own page.")
        return None

    @app.after_request
    def harden(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
