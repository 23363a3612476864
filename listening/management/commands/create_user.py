import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from analysis.errors import InputError
from listening.accounts import users
from listening.config.links import public_link
from listening.management.base import DatabaseCommand


class Command(DatabaseCommand):
    help = "Create an account for the console and the API, or give one a new password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument(
            "--admin", action="store_true", help="manages sets and accounts, and sees every study"
        )
        parser.add_argument("--reset", action="store_true", help="replace an account's password")
        source = parser.add_mutually_exclusive_group()
        source.add_argument(
            "--generate",
            action="store_true",
            help="make up a password and print it (the default where there is no terminal to ask)",
        )
        source.add_argument(
            "--password-stdin", action="store_true", help="read the password from standard input"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        name, admin = options["name"], options["admin"]
        user = users.find_account(name) if options["reset"] else None
        if user is None:
            users.check_new_name(name)  # before anyone types a password twice
        chosen = None if options["generate"] else _read_password(piped=options["password_stdin"])
        password = users.generate_password() if chosen is None else chosen
        if user is None:
            user = users.create_account(name, password, admin=admin)
            self.stdout.write(f'Created the {"admin" if admin else "researcher"} "{user}".')
        else:
            users.set_password(user, password)
            if admin:
                users.set_standing(user, admin=True, active=True)
            self.stdout.write(f'"{user}" has a new password.')
        if chosen is None:
            self.stdout.write(f"Password: {password}")
        if user.is_active:
            self.stdout.write(f"Log in at {public_link('/console/')}")
        else:
            self.warn("The account is inactive, so it cannot log in until an admin activates it.")


def _read_password(*, piped: bool) -> str | None:
    """None leaves the choice to us."""
    if piped:
        return sys.stdin.readline().rstrip("\r\n")
    if not sys.stdin.isatty():
        return None
    password = getpass("Password (or Enter to have one made up): ")
    if password and getpass("The same again: ") != password:
        raise InputError("The two passwords differ. Nothing was changed.")
    return password or None
