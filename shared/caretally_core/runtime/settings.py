"""Settings, read from CARETALLY_* environment variables. docs/settings.md describes each."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from caretally_core.errors import UsageError, first_problem

Port = Annotated[int, Field(ge=0, le=65535)]
MEGABYTE = 1024 * 1024


class EnvironmentSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CARETALLY_", env_ignore_empty=True, frozen=True)


class Settings(EnvironmentSettings):
    data_dir: Path = Path("caretally-data")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    redis_prefix: str = Field("caretally", pattern=r"^[\w.:-]+$")
    redis_wait_replicas: int = Field(0, ge=0)
    """How many replicas must have an event before its sender is told that it is safe."""
    redis_wait_aof: bool = False
    """Wait until it is on their disks and the master's, too. Needs Redis 7.2 or Valkey."""

    programs: Annotated[tuple[str, ...], NoDecode] = ()
    config: Path | None = None
    as_of: date | None = None
    require_links: bool = False

    host: str = "127.0.0.1"
    portal_port: Port = 8700
    ingest_port: Port = 8701
    tally_port: Port = 8702
    rating_port: Port = 8703
    mailer_port: Port = 8704

    open_feeds: bool = True
    """Off, the ingest service starts no MLLP listener and watches no drop folder."""
    publish_monthly: bool = True
    """Off, reports are published only on request."""
    url: str | None = None
    key: SecretStr | None = None

    claim_after_seconds: float = Field(15, gt=0)
    stream_limit_mb: float = Field(32, gt=0)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("programs", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        return tuple(value.replace(",", " ").split()) if isinstance(value, str) else value

    def today(self) -> date:
        return self.as_of or date.today()

    def port(self, service: str) -> int:
        return int(getattr(self, f"{service}_port"))

    def on_free_ports(self) -> "Settings":
        return self.model_copy(update={name: 0 for name in Settings.model_fields if name.endswith("_port")})


S = TypeVar("S", bound=EnvironmentSettings)


def from_environment(kind: type[S], **given: Any) -> S:
    """The environment's settings, under whichever of these are not None."""
    try:
        return kind(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        field, cause = first_problem(error)
        raise UsageError(f"CARETALLY_{field.upper()}: {cause}" if field else cause) from error


def load_settings(**given: Any) -> Settings:
    return from_environment(Settings, **given)
