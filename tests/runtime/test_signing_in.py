"""Names in the audit log are proved, and a stranger behind the same proxy locks nobody out."""

import os
import pty
import subprocess
import termios
from contextlib import closing
from ipaddress import ip_network

import pytest

from paxwave.runtime.users import Role, add_user, remove_user
from paxwave_console.web.proxies import browser_address
from paxwave_lab.local.stack import PAXWAVE, Stack
from support.console import Client
from support.corridors import TWO_SIGNALS
from support.tools import command, eventually

pytestmark = pytest.mark.slow

PASSWORD = "ein längeres Passwort"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    for name, role in (("ana", Role.operator), ("bo", Role.operator), ("cy", Role.operator), ("vic", Role.viewer)):
        add_user(folder / "users.yaml", name, role, PASSWORD)
    settings = {"console_users_file": folder / "users.yaml", "console_trusted_proxies": ("127.0.0.1",)}
    with closing(Stack(folder, brokers=(), **settings)) as stack:
        words = ("--corridor", str(TWO_SIGNALS), "--strategy", "actuated", "--audit", str(folder / "audit"))
        stack.start("all", *words).await_ready()
        yield stack
    assert "Passwort" not in stack.replicas[0].log.read_text()


def test_with_a_users_file_the_gateway_takes_only_an_operator_s_own_name_and_password(served):
    def live(name, password, status=0):
        environment = served.environment(console_users_file=None, operator_password=password)
        return command(environment, "gateway", "live", "main", "--operator", name, status=status)

    assert "PAXWAVE_OPERATOR_PASSWORD" in live("ana", None, 2)
    assert "do not match" in live("ana", "a guess", 2)
    assert "is a viewer" in live("vic", PASSWORD, 2)
    remove_user(served.folder / "users.yaml", "bo")
    assert "do not match" in live("bo", PASSWORD, 2)
    assert "DRIVING_SHADOW" in command(served.environment(), "gateway", "status", "--json")
    assert "turned live by ana" in live("ana", PASSWORD)
    assert command(served.environment(), "audit", served.folder / "audit").count("turned live") == 1


def test_at_a_terminal_the_password_is_asked_for(served):
    keyboard, terminal = pty.openpty()
    words = [*PAXWAVE, "gateway", "shadow", "main", "--operator", "ana"]
    pipes = {"stdin": terminal, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, env=served.environment(), text=True, start_new_session=True, **pipes) as asking:
        try:
            eventually(lambda: not termios.tcgetattr(terminal)[3] & termios.ECHO, 60, "typing is hidden")
            os.write(keyboard, f"{PASSWORD}\n".encode())
            said, asked = asking.communicate(timeout=60)
        finally:
            asking.kill()
    os.close(keyboard), os.close(terminal)
    assert ("Password of ana" in asked, "put in shadow by ana" in said) == (True, True)


def test_behind_a_trusted_proxy_wrong_passwords_hold_up_only_the_browser_that_sent_them(served):
    def sign_in(forwarded_for, password):
        client = Client(f"http://127.0.0.1:{served.settings.console_port}")
        return client.submit("/sign-in", {"X-Forwarded-For": forwarded_for}, name="cy", password=password).status

    assert [sign_in(f"192.0.2.{made_up}, 198.51.100.7", "a guess") for made_up in range(6)] == [403] * 5 + [429]
    assert sign_in("192.0.2.1", PASSWORD) == 200


@pytest.mark.parametrize(
    ("peer", "headers", "address"),
    [
        ("192.0.2.9", ["198.51.100.7"], "192.0.2.9"),
        ("10.0.0.1", [], "10.0.0.1"),
        ("10.0.0.1", ["192.0.2.1, 198.51.100.7", "10.0.0.2"], "198.51.100.7"),
        ("::ffff:10.0.0.1", ["198.51.100.7:50123"], "198.51.100.7"),
        ("10.0.0.1", ["[2001:DB8::1]:443"], "2001:db8::1"),
        ("10.0.0.1", ["198.51.100.7, unknown"], "10.0.0.1"),
        ("", ["198.51.100.7"], ""),
    ],
)
def test_only_what_trusted_proxies_added_is_believed(peer, headers, address):
    assert browser_address(peer, headers, [ip_network("10.0.0.0/8")]) == address
