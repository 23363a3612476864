"""The `concord` entry point."""

import io
import os
import sys


def main() -> None:
    """Run the management command named on the command line."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "listening.config.settings"
    if isinstance(sys.stdout, io.TextIOWrapper):  # it may lack τ, or the letters of a title
        sys.stdout.reconfigure(errors="backslashreplace")
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
