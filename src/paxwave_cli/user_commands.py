"""Commands that keep the console's users file."""

import secrets
import sys
from pathlib import Path
from typing import Annotated

import typer

from paxwave.runtime.users import Role, add_user, load_users, remove_user
from paxwave_cli import terminal

Name = Annotated[str, typer.Argument(metavar="NAME", help="As it goes in the audit log.")]
File = Annotated[
    Path, typer.Option("--file", metavar="FILE", envvar="PAXWAVE_CONSOLE_USERS_FILE", help="The users file.")
]


def add(
    name: Name,
    file: File,
    role: Annotated[Role, typer.Option(help="Only an operator may switch signals.")] = Role.viewer,
    generate: Annotated[bool, typer.Option("--generate", help="Make up a password, and print it.")] = False,
) -> None:
    """Add a user, or give one a new role and password. It is asked for, or read from standard input."""
    if generate:
        password = secrets.token_urlsafe(12)
    elif sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    add_user(file, name, role, password)
    terminal.say(f"{name} may sign in as {role}" + f", with the password {password}" * generate)
    terminal.say(f"A console with PAXWAVE_CONSOLE_USERS_FILE={file} takes this up at once.")


def remove(name: Name, file: File) -> None:
    """Remove a user, and so end their sessions."""
    remove_user(file, name)
    terminal.say(f"Removed {name}.")


def list_users(file: File) -> None:
    """List the users and their roles."""
    grid = terminal.table("Name", "Role", text_columns=2)
    for user in load_users(file).values():
        grid.add_row(user.name, user.role)
    terminal.out.print(grid)
