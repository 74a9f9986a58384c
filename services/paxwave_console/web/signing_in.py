"""The pages that start and end a session."""

import re

from aiohttp import web

from paxwave_console.web.access import FAILURES_KEPT_S, TooManyTriesError
from paxwave_console.web.guard import COOKIE, SIGN_IN, form_of
from paxwave_console.web.proxies import browser_address
from paxwave_console.web.rendering import ACCESS, page

OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


async def ask(request: web.Request, problem: str = "", status: int = 200) -> web.Response:
    if not request.app[ACCESS].has_users:
        raise web.HTTPSeeOther("/")
    return page(request, "sign-in", status, token=request.app[ACCESS].token, problem=problem)


async def sign_in(request: web.Request) -> web.Response:
    access, form = request.app[ACCESS], await form_of(request)
    address = browser_address(request.remote or "", request.headers.getall("X-Forwarded-For", ()), access.proxies)
    try:
        session_id = await access.sign_in(form.get("name", "").strip(), form.get("password", ""), address)
    except TooManyTriesError:
        return await ask(request, f"Too many tries. Wait {FAILURES_KEPT_S} seconds.", 429)
    if session_id is None:
        return await ask(request, "That name and password do not match.", 403)
    then = request.query.get("then", "")
    onward = web.HTTPSeeOther(then if OWN_PATH.fullmatch(then) else "/")
    onward.set_cookie(COOKIE, session_id, httponly=True, samesite="Lax", secure=access.secure)
    raise onward


async def sign_out(request: web.Request) -> web.Response:
    request.app[ACCESS].sign_out(request.cookies.get(COOKIE, ""))
    onward = web.HTTPSeeOther(SIGN_IN)
    onward.del_cookie(COOKIE)
    raise onward
