"""Settings of the ingest service alone."""

from pathlib import Path

from pydantic import Field

from caretally_core.runtime.settings import EnvironmentSettings, Port


class IngestSettings(EnvironmentSettings):
    payer: str | None = None
    max_upload_mb: int = Field(20_480, gt=0)

    mllp_port: Port | None = None
    mllp_certificate: Path | None = None
    mllp_private_key: Path | None = None
    mllp_client_ca: Path | None = None

    drop_dir: Path | None = None
    drop_settle_seconds: float = Field(30, ge=0)
