"""Paths and URIs: whether one is on this machine, and how to show one without its credentials."""

import os
import re

from fsspec.core import split_protocol

MASK = "***"
_SHORTEST_SECRET = 8  # characters; masking shorter values would garble ordinary words and numbers

_SECRET_NAME = re.compile(r"SECRET|TOKEN|PASSW|CREDENTIAL|(ACCESS|API|ACCOUNT|PRIVATE)_KEY", re.IGNORECASE)
_LOGIN = re.compile(r"(\w://)[^/\s]*@")
_QUERY = re.compile(r"(\w://[^\s?]*)\?\S+")  # signed URLs carry their secret here


def is_local(path: str) -> bool:
    return split_protocol(path)[0] in (None, "file", "local")


def redact(text: str, *, environment: bool = False) -> str:
    """`text` with the logins and queries of its URIs masked.

    With `environment`, so are the values of variables that are named like secrets. Leave that off for a
    path that is read back or names a meter, as a password can be an ordinary word that the path holds too.
    """
    text = _QUERY.sub(rf"\1?{MASK}", _LOGIN.sub(rf"\1{MASK}@", text))
    secrets = (
        [value for name, value in os.environ.items() if _SECRET_NAME.search(name)] if environment else []
    )
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, MASK)
    return text
