"""What the company's OpenID Connect provider says of a person: who they are, and which role they have."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from muhur.base.roles import Role
from muhur.base.settings import Settings
from muhur.core.access.service import MAX_USERNAME

SECOND_FACTORS = ("mfa", "otp", "hwk")
"""The values of `amr` (RFC 8176) that count as a second factor."""


@dataclass(frozen=True)
class Identity:
    issuer: str
    subject: str
    name: str
    role: Role | None
    used_second_factor: bool
    authenticated_at: float | None
    """When they last proved themselves to the provider, if it says."""


def identity(settings: Settings, claims: Mapping[str, Any]) -> Identity:
    names = (value(claims, name) for name in (settings.oidc_name_claim, "email", "name", "sub"))
    printable = ("".join(filter(str.isprintable, name)).strip() for name in names if isinstance(name, str))
    return Identity(
        issuer=claims["iss"],
        subject=claims["sub"],
        name=next(filter(None, printable), "")[:MAX_USERNAME],
        role=role(settings, claims),
        used_second_factor=any(method in SECOND_FACTORS for method in claims.get("amr") or ()),
        authenticated_at=claims.get("auth_time"),
    )


def role(settings: Settings, claims: Mapping[str, Any]) -> Role | None:
    """The role of the first group in the mapping that the person is in."""
    found = value(claims, settings.oidc_roles_claim)
    if isinstance(found, str):
        # A group's name may hold spaces, so only commas separate.
        found = [found, *(part.strip() for part in found.split(","))]
    groups = found if isinstance(found, list) else []
    return next((role for group, role in settings.role_of_group.items() if group in groups), None)


def value(claims: Any, path: str) -> Any:
    """The claim at a path such as `realm_access.roles`. A name in the path may itself hold dots, as a URL does."""
    if not isinstance(claims, Mapping):
        return None
    if path in claims:
        return claims[path]
    inner = (value(claims[name], path[len(name) + 1 :]) for name in claims if path.startswith(f"{name}."))
    return next((found for found in inner if found is not None), None)
