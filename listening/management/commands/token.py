from argparse import ArgumentParser
from typing import Any

from analysis.errors import InputError
from listening.accounts.tokens import create_token, revoke_token
from listening.accounts.users import find_account
from listening.management.base import DatabaseCommand


class Command(DatabaseCommand):
    help = "Create, list or revoke an account's API tokens."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        create = actions.add_parser("create", help="print a new token, this once")
        listing = actions.add_parser("list", help="show the account's tokens")
        revoke = actions.add_parser("revoke", help="stop a token from working")
        for action in (create, listing, revoke):
            action.add_argument("name", metavar="ACCOUNT")
        create.add_argument("--label", default="command line", help="what the token is for")
        revoke.add_argument("id", type=int, help="its number in the list")

    def handle(self, *args: Any, **options: Any) -> None:
        user = find_account(options["name"])
        match options["action"]:
            case "create":
                self.stdout.write(create_token(user, options["label"])[1])
            case "list":
                for each in user.api_tokens.all():
                    used = f"last used {each.last_used_at:%F}" if each.last_used_at else "unused"
                    self.stdout.write(f"{each.pk}\t...{each.hint}\t{used}\t{each.label}")
            case "revoke":
                token = user.api_tokens.filter(pk=options["id"]).first()
                if token is None:
                    raise InputError(f'"{user}" has no token {options["id"]}.')
                revoke_token(token)
                self.stdout.write(f'Revoked "{token}".')
