#!/usr/bin/env python
"""`python manage.py X` is the same as `concord X`."""

from listening.config.cli import main

if __name__ == "__main__":
    main()
