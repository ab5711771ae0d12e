"""Asking Zenodo, or a mirror of it, for a record's files."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Annotated
from urllib.parse import quote

import msgspec
import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from cotside.support.errors import CotsideError, printable, quoted
from cotside.support.version import __version__

# Zenodo counts a guest's requests by the minute, so the waits add up to more than one.
_RETRY = Retry(
    total=6,
    connect=2,
    read=2,
    other=0,
    backoff_factor=1,
    status_forcelist=(429, 500, 502, 503, 504),
)
_TIMEOUTS_S = 15, 60  # To connect, and between two pieces of a reply.
_PLAIN_NAME = re.compile(r"\w[\w .+()-]{0,120}(?<![ .])", re.ASCII)


class RefusedError(CotsideError):
    """The server answered, but not with what was asked for."""


@dataclass(frozen=True)
class RemoteFile:
    """With the field names of Zenodo's reply. ``key`` is the file's name."""

    key: str
    size: Annotated[int, msgspec.Meta(ge=0)]
    checksum: Annotated[str, msgspec.Meta(pattern="^md5:[0-9a-f]{32}$")]
    links: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Listing:
    files: Annotated[list[RemoteFile], msgspec.Meta(min_length=1)]


@dataclass(frozen=True)
class ZenodoRecord:
    session: requests.Session
    site: str
    number: int

    @property
    def url(self) -> str:
        return f"{self.site}/api/records/{self.number}"

    def files(self) -> list[RemoteFile]:
        """A name that could lead out of a folder, or onto another file, discredits them all."""
        try:
            files = msgspec.json.decode(self._get(self.url).content, type=_Listing).files
        except msgspec.MsgspecError as error:
            raise CotsideError(
                f"{self.url}: the reply is not a list of files ({printable(str(error))[:120]}); "
                "check --mirror, or whether a proxy asks you to log in"
            ) from None
        for name, count in Counter(file.key.lower() for file in files).items():
            if count > 1 or not _PLAIN_NAME.fullmatch(name):
                fault = "twice" if count > 1 else "but that is not a plain file name"
                raise CotsideError(
                    f"{self.url}: it lists {quoted(name)} {fault}; nothing was downloaded, so try "
                    "another --mirror"
                )
        return files

    def content(self, file: RemoteFile, first_byte: int) -> requests.Response:
        """From that byte on if the status says so, and otherwise from the top.

        Zenodo's API ignores a range, but the address on the record's own page honours it.
        A link to another site is not followed: a mirror may have copied it from Zenodo.
        """
        link = file.links.get("self", "")
        if not link.startswith(f"{self.site}/"):
            link = f"{self.url}/files/{quote(file.key)}/content"
        page = f"{self.url.replace('/api/records/', '/records/')}/files/{quote(file.key)}"
        for address in (link, page) if first_byte else ():
            with suppress(RefusedError):
                reply = self._get(address, {"Range": f"bytes={first_byte}-"})
                is_rest = reply.headers.get("Content-Range", "").startswith(f"bytes {first_byte}-")
                if reply.status_code == HTTPStatus.PARTIAL_CONTENT and is_rest:
                    return reply
                reply.close()
        return self._get(link)

    def _get(self, url: str, headers: dict[str, str] | None = None) -> requests.Response:
        reply = self.session.get(url, headers=headers, stream=True, timeout=_TIMEOUTS_S)
        if not reply.ok:
            reply.close()
            raise RefusedError(
                f"{url}: the server answered with status {reply.status_code}; try again later, or "
                "try another --mirror"
            )
        return reply


@contextmanager
def open_record(site: str, number: int) -> Iterator[ZenodoRecord]:
    """A failure of the network inside becomes an error of one line."""
    if not re.fullmatch(r"https?://[^/\s?#]+[^\s?#]*", site):
        raise CotsideError(f"--mirror is {quoted(site)}; give an address such as https://HOST")
    with requests.Session() as session:
        # A range counts the bytes as they are sent, so they must not be compressed on the way.
        session.headers["Accept-Encoding"] = "identity"
        session.headers["User-Agent"] = f"cotside/{__version__}"
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=_RETRY))
        try:
            yield ZenodoRecord(session, site.rstrip("/"), number)
        except requests.RequestException as error:
            raise CotsideError(
                f"{site}: {_cause(error)}; repeat the command later, which keeps what has arrived"
            ) from error


def _cause(error: requests.RequestException) -> str:
    if isinstance(error, requests.exceptions.RetryError):
        return "the server stays busy or out of order"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy does not answer"
    return "it does not answer, so check the address and the connection"
