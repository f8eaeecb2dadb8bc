"""The `MUHUR_*` environment variables."""

from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from stdnum import iban

DATABASE_CONNECTIONS = 9
"""The most that a process opens to PostgreSQL by default, so that ten processes fit its default of 100."""
Confirmations = Annotated[int, Field(ge=0)] | Literal["safe", "finalized"]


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
