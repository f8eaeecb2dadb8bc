"""Where a webhook may go: to the public internet, and to those private networks that the operator names."""

import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

from pydantic_settings import BaseSettings, SettingsConfigDict
from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

from muhur.base.refusals import N_, Refusal

Networks = Sequence[IPv4Network | IPv6Network]

_GLOBAL_UNICAST = IPv6Network("2000::/3")
_NOT_HOSTS = (IPv4Network("192.0.0.0/24"), IPv4Network("192.88.99.0/24"), IPv6Network("2002::/16"))


class NotAWebAddress(Refusal):
    field = "url"
    message = N_("Write an address that starts with https:// or http:// and has no password in it.")


class PrivateAddress(Refusal):
    field = "url"
    message = N_("That address is private. The operator can allow its network in MUHUR_WEBHOOK_NETWORKS.")


class BadNetworks(Refusal):
    status = 500
    message = N_("MUHUR_WEBHOOK_NETWORKS must be IP blocks with commas between them, such as 10.1.0.0/16.")


class WebhookSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MUHUR_WEBHOOK_")

    networks: str = ""


def allowed_networks() -> Networks:
    try:
        return [ip_network(block.strip()) for block in WebhookSettings().networks.split(",") if block.strip()]
    except ValueError:
        raise BadNetworks from None


def is_allowed(address: str, allowed: Networks) -> bool:
    ip = ip_address(address)
    if isinstance(ip, IPv6Address) and ip.ipv4_mapped:
        ip = ip.ipv4_mapped
    if any(ip in network for network in allowed):
        return True
    is_unicast = not ip.is_multicast if isinstance(ip, IPv4Address) else ip in _GLOBAL_UNICAST
    return ip.is_global and is_unicast and not any(ip in network for network in _NOT_HOSTS)


def checked(url: str, allowed: Networks) -> Url:
    """Check a URL without a DNS look-up. A host name's addresses can change, so those are checked at each sending."""
    try:
        parts = parse_url(url)
    except LocationParseError:
        raise NotAWebAddress from None
    if parts.scheme not in ("http", "https") or not parts.host or parts.auth:
        raise NotAWebAddress
    host = host_of(parts).rstrip(".")
    try:
        addresses = ["127.0.0.1"] if f".{host}".endswith(".localhost") else _look_up(host, socket.AI_NUMERICHOST)
    except OSError:
        return parts
    except UnicodeError:
        raise NotAWebAddress from None
    _require(addresses, allowed)
    return parts


def resolve(parts: Url, allowed: Networks) -> list[str]:
    """The addresses to connect to. They are used as they are, so that a second look-up cannot give another."""
    addresses = _look_up(host_of(parts))
    _require(addresses, allowed)
    return addresses


def host_of(parts: Url) -> str:
    return (parts.host or "").strip("[]")


def _look_up(host: str, flags: int = 0) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM, flags=flags)]


def _require(addresses: list[str], allowed: Networks) -> None:
    if not all(is_allowed(address, allowed) for address in addresses):
        raise PrivateAddress
