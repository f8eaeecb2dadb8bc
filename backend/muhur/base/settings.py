"""The `MUHUR_*` environment variables."""

from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import Field, Json, SecretStr, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from stdnum import iban

from muhur.base.roles import Role

DATABASE_CONNECTIONS = 9
"""The most that a process opens to PostgreSQL by default, so that ten processes fit its default of 100."""
Confirmations = Annotated[int, Field(ge=0)] | Literal["safe", "finalized"]


def is_protected(url: str) -> bool:
    """Whether what is sent to this address is encrypted, or stays on this machine."""
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    return is_local or (parts.scheme == "https" and bool(parts.hostname))


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MUHUR_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Path("muhur-data")
    database_url: SecretStr | None = None
    database_connections: int = Field(default=DATABASE_CONNECTIONS, ge=6)
    files_url: str | None = Field(default=None, pattern=r"^s3://[a-z0-9][a-z0-9.-]+(/[^@?]*)?$")
    secrets_key_file: Path | None = None
    timezone: ZoneInfo = ZoneInfo("Europe/Istanbul")
    public_url: str | None = None
    worker_id: str | None = None
    trusted_proxies: str = "127.0.0.1,::1"

    rpc_url: SecretStr | None = None
    public_rpc_url: str | None = None
    ledger_address: str | None = Field(default=None, pattern=r"^0x[0-9a-fA-F]{40}$")
    oracle_key: SecretStr | None = None
    oracle_keystore: Path | None = None
    office_keystore: Path | None = None
    relayer_keystore: Path | None = None
    keystore_password_file: Path | None = None
    confirmations: Confirmations = 0
    seal_seconds: float = Field(default=2, ge=0)
    stuck_seconds: float = Field(default=60, ge=0)
    max_fee_gwei: int = Field(default=2000, ge=1)

    smtp_url: SecretStr | None = None
    mail_from: str | None = None
    sms_url: SecretStr | None = None
    text_hours: str = Field(default="9-21", pattern=r"^[0-9]{1,2}-[0-9]{1,2}$")

    bank_iban: str | None = None
    bank_account_name: str | None = None

    four_eyes: bool = False
    sign_ins_a_minute: int = Field(default=20, ge=1)
    uploads_a_minute: int = Field(default=60, ge=1)
    require_second_factor: bool = False
    relays_a_day: int = Field(default=20, ge=1)

    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None
    oidc_scopes: str = "openid profile email"
    oidc_roles_claim: str = "roles"
    oidc_roles: Annotated[Json[dict[str, Role]] | None, NoDecode] = None
    oidc_name_claim: str = "preferred_username"
    oidc_sign_in_minutes: int = Field(default=480, ge=5, le=720)
    oidc_has_second_factor: bool = False
    password_sign_in: bool = True

    @field_validator("oidc_issuer")
    @classmethod
    def _is_an_issuer(cls, url: str | None) -> str | None:
        if url is not None and (not is_protected(url) or set("@?#") & set(url) or "/.well-known/" in url):
            raise ValueError("must be the provider's https address, without /.well-known/…; http is only for localhost")
        return url

    @field_validator("oidc_client_id")
    @classmethod
    def _goes_with_an_issuer(cls, client: str | None, others: ValidationInfo) -> str | None:
        if (client is None) != (others.data.get("oidc_issuer") is None):
            raise ValueError("must be set together with MUHUR_OIDC_ISSUER")
        return client

    @field_validator("oidc_scopes")
    @classmethod
    def _with_openid(cls, scopes: str) -> str:
        return " ".join(dict.fromkeys(["openid", *scopes.replace(",", " ").split()]))

    @field_validator("oidc_roles")
    @classmethod
    def _names_a_group(cls, roles: dict[str, Role] | None) -> dict[str, Role] | None:
        if roles == {}:
            raise ValueError("names no group, so nobody could sign in")
        return roles

    @field_validator("password_sign_in")
    @classmethod
    def _leaves_a_way_in(cls, is_on: bool, others: ValidationInfo) -> bool:
        if not is_on and others.data.get("oidc_issuer") is None:
            raise ValueError("can be false only with MUHUR_OIDC_ISSUER set, or no member of staff could sign in")
        return is_on

    @field_validator("public_url", "public_rpc_url")
    @classmethod
    def _is_a_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
            raise ValueError("must be an http or https address with no password in it")
        return url.rstrip("/")

    @field_validator("text_hours")
    @classmethod
    def _is_within_a_day(cls, hours: str) -> str:
        start, end = map(int, hours.split("-"))
        if not start < end <= 24:
            raise ValueError("must be two hours of one day, such as 9-21")
        return hours

    @field_validator("bank_iban")
    @classmethod
    def _is_an_iban(cls, given: str | None) -> str | None:
        if given is not None and not iban.is_valid(given):
            raise ValueError("is no IBAN, or has a typing mistake")
        return given and iban.compact(given)

    @property
    def role_of_group(self) -> dict[str, Role]:
        return self.oidc_roles or {role.value: role for role in Role}

    @property
    def sqlite_file(self) -> Path:
        return self.data_dir.absolute() / "muhur.sqlite"

    @property
    def secrets_key(self) -> Path:
        return (self.secrets_key_file or self.data_dir / "secrets.key").absolute()

    @property
    def files(self) -> str:
        return self.files_url or str(self.data_dir.absolute() / "files")

    @property
    def database(self) -> str:
        if self.database_url is None:
            return f"sqlite:///{self.sqlite_file}"
        scheme, separator, rest = self.database_url.get_secret_value().partition("://")
        return ("postgresql+psycopg" if scheme in ("postgres", "postgresql") else scheme) + separator + rest
