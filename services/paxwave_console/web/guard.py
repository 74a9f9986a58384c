"""What every request passes: the right host, no other site, a visitor, and the role for a change."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from paxwave.runtime.rpc import is_loopback
from paxwave_console.web.rendering import ACCESS, VISITOR, link, page

COOKIE = "paxwave_session"
SIGN_IN = "/sign-in"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@web.middleware
async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
    if not _is_our_host(request):  # or a page whose name was pointed at this machine could read and post
        raise web.HTTPMisdirectedRequest(text="The console does not go by this name. Check PAXWAVE_CONSOLE_URL.")
    access = request.app[ACCESS]
    if visitor := access.visitor(request.cookies.get(COOKIE, "")):
        request[VISITOR] = visitor
    elif request.path != SIGN_IN and not request.path.startswith("/static/"):
        raise web.HTTPSeeOther(link(SIGN_IN, then=request.raw_path if request.method == "GET" else ""))
    try:
        if request.method not in ("GET", "HEAD"):
            await _check_origin(request, visitor.token if visitor and request.path != SIGN_IN else access.token)
        return await handler(request)
    except web.HTTPClientError as error:
        return page(request, "error", error.status, title=error.reason, detail=error.text)


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


async def form_of(request: web.Request) -> dict[str, str]:
    if request.content_type != "application/x-www-form-urlencoded":
        raise web.HTTPUnsupportedMediaType(text="The console takes only its own forms.")
    try:
        return {name: str(value) for name, value in (await request.post()).items()}
    except (UnicodeError, LookupError):
        raise web.HTTPBadRequest(text="The form is not in UTF-8.") from None


def _is_our_host(request: web.Request) -> bool:
    try:
        name = urlsplit(f"//{request.host}").hostname or ""
    except ValueError:
        return False
    return is_loopback(name) or name == request.app[ACCESS].url.hostname


async def _check_origin(request: web.Request, token: str) -> None:
    url = request.app[ACCESS].url
    ours = (f"{request.scheme}://{request.host}", f"{url.scheme}://{url.netloc}")
    foreign = request.headers.get("Origin", ours[0]) not in ours
    if foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        raise web.HTTPForbidden(text="This request came from another site. Nothing was changed.")
    if not hmac.compare_digest((await form_of(request)).get("token", "").encode(), token.encode()):
        raise web.HTTPForbidden(text="This form is out of date. Nothing was changed: open the page again.")
