"""Say why a store failed. The libraries' own messages can repeat a key or a signed URL, so none is passed on whole."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from fmea_frames._base.errors import FmeaError, InputError, OutputError, import_extra
from fmea_frames._base.passwords import STARS, hide_passwords
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.azure import CONNECTION_STRING
from fmea_frames._base.stores.client import endpoint_of, store_options

_KEYS = {
    "s3": "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
    "az": "AZURE_STORAGE_ACCOUNT_NAME and AZURE_STORAGE_ACCOUNT_KEY",
    "gs": "GOOGLE_APPLICATION_CREDENTIALS",
}
_TOKENS = {
    "s3": ("AWS_SESSION_TOKEN", "AWS_WEB_IDENTITY_TOKEN_FILE"),
    "az": ("AZURE_STORAGE_SAS_KEY", "AZURE_STORAGE_SAS_TOKEN", "AZURE_STORAGE_TOKEN"),
    "gs": (),
}
_ENDPOINT = {"s3": "AWS_ENDPOINT_URL", "az": "AZURE_STORAGE_ENDPOINT", "gs": "GOOGLE_BASE_URL"}
_SECRET_VARIABLE = re.compile(r"(?:AWS|AZURE|GOOGLE)_\w*(?:KEY|KEY_ID|KEY_BASE64|SECRET|TOKEN|CONNECTION_STRING)")
_SHORTEST_SECRET = 4  # a shorter one would be found inside ordinary words
_LONGEST_REASON = 300
_NO_ANSWER = "does not answer"
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_EXPIRED = re.compile(
    r"ExpiredToken|TokenRefreshRequired|(?i:token|keys?) (?:has|is|are) expired|Lifetime validation failed"
    r"|not valid in the specified (?:key )?time frame|Signed expiry time|invalid_grant"
)
_BAD_KEYS = re.compile(r"Invalid(?:Identity)?Token|InvalidAuthenticationInfo|invalid_client|unauthorized_client")
ONELAKE_CANNOT_DELETE = (
    "OneLake refuses the way in which the storage library deletes, so no run can be pruned there. "
    "Remove old runs with Fabric's own tools, or publish to a storage account."
)


class StoreOutage(InputError):
    """A read failed for a reason that says nothing about the object, such as a lost connection or wrong keys."""


@contextmanager
def store_errors(address: Address, kind: type[FmeaError] = InputError) -> Iterator[None]:
    """Raise what obstore raises inside as `kind`. Catch what you expect, such as FileNotFoundError, further in."""
    exceptions = import_extra("obstore.exceptions", extra="cloud", purpose=f"{address.scheme}://")
    try:
        yield
    except (exceptions.BaseError, OSError, ValueError, NotImplementedError) as error:
        if isinstance(error, FmeaError):
            raise
        verb = "write to" if kind is OutputError else "read"
        if kind is InputError and not isinstance(error, (FileNotFoundError, exceptions.PreconditionError)):
            kind = StoreOutage
        raise kind(f"Cannot {verb} {address}: {why_failed(error, address)}") from None


def why_failed(error: BaseException, address: Address) -> str:
    """The cause and the cure, to follow a colon. It also understands deltalake, which is built on the same client."""
    text, name, keys = plain_text(error), type(error).__name__, _KEYS[address.cloud]
    said = text.partition("\n\nDebug source")[0]
    token = _token_variable(address)
    code = f" ({found[1]})" if (found := re.search(r"<Code>(\w+)</Code>", text)) else ""
    status = found[1] if (found := re.search(r"status code: (\d{3} [A-Z][\w ]*\w)", said)) else ""
    if re.search(r"/latest/(?:api|meta-data)/|/metadata/identity/|/computeMetadata/", said):
        return f"no keys are set, and this machine has no role of its own. Set {keys}."
    if re.search(r"NoSuchBucket|ContainerNotFound", code):
        return f"there is no bucket {address.bucket}. Check its name, or create it."
    if re.search(r"PermanentRedirect|AuthorizationHeaderMalformed", code) or "incorrectly configured region" in said:
        return "the bucket is in another region. Set AWS_REGION."
    if found := re.search(r"unknown variant `(external_account\w*|impersonated_service_account)`", said):
        return (
            f"Google's keys are of the type {found[1]}, but workload identity federation and impersonation are not "
            f"supported. Name a service account's key file in {keys}, or unset it to use the machine's own account."
        )
    if "WorkspaceId or ArtifactId are missing" in said and "performing POST" in said:
        return ONELAKE_CANNOT_DELETE
    if _EXPIRED.search(said):
        return f"the store refused the keys{code}, which have expired. Sign in again, and renew {token or keys}."
    # An answer to HEAD has no body, so S3's 400 for an expired token comes without its code.
    is_bare = token and status.startswith("400") and "performing HEAD" in said
    if is_denial(error) or _BAD_KEYS.search(said) or is_bare:
        lapsed = f" The token in {token} may have expired." if token else ""
        return f"the store refused the keys{code}. Check {keys}, and what they are allowed to do.{lapsed}"
    if "Invalid Access Key" in said:  # the rest of the message quotes a letter of the key
        return f"the key is malformed. Copy it again, whole, and check {keys}."
    if name == "PreconditionError":
        return "it was replaced while it was being read. Run again once it is whole."
    if isinstance(error, FileNotFoundError):
        return "there is no such object. Check the address."
    if status:
        return f"the store answered {status}{code}. Try again, or ask its administrator."
    if re.search(r"(?i)error sending request|HTTP error|timed out|connection (?:refused|reset|closed)", said):
        server = hide_keys(endpoint_of(address) or "the store", address)
        if "certificate" in text.lower():
            variable = "AWS_CA_BUNDLE" if address.cloud == "s3" else "SSL_CERT_FILE"
            return f"the certificate of {server} is not trusted. Name its authority's file in {variable}."
        return f"{server} {_NO_ANSWER}. Check the server, the network and {_ENDPOINT[address.cloud]}."
    reason = " ".join(hide_keys(said, address).split())[:_LONGEST_REASON].rstrip(".")
    return f"{reason}. Check the address, and {keys}."


def _token_variable(address: Address) -> str | None:
    """The variable that holds keys of a kind that expires, if one is set."""
    is_in_string = address.cloud == "az" and "azure_storage_sas_key" in store_options(address)
    return next(filter(os.environ.get, _TOKENS[address.cloud]), CONNECTION_STRING if is_in_string else None)


def plain_text(error: BaseException) -> str:
    """The error's text as obstore words it. deltalake adds colours, and breaks the line at each colon."""
    return re.sub(r"\s*↳\s*", ": ", _COLOURS.sub("", str(error)))


def is_denial(error: BaseException) -> bool:
    """Whether a library's error says that the keys may not do this."""
    is_typed = type(error).__name__ in ("PermissionDeniedError", "UnauthenticatedError")
    return is_typed or re.search(r"status code: 40[13] ", plain_text(error)) is not None


def is_single_stall(error: BaseException) -> bool:
    """Whether a library gave up after one try that got no answer. It does so where a second might not be harmless."""
    said = plain_text(error)
    has_stalled = re.search(r"(?i)HTTP error|error sending request|timed out", said)
    return bool(has_stalled) and not re.search(r"after \d+ retries|status code: ", said)


def is_silence(error: BaseException | str) -> bool:
    """Whether one of our errors says that a store is down, so that asking it again would only double the wait."""
    return _NO_ANSWER in str(error)


def hide_keys(text: str, address: Address) -> str:
    """The text with stars for every key that the environment holds, and for the signature of every URL."""
    secrets = [value.strip() for name, value in os.environ.items() if _SECRET_VARIABLE.fullmatch(name)]
    secrets += [value for name, value in store_options(address).items() if _SECRET_VARIABLE.fullmatch(name.upper())]
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, STARS).replace(quote(secret, safe=""), STARS)
    return hide_passwords(re.sub(r"(?i)\b(sig|signature|credential)=[^&\s]+", rf"\1={STARS}", text))
