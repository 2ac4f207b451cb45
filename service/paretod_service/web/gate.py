"""Keeps web pages from driving the server through their visitor's browser.

A page can call the port from its own origin, which the Origin header gives away, or point its own
domain name at the server's address (DNS rebinding), which the Host header gives away.
"""

import ipaddress
import re
import socket

from paretod_service.errors import StartError
from paretod_service.settings import Settings

ANY = "*"
_AUTHORITY = r"(?P<name>\[[0-9a-f:.]+\]|[a-z0-9._-]+)(?::(?P<port>[0-9]{1,5}))?"
_HOST = re.compile(_AUTHORITY)
_ORIGIN = re.compile(rf"(?P<scheme>[a-z][a-z0-9+.-]*)://(?P<authority>{_AUTHORITY})")
_DEFAULT_PORTS = {"http": "80", "https": "443"}


class Gate:
    def __init__(self, settings: Settings) -> None:
        own_name = settings.host.strip("[]").lower()
        own_address = _address(own_name)
        self._on_every_address = own_address is not None and own_address.is_unspecified
        self._hosts = {"localhost", own_name, *map(_listed_host, settings.allow_hosts)}
        if self._on_every_address:
            self._hosts.add(socket.gethostname().lower())
        self._origins = set(map(_listed_origin, settings.allow_origins))
        if ANY in self._origins and not settings.has_tokens:
            raise StartError(
                "--allow-origin: '*' would let every web page use this server; "
                "list the origins, or set --token"
            )

    def knows_host(self, host: str) -> bool:
        """Any port will do: containers and tunnels publish the server under other ports."""
        name = _host_name(host)
        if name is None:
            return False
        if name in self._hosts or ANY in self._hosts:
            return True
        # An address cannot be rebound. Behind a container's NAT we cannot know which are ours.
        address = _address(name)
        return address is not None and (address.is_loopback or self._on_every_address)

    def lists_origin(self, origin: str) -> bool:
        origin = origin.lower()
        return bool(_ORIGIN.fullmatch(origin)) and not self._origins.isdisjoint({origin, ANY})


def is_own_origin(origin: str, host: str) -> bool:
    """The scheme is not compared, since a proxy in front may have ended the TLS."""
    match = _ORIGIN.fullmatch(origin.lower())
    return match is not None and match["authority"] == host.lower()


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _host_name(host: str) -> str | None:
    match = _HOST.fullmatch(host.lower())
    return match["name"].strip("[]").removesuffix(".") if match else None


def _listed_host(entry: str) -> str:
    name = entry.lower() if entry == ANY or _address(entry) else _host_name(entry)
    if name is None:
        raise StartError(
            f"--allow-host: {entry!r} is not a host name; give one such as paretod.example.com"
        )
    return name


def _listed_origin(entry: str) -> str:
    """The entry as a browser would spell it."""
    if entry == ANY:
        return entry
    match = _ORIGIN.fullmatch(entry.lower().removesuffix("/"))
    if match is None:
        raise StartError(
            f"--allow-origin: {entry!r} is not an origin; give a scheme and a host with no path, "
            "such as http://localhost:5173"
        )
    if match["port"] == _DEFAULT_PORTS.get(match["scheme"]):
        return f"{match['scheme']}://{match['name']}"
    return match[0]
