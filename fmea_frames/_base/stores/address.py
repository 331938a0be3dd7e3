"""The address of an object, or of a folder of objects, such as s3://bucket/fmea/ratings.parquet."""

import re
from dataclasses import dataclass, replace
from typing import Literal, Self

from fmea_frames._base.errors import UsageError
from fmea_frames._base.stores.azure import refuse_other_account

Cloud = Literal["s3", "az", "gs"]
_CLOUDS: dict[str, Cloud] = {"s3": "s3", "s3a": "s3", "az": "az", "abfs": "az", "abfss": "az", "gs": "gs"}
_ADDRESS = re.compile(rf"({'|'.join(_CLOUDS)})://([^/]*)/?(.*)", re.IGNORECASE | re.DOTALL)
_BUCKET = re.compile(r"[A-Za-z0-9][\w.-]*", re.ASCII)
_CONTAINER_AT_ACCOUNT = re.compile(r"[\w.-]+@[\w-]+\.(?:dfs|blob)\.[\w.-]+", re.ASCII)


def is_store_address(location: object) -> bool:
    return isinstance(location, str) and _ADDRESS.fullmatch(location) is not None


@dataclass(frozen=True, order=True)
class Address:
    """It joins and splits as a `Path` does, and does no I/O. The key is taken as typed, with no percent-decoding."""

    scheme: str
    bucket: str
    key: str = ""
    """With no slash at either end. Empty for the whole bucket."""

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _ADDRESS.fullmatch(text)
        if match is None:
            raise UsageError(f"{text} is not in object storage. Write s3://, az:// or gs://, then BUCKET/FOLDER.")
        scheme, bucket, key = match[1].lower(), match[2], match[3].rstrip("/")
        is_bucket = _BUCKET.fullmatch(bucket) or (_CLOUDS[scheme] == "az" and _CONTAINER_AT_ACCOUNT.fullmatch(bucket))
        if (not is_bucket and "@" in text) or re.search(r"\?[\w-]+=", text):  # the text is not repeated
            raise UsageError(
                f"The {scheme}:// address holds a login or parameters. Write {scheme}://BUCKET/FOLDER, "
                "and give the keys and the endpoint in environment variables."
            )
        if not is_bucket:
            raise UsageError(
                f"The {scheme}:// address does not start with a bucket's name. Write {scheme}://BUCKET/FOLDER; "
                "a server's own address belongs in an environment variable, such as AWS_ENDPOINT_URL."
            )
        if key and ({"", ".", ".."} & set(key.split("/")) or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", key)):
            raise UsageError(f"{text!a} has '//', '.', '..' or a character that no object's name can hold. Remove it.")
        refuse_other_account(bucket)  # here, so that no other address of the command has been asked yet
        return cls(scheme, bucket, key)

    def __str__(self) -> str:
        return f"{self.scheme}://{self.bucket}/{self.key}".removesuffix("/")

    def __truediv__(self, name: str) -> Self:
        return replace(self, key=f"{self.key}/{name}".strip("/"))

    @property
    def cloud(self) -> Cloud:
        return _CLOUDS[self.scheme]

    @property
    def name(self) -> str:
        return self.key.rpartition("/")[2]

    @property
    def parent(self) -> Self:
        return replace(self, key=self.key.rpartition("/")[0])

    @property
    def parents(self) -> list[Self]:
        return [self.parent, *self.parent.parents] if self.key else []

    def relative_to(self, folder: "Address") -> str:
        return self.key.removeprefix(folder.key).removeprefix("/")

    def absolute(self) -> Self:
        return self

    @property
    def root(self) -> Self:
        return replace(self, key="")
