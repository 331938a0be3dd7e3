"""Say why a store failed. The libraries' own messages can repeat a key or a signed URL, so none is passed on whole."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from fmea_frames._base.errors import FmeaError, InputError, OutputError, import_extra
from fmea_frames._base.passwords import STARS, hide_passwords
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.client import endpoint_of, store_options

_KEYS = {
    "s3": "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
    "az": "AZURE_STORAGE_ACCOUNT_NAME and AZURE_STORAGE_ACCOUNT_KEY",
    "gs": "GOOGLE_APPLICATION_CREDENTIALS",
}
_ENDPOINT = {"s3": "AWS_ENDPOINT_URL", "az": "AZURE_STORAGE_ENDPOINT", "gs": "GOOGLE_BASE_URL"}
_SECRET_VARIABLE = re.compile(r"(?:AWS|AZURE|GOOGLE)_\w*(?:KEY|KEY_ID|KEY_BASE64|SECRET|TOKEN|CONNECTION_STRING)")
_SHORTEST_SECRET = 4  # a shorter one would be found inside ordinary words
_LONGEST_REASON = 300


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
    text, name, keys = str(error), type(error).__name__, _KEYS[address.cloud]
    said = text.partition("\n\nDebug source")[0]
    code = f" ({found[1]})" if (found := re.search(r"<Code>(\w+)</Code>", text)) else ""
    status = found[1] if (found := re.search(r"status code: (\d{3} [A-Z][\w ]*\w)", said)) else ""
    if re.search(r"/latest/(?:api|meta-data)/|/metadata/identity/|/computeMetadata/", said):
        return f"no keys are set, and this machine has no role of its own. Set {keys}."
    if re.search(r"NoSuchBucket|ContainerNotFound", code):
        return f"there is no bucket {address.bucket}. Check its name, or create it."
    if re.search(r"PermanentRedirect|AuthorizationHeaderMalformed", code) or "incorrectly configured region" in said:
        return "the bucket is in another region. Set AWS_REGION."
    if name in ("PermissionDeniedError", "UnauthenticatedError") or status.startswith(("401", "403")):
        return f"the store refused the keys{code}. Check {keys}, and what they are allowed to do."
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
            return f"the certificate of {server} is not trusted. Name its authority's file in SSL_CERT_FILE."
        return f"{server} does not answer. Check the server, the network and {_ENDPOINT[address.cloud]}."
    reason = " ".join(hide_keys(said, address).split())[:_LONGEST_REASON].rstrip(".")
    return f"{reason}. Check the address, and {keys}."


def hide_keys(text: str, address: Address) -> str:
    """The text with stars for every key that the environment holds, and for the signature of every URL."""
    secrets = [value.strip() for name, value in os.environ.items() if _SECRET_VARIABLE.fullmatch(name)]
    secrets += [value for name, value in store_options(address).items() if _SECRET_VARIABLE.fullmatch(name.upper())]
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, STARS).replace(quote(secret, safe=""), STARS)
    return hide_passwords(re.sub(r"(?i)\b(sig|signature|credential)=[^&\s]+", rf"\1={STARS}", text))
