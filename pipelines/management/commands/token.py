from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError

from pipelines import tokens
from pipelines.management.base import DatabaseCommand, iso_date, section_by_code
from pipelines.models.accounts import Token


class Command(DatabaseCommand):
    help = "Prints a new API token for an account, or revokes one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="API", help="what the token is for")
        parser.add_argument("--read-only", action="store_true")
        parser.add_argument(
            "--section",
            action="append",
            default=[],
            metavar="CODE",
            help="write only this section's readings",
        )
        parser.add_argument("--expires", type=iso_date, metavar="DATE", help="the last valid day")
        parser.add_argument(
            "--revoke", action="store_true", help="revoke the account's tokens of this --name"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not (user := User.objects.filter(username=options["username"]).first()):
            raise CommandError(f"There is no account “{options['username']}”.")
        name = options["name"][:100]
        if options["revoke"]:
            if not (named := user.tokens.filter(name=name, revoked_at=None)):
                raise CommandError(f"The account has no valid token named “{name}”.")
            for token in named:
                tokens.revoke(token)
            return
        sections = [section for code in options["section"] if (section := section_by_code(code))]
        token = Token(user=user, name=name, read_only=options["read_only"], expires_on=options["expires"])
        self.stdout.write(tokens.issue(token, sections))
