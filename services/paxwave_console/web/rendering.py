"""What every handler has to hand, and how it answers. Whatever comes from a user's file is escaped."""

from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar
from urllib.parse import urlencode

from aiohttp import web

from paxwave.corridor.mistake import suggestion
from paxwave.files.pages import template
from paxwave_console import words
from paxwave_console.arterial import Arterial
from paxwave_console.city import City
from paxwave_console.gateway import Gateway
from paxwave_console.web.access import Access, Visitor

CITY, GATEWAY, ACCESS = web.AppKey("city", City), web.AppKey("gateway", Gateway), web.AppKey("access", Access)
VISITOR = web.RequestKey("visitor", Visitor)
ROWS_A_PAGE = 100

Row = TypeVar("Row")


class Paged(NamedTuple, Generic[Row]):
    rows: Sequence[Row]
    total: int
    number: int
    pages: int


def page(request: web.Request, name: str, status: int = 200, **values: Any) -> web.Response:
    city = request.app[CITY]
    shared = {"visitor": request.get(VISITOR), "path": request.path, "query": request.query, "now_s": city.clock()}
    text = template("paxwave_console.web", f"{name}.html").render(shared | values, link=link, words=words)
    return web.Response(text=text, status=status, content_type="text/html")


def link(path: str, *given: Any, **more: object) -> str:
    """Names go in the query, where any character is safe. Empty values are left out."""
    values = {key: value for each in (*given, more) for key, value in each.items()}
    return f"{path}?{urlencode({key: value for key, value in values.items() if value})}".rstrip("?")


def paged(request: web.Request, rows: Sequence[Row]) -> Paged[Row]:
    pages = max(1, -(-len(rows) // ROWS_A_PAGE))
    number = min(max(1, whole_number(request.query.get("page"), 1)), pages)
    return Paged(rows[(number - 1) * ROWS_A_PAGE : number * ROWS_A_PAGE], len(rows), number, pages)


def whole_number(text: object, default: int) -> int:
    return int(text) if isinstance(text, str) and text.isdecimal() and len(text) < 7 else default


def matches(request: web.Request, *names: str) -> bool:
    wanted = request.query.get("q", "").strip().casefold()
    return any(wanted in name.casefold() for name in names)


def named_arterial(request: web.Request) -> Arterial:
    city, name = request.app[CITY], request.query.get("arterial", "")
    if (arterial := city.arterial(name)) is None:
        raise web.HTTPNotFound(text=f"No arterial {name!r} is deployed{suggestion(name, city.specs.latest()) or '.'}")
    return arterial
