"""The `concord` entry point."""

import os
import sys


def main() -> None:
    """Run the management command named on the command line."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "listening.config.settings"
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
