"""Reading settings from the environment."""

import os


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isascii() and text.isdigit()):
        raise SystemExit(f'{name} is "{text}"; it takes a whole number, such as {default}.')
    return int(text)
