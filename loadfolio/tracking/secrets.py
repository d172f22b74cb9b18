"""Keeps credentials out of whatever is logged or printed."""

import os
import re

MASK = "***"
SHORTEST_SECRET = 8  # characters; masking shorter values would garble ordinary words and numbers

_SECRET_NAME = re.compile(r"SECRET|TOKEN|PASSW|CREDENTIAL|(ACCESS|API|ACCOUNT|PRIVATE)_KEY", re.IGNORECASE)
_URL_LOGIN = re.compile(r"(?<=://)[^/\s]+@")
_URL_QUERY = re.compile(r"""(://[^\s?]*\?)[^\s'"]+""")  # signed URLs carry their secret here


def scrub(text: str) -> str:
    """`text` without the logins and queries of its URLs, and without the environment's secrets."""
    text = _URL_QUERY.sub(rf"\1{MASK}", _URL_LOGIN.sub("", text))
    secrets = [value for name, value in os.environ.items() if _SECRET_NAME.search(name)]
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= SHORTEST_SECRET:
            text = text.replace(secret, MASK)
    return text
