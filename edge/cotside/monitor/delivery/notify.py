"""Posting an alarm's line to the unit's own server."""

import json
import os
from urllib.parse import urlsplit

from cotside.support.console import complain
from cotside.support.errors import about
from cotside.web.access import is_loopback
from cotside.web.client import check_address, open_session, why_failed

SECRET = "COTSIDE_NOTIFY_SECRET"
_PATIENCE_S = 10


class Notifier:
    def __init__(self, address: str) -> None:
        secret = os.environ.get(SECRET)
        with about("--notify"):
            check_address(address)
            self._address, self._session = address, open_session(secret)
        parts = urlsplit(address)
        if secret and parts.scheme == "http" and not is_loopback(parts.hostname or ""):
            complain("warning", f"--notify is not https, so {SECRET} crosses the network in clear")

    def __call__(self, line: str) -> str | None:
        """Why it failed, if it did. The source's name stays here, as it may be the patient's."""
        fields = json.loads(line)
        fields.pop("source", None)
        try:
            with self._session.post(
                self._address,
                json=fields,
                headers={"Idempotency-Key": fields["message_id"]},
                timeout=_PATIENCE_S,
                allow_redirects=False,
                stream=True,
            ) as response:
                status = response.status_code
        except OSError as error:
            return why_failed(error)
        redirect = ", and no redirect is followed" if status // 100 == 3 else ""
        return None if status // 100 == 2 else f"answered with status {status}{redirect}"
