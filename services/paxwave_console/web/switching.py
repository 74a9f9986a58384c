"""Shadow, live and hold: a page that asks first, and the form that does it."""

from aiohttp import web

from paxwave.errors import InputError
from paxwave.runtime.users import NAME_RULE, Role, is_name
from paxwave_console.gateway import ACTIONS, Order
from paxwave_console.web.guard import form_of
from paxwave_console.web.rendering import CITY, GATEWAY, VISITOR, link, named_arterial, page, whole_number


async def confirm(request: web.Request) -> web.Response:
    return _asking(request, _order(request), {})


async def switch(request: web.Request) -> web.Response:
    form = await form_of(request)
    order = _order(request)._replace(
        stage_id=form.get("stage", ""), duration_s=60 * whole_number(form.get("minutes"), 0)
    )
    operator = request[VISITOR].name or form.get("operator", "").strip()
    if not is_name(operator):
        return _asking(request, order, form, f"Give your name for the audit log: {NAME_RULE}.", 400)
    try:
        note = " ".join(form.get("note", "").split())
        warnings = await request.app[GATEWAY].switch(order, operator, note, request[VISITOR].password)
    except InputError as error:
        return _asking(request, order, form, f"Not confirmed by {error}", 409)
    if warnings:
        return page(request, "warnings", 200, arterial_id=order.arterial_id, warnings=warnings)
    raise web.HTTPSeeOther(link("/arterial", arterial=order.arterial_id))


def _order(request: web.Request) -> Order:
    if request[VISITOR].role is not Role.operator:
        raise web.HTTPForbidden(text="You are signed in as a viewer. Only an operator may switch signals.")
    with request.app[CITY].lock:
        layout = named_arterial(request).layout
    action, signal_id = request.query.get("action", ""), request.query.get("signal", "")
    if action not in ACTIONS:
        raise web.HTTPBadRequest(text=f"The action must be one of: {', '.join(ACTIONS)}.")
    if signal_id not in layout.timings and (signal_id or action in ("hold", "release")):
        raise web.HTTPNotFound(text=f"The arterial has no signal {signal_id!r}.")
    return Order(action, layout.id, signal_id)


def _asking(
    request: web.Request, order: Order, form: dict[str, str], problem: str = "", status: int = 200
) -> web.Response:
    with request.app[CITY].lock:
        arterial = named_arterial(request)
    return page(request, "switch", status, arterial=arterial, order=order, form=form, problem=problem)
