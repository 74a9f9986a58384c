"""The console's routes."""

from pathlib import Path

from aiohttp import web

from paxwave_console.city import City
from paxwave_console.gateway import Gateway
from paxwave_console.web import arterial_pages, city_pages, guard, signing_in, switching
from paxwave_console.web.access import Access
from paxwave_console.web.rendering import ACCESS, CITY, GATEWAY

LARGEST_FORM_BYTES = 16_000


def application(city: City, gateway: Gateway, access: Access) -> web.Application:
    app = web.Application(middlewares=[guard.guarded], client_max_size=LARGEST_FORM_BYTES)
    app[CITY], app[GATEWAY], app[ACCESS] = city, gateway, access
    app.on_response_prepare.append(guard.add_headers)
    app.add_routes(
        [
            web.get("/", city_pages.arterials),
            web.get("/routes", city_pages.routes),
            web.get("/routes.csv", city_pages.routes_csv),
            web.get("/audit", city_pages.audit),
            web.get("/arterial", arterial_pages.arterial),
            web.get("/decisions", arterial_pages.decisions),
            web.get("/bus", arterial_pages.bus),
            web.get("/switch", switching.confirm),
            web.post("/switch", switching.switch),
            web.get(guard.SIGN_IN, signing_in.ask),
            web.post(guard.SIGN_IN, signing_in.sign_in),
            web.post("/sign-out", signing_in.sign_out),
            web.static("/static", Path(__file__).with_name("static")),
        ]
    )
    return app
