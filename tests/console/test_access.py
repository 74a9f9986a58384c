"""Who may see and who may switch, over HTTP to the real console and gateway."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import cut
from paxwave.runtime.users import Role, add_user, load_users, remove_user
from paxwave_console.city import City
from paxwave_console.process import console_part
from paxwave_console.web.access import Access
from paxwave_gateway.embedded import Embedded
from paxwave_lab.local.ports import free_port
from support.console import Client
from support.corridors import TWO_SIGNALS
from support.tools import eventually

PASSWORD = "a long enough password"
GO_LIVE = "/switch?arterial=main&action=live"


@contextmanager
def serving(folder, gateway=True, **settings):
    city, settings = City(), Settings(gateway_port=free_port(), console_port=free_port(), **settings)
    specs = list(cut(load_corridor(TWO_SIGNALS), "horizon"))
    parts = [console_part(settings, city)]
    parts += [Embedded(settings, [], specs, folder / "audit", None, city.take).run] if gateway else []
    city.take([] if gateway else specs)
    flags, loop = [asyncio.Event() for _ in parts], asyncio.new_event_loop()
    tasks = [loop.create_task(part(flag)) for part, flag in zip(parts, flags, strict=True)]
    (thread := threading.Thread(target=loop.run_until_complete, args=[asyncio.wait(tasks)])).start()
    try:
        eventually(lambda: all(flag.is_set() for flag in flags), 20, "the console listens")
        yield SimpleNamespace(city=city, client=lambda: Client(f"http://127.0.0.1:{settings.console_port}"))
    finally:
        for task in tasks:
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(task.cancel)
        thread.join()


@pytest.fixture
def users(tmp_path):
    add_user(tmp_path / "users.yaml", "ana", Role.operator, PASSWORD)
    add_user(tmp_path / "users.yaml", "vic", Role.viewer, PASSWORD)
    return tmp_path / "users.yaml"


@pytest.fixture
def guarded(tmp_path, users):
    with serving(tmp_path, console_users_file=users) as console:
        yield console


def signed_in(console, name):
    client = console.client()
    assert client.submit("/sign-in", name=name, password=PASSWORD).url == "/"
    return client


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "with_users", "cause"),
    [
        ({"console_host": "0.0.0.0"}, False, "needs users to sign in"),
        ({"console_url": "https://signals.example.org"}, False, "needs users to sign in"),
        ({"console_host": "::"}, True, "needs PAXWAVE_CONSOLE_URL"),
        ({"console_host": "0.0.0.0", "console_url": "http://signals.example.org"}, True, "in the clear"),
        ({"console_users_file": "absent.yaml"}, False, "paxwave user add"),
    ],
)
def test_it_refuses_to_go_beyond_loopback_without_sign_in_and_tls(users, settings, with_users, cause):
    assert Settings().console_host == "127.0.0.1"
    with pytest.raises(InputError, match=cause):
        Access(Settings(**settings, **{"console_users_file": users} if with_users else {}))


def test_nothing_is_shown_or_switched_before_signing_in(guarded):
    client = guarded.client()
    for path in ("/", "/routes.csv", "/audit", "/arterial?arterial=main", GO_LIVE):
        assert client.get(path).url.startswith("/sign-in?then=")
    assert client.get(GO_LIVE, form={"token": client.token("/sign-in"), "operator": "ana"}).url == "/sign-in"
    assert guarded.city.switches == []


def test_a_viewer_sees_but_cannot_switch_even_with_a_sound_form(guarded):
    client = signed_in(guarded, "vic")
    assert client.get("/arterial?arterial=main").status == 200
    refused = client.get(GO_LIVE, form={"token": client.token("/")})
    assert (refused.status, "Only an operator" in refused.words, guarded.city.switches) == (403, True, [])


def test_a_switch_is_logged_under_the_signed_in_name_and_asking_changes_nothing(guarded):
    client = signed_in(guarded, "ana")
    assert "Turn all of" in client.get(GO_LIVE).words
    assert guarded.city.switches == []
    assert "2 live signals on own timing" in client.submit(GO_LIVE, operator="vic", note="a\nb").words
    ((operator, note, signals),) = [(each.operator, each.note, each.signal_ids) for each in guarded.city.switches]
    assert (operator, note, signals) == ("ana", "a b", ["first", "second"])


@pytest.mark.parametrize("with_users", [True, False])
def test_another_site_cannot_switch_read_or_frame(tmp_path, users, with_users):
    with serving(tmp_path, console_users_file=users if with_users else None) as console:
        client = signed_in(console, "ana") if with_users else console.client()
        others = [{"Origin": origin} for origin in ("https://other.example", "http://127.0.0.1:1", "null")]
        for headers in (*others, {"Sec-Fetch-Site": "same-site"}):
            assert client.submit(GO_LIVE, headers, operator="ana").status == 403
        tokens = ["", "é", *[signed_in(console, "vic").token("/") for _ in range(with_users)]]
        assert {client.get(GO_LIVE, form={"token": token, "operator": "ana"}).status for token in tokens} == {403}
        assert client.submit(GO_LIVE, {"Content-Type": "text/plain"}, operator="ana").status == 415
        assert client.get("/", {"Host": "rebound.example"}).status == 421
        assert "frame-ancestors 'none'" in client.get("/").headers["Content-Security-Policy"]
        assert console.city.switches == []
        assert client.submit(GO_LIVE, {"Origin": client.address}, operator="ana").status == 200


def test_behind_a_proxy_it_answers_to_its_published_name(tmp_path, users):
    with serving(tmp_path, console_users_file=users, console_url="https://signals.example.org") as console:
        client, proxied = console.client(), {"Host": "signals.example.org", "Origin": "https://signals.example.org"}
        assert client.submit("/sign-in", proxied, name="ana", password=PASSWORD).status == 200
        assert [(cookie.secure, cookie.has_nonstandard_attr("HttpOnly")) for cookie in client.cookies] == [(True, True)]


def test_with_no_users_file_a_name_is_asked_for_and_the_gateway_s_refusal_is_shown(tmp_path):
    with serving(tmp_path) as console:
        client, hold = console.client(), "/switch?arterial=main&action=hold&signal=first"
        assert "Give your name" in client.submit(GO_LIVE, operator=" ").words
        refused = client.submit(hold, operator="bo", minutes=5)
        assert (refused.status, "signal 'first' is in shadow" in refused.words) == (409, True)
        client.submit(GO_LIVE, operator="bo")
        assert "a hold lasts from" in client.submit(hold, operator="bo", minutes="-3").words
        assert client.submit(hold, operator="bo", minutes=5).status == 200
        assert console.city.switches[-1].until_s - console.city.switches[-1].time_s == 300
        assert "did you mean 'main'" in client.get("/arterial?arterial=mian").words
        wrong = ("/switch?arterial=main&action=x", f"{GO_LIVE}&signal=x", "/bus?arterial=main", "/?page=%C2%B2&order=x")
        assert [client.get(path).status for path in wrong] == [400, 404, 404, 200]


def test_with_no_gateway_no_mode_is_claimed(tmp_path):
    with serving(tmp_path, gateway=False) as console:
        client = console.client()
        eventually(lambda: "Modes are unknown: the gateway at" in client.get("/").words, 10, "the cause")
        assert "Check that it is running" in client.submit(GO_LIVE, operator="bo").words


@pytest.mark.slow
def test_wrong_passwords_are_slowed_and_signing_in_leads_nowhere_else(guarded):
    client = guarded.client()
    assert [client.submit("/sign-in", name="ana", password="guess").status for _ in range(6)] == [403] * 5 + [429]
    assert client.submit("/sign-in", name="nobody", password=PASSWORD).status == 403
    assert client.submit("/sign-in?then=/audit", name="vic", password=PASSWORD).url == "/audit"
    for then in ("//127.0.0.1:1", "/%5C127.0.0.1:1", "http://127.0.0.1:1"):
        assert client.submit(f"/sign-in?then={then}", name="vic", password=PASSWORD).url == "/"


def test_a_session_ends_on_signing_out_with_its_user_or_with_a_new_password(guarded, users):
    left, kept, removed = (signed_in(guarded, name) for name in ("ana", "ana", "vic"))
    (cookie,) = left.cookies
    left.get("/sign-out", form={"token": left.token("/")})
    left.cookies.set_cookie(cookie)
    remove_user(users, "vic")
    assert [client.get("/").url == "/" for client in (left, kept, removed)] == [False, True, False]
    whole = users.read_text()
    users.write_text("version: 2")
    assert kept.get("/").url == "/"
    users.write_text(whole)
    add_user(users, "ana", Role.operator, "another long password")
    assert kept.get("/").url != "/"


def test_the_users_file_keeps_no_password_and_names_its_mistakes(tmp_path, paxwave):
    file = tmp_path / "users.yaml"
    password = paxwave("user", "add", "José Ng", "--generate", "--file", file).stdout.splitlines()[0].split()[-1]
    assert load_users(file)["José Ng"].has_password(password)
    assert (password in file.read_text(), file.stat().st_mode & 0o077) == (False, 0)
    assert "José Ng viewer" in " ".join(paxwave("user", "list", "--file", file).stdout.split())
    with pytest.raises(InputError, match="at least 12"):
        add_user(file, "bo", Role.viewer, "short")
    with pytest.raises(InputError, match="did you mean 'José Ng'"):
        remove_user(file, "Jose Ng")
    file.write_text("version: 1\nusers:\n  - {name: bo, role: viewer, password_hash: in the open}\n")
    with pytest.raises(InputError, match=r"users.yaml:3.*not an Argon2 hash"):
        load_users(file)
