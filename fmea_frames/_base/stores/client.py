"""Open a bucket with the keys and the endpoint that the usual environment variables give."""

import os
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmea_frames._base.errors import UsageError, import_extra
from fmea_frames._base.stores import azure
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.patience import CHUNK_BYTES, answer_wait, retry_span

if TYPE_CHECKING:
    from obstore.store import ObjectStore

# For each option of the libraries, the variables that set it. The first one that is set counts.
# The libraries read the rarer ones themselves, such as those of a role or a service principal.
_VARIABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "s3": {
        "aws_endpoint": ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"),
        "aws_region": ("AWS_REGION", "AWS_DEFAULT_REGION"),
        "aws_access_key_id": ("AWS_ACCESS_KEY_ID",),
        "aws_secret_access_key": ("AWS_SECRET_ACCESS_KEY",),
        "aws_session_token": ("AWS_SESSION_TOKEN",),
    },
    "az": {
        "azure_storage_endpoint": azure.ENDPOINT_VARIABLES,
        "azure_storage_account_name": azure.ACCOUNT_VARIABLES,
        "azure_storage_account_key": ("AZURE_STORAGE_ACCOUNT_KEY", "AZURE_STORAGE_ACCESS_KEY", "AZURE_STORAGE_KEY"),
        "azure_storage_sas_key": ("AZURE_STORAGE_SAS_KEY", "AZURE_STORAGE_SAS_TOKEN"),
    },
    "gs": {
        "google_base_url": ("GOOGLE_BASE_URL",),
        "google_application_credentials": ("GOOGLE_APPLICATION_CREDENTIALS",),
    },
}
_ENDPOINTS = ("aws_endpoint", "azure_storage_endpoint", "google_base_url")
_AWS_WITHOUT_METADATA = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_SKIP_SIGNATURE",
)
_LONGEST_TRANSFER = timedelta(minutes=30)

_opened_clouds: set[str] = set()


def store_options(address: Address) -> dict[str, str]:
    """The keys and the endpoint, as the libraries' options. They must never be printed or stored."""
    options = {}
    for option, variables in _VARIABLES[address.cloud].items():
        if value := next(filter(None, (os.environ.get(name, "").strip() for name in variables)), None):
            options[option] = value
    if address.cloud == "az":
        options = azure.azure_options(address.bucket, options)
    if address.cloud == "s3":
        _require_aws_keys(address, options)
        options.setdefault("aws_region", "us-east-1")
    for option in options.keys() & _ENDPOINTS:
        options[option] = options[option].rstrip("/")
        if options[option].lower().startswith("http://"):
            options["allow_http"] = "true"
        elif not options[option].lower().startswith("https://"):
            variable = _VARIABLES[address.cloud][option]
            raise UsageError(f"The endpoint in {' or '.join(variable)} must start with https:// or http://.")
    return options


def deltalake_options(address: Address, sent_bytes: int = 0, *, is_source: bool = False) -> dict[str, str]:
    """The `storage_options` with which deltalake trusts and waits as `open_store` does. They hold the keys.

    Its clock also runs while it receives, and a try resumes where the last one ended. So a source gets one more.
    """
    wait = answer_wait(sent_bytes)
    waits = {"timeout": wait, "retry_timeout": retry_span(sent_bytes) + wait * is_source}
    options = store_options(address) | {name: f"{time // timedelta(milliseconds=1)}ms" for name, time in waits.items()}
    return options | ({"certificate_path": bundle} if (bundle := _bundle_for(address)) else {})


def library_url(address: Address) -> str:
    """The address as obstore and deltalake take it."""
    return str(replace(address, bucket=azure.bucket_for_libraries(address.bucket)))


def authority_bundle() -> str | None:
    """The file of certificates that AWS_CA_BUNDLE names, if it is set."""
    if not (bundle := os.environ.get("AWS_CA_BUNDLE")):
        return None
    try:
        has_certificate = b"-----BEGIN CERTIFICATE-----" in Path(bundle).read_bytes()
    except OSError as error:
        raise UsageError(f"Cannot read {bundle}, which AWS_CA_BUNDLE names: {error.strerror}.") from None
    if not has_certificate:
        raise UsageError(f"{bundle}, which AWS_CA_BUNDLE names, holds no certificate. Give a file in the PEM format.")
    return bundle


def variables_in_use() -> dict[str, str | None]:
    """What another machine needs to reach the stores that this process has opened. None stands for "unset it".

    A machine that has a role keeps it, unless this one has keys. A file's name would mean nothing there.
    """
    found: dict[str, str | None] = {}
    for cloud in sorted(_opened_clouds & {"s3", "az"}):
        names = [name for names in _VARIABLES[cloud].values() for name in names]
        names += [azure.CONNECTION_STRING] if cloud == "az" else []
        given = {name: os.environ[name] for name in names if name in os.environ}
        has_keys = any(name.endswith(("KEY", "TOKEN", "STRING")) for name in given)
        found |= (dict.fromkeys(names) if has_keys else {}) | given
    return found


def endpoint_of(address: Address) -> str | None:
    """The server that the environment names, if it is not the cloud's own."""
    options = store_options(address)
    return next((options[option] for option in _ENDPOINTS if option in options), None)


def open_store(address: Address, sent_bytes: int = CHUNK_BYTES) -> "ObjectStore":
    """The obstore store of the address's whole bucket, so `address.key` is the path within it. Nothing is sent yet.

    `sent_bytes` is the most that a request will send. The less it is, the sooner a silent server is noticed.
    """
    import_extra("obstore", extra="cloud", purpose=f"{address.scheme}://")
    _opened_clouds.add(address.cloud)
    variables = frozenset(
        (name, os.environ.get(name)) for name in os.environ if name.startswith(("AWS_", "AZURE_", "GOOGLE_"))
    )
    return _store(address.root, answer_wait(sent_bytes), retry_span(sent_bytes), variables)


@lru_cache(maxsize=32)  # a store keeps its connections and its tokens, for as long as the variables stay the same
def _store(
    bucket: Address, wait: timedelta, span: timedelta, variables: frozenset[tuple[str, str | None]]
) -> "ObjectStore":
    from obstore.store import from_url

    config: Any = store_options(bucket)
    client: Any = {"timeout": _LONGEST_TRANSFER, "read_timeout": wait}
    if config.pop("allow_http", None):
        client["allow_http"] = True
    if bundle := _bundle_for(bucket):
        client["root_certificate"] = Path(bundle).read_bytes()
    return from_url(library_url(bucket), config=config, client_options=client, retry_config={"retry_timeout": span})


def _bundle_for(address: Address) -> str | None:
    return authority_bundle() if address.cloud == "s3" and "allow_http" not in store_options(address) else None


def _require_aws_keys(address: Address, options: dict[str, str]) -> None:
    """Without keys, obstore asks the machine's metadata service, even where the user has forbidden that."""
    is_forbidden = os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"
    is_half = ("aws_access_key_id" in options) != ("aws_secret_access_key" in options)
    if is_half or (is_forbidden and not any(map(os.environ.get, _AWS_WITHOUT_METADATA))):
        raise UsageError(f"There are no keys for {address.root}. Set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.")
