"""The address of a browser that may be behind proxies."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")


def browser_address(peer: str, forwarded_for: Sequence[str], trusted: Sequence[IPv4Network | IPv6Network]) -> str:
    """Each proxy adds its own caller to the end of `X-Forwarded-For`. Anything before those may be made up."""
    address = _parsed(peer)
    for named in reversed(",".join(forwarded_for).split(",")):
        if address is None or not any(address in network for network in trusted):
            break
        if (caller := _parsed(named)) is None:
            break
        address = caller
    return str(address or peer)


def _parsed(text: str) -> IPv4Address | IPv6Address | None:
    found = WITH_PORT.fullmatch(text.strip())
    try:
        address = ip_address(found[1] or found[2] if found else text.strip())
    except ValueError:
        return None
    return address.ipv4_mapped or address if isinstance(address, IPv6Address) else address
