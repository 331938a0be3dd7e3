"""Which Azure account is meant, and where it is: the address, the variables and a connection string may each say."""

import os
import re
from urllib.parse import urlsplit

from fmea_frames._base.errors import UsageError

CONNECTION_STRING = "AZURE_STORAGE_CONNECTION_STRING"
ACCOUNT_VARIABLES = ("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_ACCOUNT")
ENDPOINT_VARIABLES = ("AZURE_STORAGE_ENDPOINT", "AZURE_ENDPOINT")
_ACCOUNT, _ENDPOINT = "azure_storage_account_name", "azure_storage_endpoint"
_IN_CONNECTION_STRING = {
    "blobendpoint": _ENDPOINT,
    "accountname": _ACCOUNT,
    "accountkey": "azure_storage_account_key",
    "sharedaccesssignature": "azure_storage_sas_key",
}
_PUBLIC, _ONELAKE = "core.windows.net", "fabric.microsoft.com"
_NATIONAL = ("core.chinacloudapi.cn", "core.usgovcloudapi.net")
_ACCOUNT_IN_HOST = re.compile(r"([a-z\d]+)(?:-secondary)?\.(?:privatelink\.|z\d+\.)?(?:blob|dfs)\.(?!fabric\.)(.+)")
_PLAIN_NAME = re.compile(r"[A-Za-z\d.-]{1,40}")
_EMULATOR_HOST = re.compile(r"localhost|[\d.]+|.*:.*")  # there, the account is the path


def azure_options(bucket: str, from_variables: dict[str, str]) -> dict[str, str]:
    """The libraries' options: those of the variables, filled up from the connection string and the address."""
    parts = _connection_string()
    options = {option: parts[name] for name, option in _IN_CONNECTION_STRING.items() if name in parts} | from_variables
    account, suffix = _account_and_suffix(bucket)
    if account:
        options[_ACCOUNT] = account
    if _ENDPOINT in options or _ACCOUNT not in options:
        return options
    if suffix not in ("", _PUBLIC, _ONELAKE, *_NATIONAL, parts.get("endpointsuffix", "").lower()):
        raise UsageError(  # the keys go only to a host that the environment or Azure vouches for
            f"{bucket} is in the cloud {suffix}, which is not known. "
            f"Check the address, or name the account's server in {ENDPOINT_VARIABLES[0]}."
        )
    suffix = suffix or parts.get("endpointsuffix", _PUBLIC).lower()
    if suffix not in (_PUBLIC, _ONELAKE):
        options[_ENDPOINT] = f"{parts.get('defaultendpointsprotocol', 'https')}://{options[_ACCOUNT]}.blob.{suffix}"
    return options


def bucket_for_libraries(bucket: str) -> str:
    """The container alone, where the libraries would refuse its host. The options name the account and its server."""
    is_known = bucket.endswith((f".{_PUBLIC}", f".{_ONELAKE}"))
    return bucket if is_known else bucket.partition("@")[0]


def refuse_other_account(bucket: str) -> None:
    """The libraries would let the environment win, and so read, write and prune another account's container."""
    account, suffix = _account_and_suffix(bucket)
    if not account:
        return
    parts = _connection_string()
    endpoints = {name: os.environ.get(name, "") for name in ENDPOINT_VARIABLES}
    endpoints[f"BlobEndpoint in {CONNECTION_STRING}"] = parts.get("blobendpoint", "")
    named = {name: (os.environ.get(name, "").strip(), "") for name in ACCOUNT_VARIABLES}
    named[CONNECTION_STRING] = parts.get("accountname", ""), parts.get("endpointsuffix", "")
    named |= {name: _account_behind(endpoint) for name, endpoint in endpoints.items()}
    for place, others in named.items():
        for kind, ours, other in zip(("account", "cloud"), (account, suffix), others, strict=True):
            if other and other.lower() != ours:
                shown = repr(other) if _PLAIN_NAME.fullmatch(other) else "a malformed one"  # which may hold a key
                raise UsageError(
                    f"The address {bucket} names the {kind} {ours!r}, but {place} names {shown}. "
                    "Correct the address, or set the variables of its account."
                )


def _account_and_suffix(bucket: str) -> tuple[str, str]:
    """Of CONTAINER@ACCOUNT.dfs.SUFFIX. Both are empty for a plain container."""
    account, _, service_and_suffix = bucket.partition("@")[2].lower().partition(".")
    return account, service_and_suffix.partition(".")[2]


def _account_behind(endpoint: str) -> tuple[str, str]:
    """The account and the suffix, as far as an endpoint shows them. A domain of the user's own shows neither."""
    try:
        url = urlsplit(endpoint.strip())
    except ValueError:
        return "", ""
    if found := _ACCOUNT_IN_HOST.fullmatch(url.hostname or ""):
        return found[1], found[2] if found[2] in (_PUBLIC, *_NATIONAL) else ""
    is_emulator = _EMULATOR_HOST.fullmatch(url.hostname or "") and re.fullmatch(r"/\w+/?", url.path)
    return url.path.strip("/") if is_emulator else "", ""


def _connection_string() -> dict[str, str]:
    parts = (part.partition("=") for part in os.environ.get(CONNECTION_STRING, "").split(";"))
    return {name.strip().lower(): value.strip() for name, _, value in parts if value.strip()}
