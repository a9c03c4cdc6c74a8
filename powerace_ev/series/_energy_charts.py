"""Requests to the Energy-Charts service: its rate limit, its failures and its notices."""

import json
import math
import os
import time
from typing import Any

import httpx

from powerace_ev._errors import InputError
from powerace_ev._files._text import MEGABYTE
from powerace_ev._runtime._progress import tell
from powerace_ev._version import __version__

ALTERNATIVES = (
    "Try again later, import files from smard.de with 'powerace-ev series import', "
    "or set series.source=synthetic:1."
)
_ADDRESS_VARIABLE = "POWERACE_EV_ENERGY_CHARTS_URL"
_ADDRESS = "https://api.energy-charts.info"
_REPLY_S = 90
_CONNECT_S = 10
_REPLY_LIMIT_BYTES = 100 * MEGABYTE
_RATE_LIMIT_TRIES = 6
_FAILURE_TRIES = 3
_USUAL_WAIT_S = 30  # Two requests a minute.
_LONGEST_WAIT_S = 300

Reply = dict[str, Any]


class _RateLimitError(Exception):
    def __init__(self, retry_after: str) -> None:
        try:
            self.wait_s = max(math.ceil(float(retry_after)), 1)
        except (ValueError, OverflowError):
            self.wait_s = _USUAL_WAIT_S


class _PassingError(Exception):
    """A failure that another try may not meet."""


def fetch(endpoint: str, **query: str) -> Reply | None:
    """The service's reply, or None if it has no data."""
    waits = failures = 0
    while True:
        try:
            return _request(endpoint, query)
        except _RateLimitError as limit:
            waits, wait_s = waits + 1, limit.wait_s
            if waits == _RATE_LIMIT_TRIES or wait_s > _LONGEST_WAIT_S:
                raise InputError(
                    f"Energy-Charts refuses /{endpoint} under its rate limit (HTTP 429), and asks "
                    f"to wait {wait_s:,} s more. {ALTERNATIVES}"
                ) from None
            tell(f"Energy-Charts limits the rate of requests: waiting {wait_s} s.")
        except _PassingError as failure:
            failures = wait_s = failures + 1
            if failures == _FAILURE_TRIES:
                raise InputError(
                    f"Energy-Charts failed {failures} times on /{endpoint}: {failure}. "
                    f"{ALTERNATIVES}"
                ) from None
            tell(f"Energy-Charts: {failure}. Trying again in {wait_s} s.")
        time.sleep(wait_s)


def _request(endpoint: str, query: dict[str, str]) -> Reply | None:
    address = (os.environ.get(_ADDRESS_VARIABLE) or _ADDRESS).rstrip("/")
    try:
        with httpx.stream(
            "GET",
            f"{address}/{endpoint}",
            params=query,
            headers={"User-Agent": f"powerace-ev/{__version__}"},
            timeout=httpx.Timeout(_REPLY_S, connect=_CONNECT_S),
        ) as response:
            if response.status_code == httpx.codes.TOO_MANY_REQUESTS:
                raise _RateLimitError(response.headers.get("Retry-After", ""))
            body = _body(response)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        raise InputError(
            f"{_ADDRESS_VARIABLE} is not a web address. Correct or unset it."
        ) from None
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
        raise InputError(
            f"No network connection to Energy-Charts ({_one_line(str(error))}). {ALTERNATIVES}"
        ) from None
    except httpx.TimeoutException:
        raise _PassingError(f"no whole reply within {_REPLY_S} s") from None
    except httpx.HTTPError:
        raise _PassingError("the reply was cut off") from None
    return _parse(response.status_code, body, endpoint)


def _body(response: httpx.Response) -> bytes:
    body, deadline = bytearray(), time.monotonic() + _REPLY_S
    for chunk in response.iter_bytes():
        body += chunk
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("")
        if len(body) > _REPLY_LIMIT_BYTES:
            raise InputError(
                f"A reply of Energy-Charts exceeds the limit of {_REPLY_LIMIT_BYTES // MEGABYTE} "
                f"MB. {ALTERNATIVES}"
            )
    return bytes(body)


def _parse(status: int, body: bytes, endpoint: str) -> Reply | None:
    if status == httpx.codes.NOT_FOUND:
        return None
    if httpx.codes.is_server_error(status):
        raise _PassingError(f"the service answered HTTP {status}")
    if status != httpx.codes.OK:
        raise InputError(
            f"Energy-Charts refused /{endpoint} with HTTP {status} "
            f"({_one_line(body.decode(errors='replace'))}). {ALTERNATIVES}"
        )
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        reply = None
    if not isinstance(reply, dict):
        raise _PassingError("the reply was cut off, or is not JSON data")
    if reply.get("deprecated"):
        tell(f"Warning: Energy-Charts will retire /{endpoint}. Look for a newer powerace-ev.")
    return reply


def _one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text[:200].split())))
