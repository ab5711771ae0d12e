"""Asking another server: the ward asks its cots, and a cot tells the unit's alarm system."""

import os
import ssl
from urllib.parse import urlsplit

import requests

from cotside.support.errors import CotsideError


def check_address(address: str) -> None:
    """The message never repeats the address, which may hold a secret."""
    try:
        parts = urlsplit(address)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or not address.isprintable() or " " in address:
        raise CotsideError(
            "the address is not valid; write it as http://HOST:PORT/ or https://HOST/"
        )
    if "@" in parts.netloc:
        raise CotsideError("the address holds a password; give the secret in the environment")


def open_session(secret: str | None) -> requests.Session:
    """It trusts the system's certificates, and uses no proxy and no ``.netrc``."""
    if secret and not (secret.isascii() and secret.isprintable() and secret == secret.strip()):
        raise CotsideError("a token or secret must be printable ASCII, with no space at its ends")
    session = requests.Session()
    session.trust_env = False
    bundle = os.environ.get("REQUESTS_CA_BUNDLE") or ssl.get_default_verify_paths().cafile
    session.verify = bundle or True
    if secret:
        session.headers["Authorization"] = f"Bearer {secret}"
    return session


def why_failed(error: OSError) -> str:
    """In our own words, since the library's repeat the address."""
    if isinstance(error, requests.exceptions.SSLError):
        return "has no certificate that this computer trusts"
    return "does not answer" if isinstance(error, requests.Timeout) else "cannot be reached"
