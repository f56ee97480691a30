"""URLs of servers, which may hold passwords."""

import re
from typing import Final

# Both are greedy, so a password with a stray @ or & in it is still hidden whole.
_IN_QUERY: Final = re.compile(r"password=(.*)", re.DOTALL | re.IGNORECASE)
_BEFORE_HOST: Final = re.compile(r"://[^:]*:(.*)@", re.DOTALL)

ESCAPING_ADVICE: Final = "percent-encode any of @ / ? # % in a password"


def masked(text: str) -> str:
    """Text that ends in a URL, fit for a log even if the URL is malformed."""
    if in_query := _IN_QUERY.search(text):
        end = in_query.start(1)
        if (before_host := _BEFORE_HOST.search(text)) and before_host.end(1) >= end:
            # Either may be the password.
            end = min(end, before_host.start(1))
        text = f"{text[:end]}***"
    if before_host := _BEFORE_HOST.search(text):
        return f"{text[: before_host.start(1)]}***{text[before_host.end(1) :]}"
    return text


def is_ambiguous(url: str) -> bool:
    """Whether a parser could take part of the password for a host, and quote it."""
    credentials = url.partition("://")[2].rpartition("@")[0]
    return any(delimiter in credentials for delimiter in "@/?#")
