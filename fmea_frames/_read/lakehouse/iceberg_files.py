"""pyiceberg's way to a table's files: with the same keys, endpoints and messages as every other read from a store."""

import gzip
import os
import re
from pathlib import Path
from typing import Any, NoReturn

import pyarrow as pa
from pyarrow.fs import S3FileSystem
from pyiceberg.io import FileIO, InputFile, load_file_io
from pyiceberg.io.pyarrow import PyArrowFileIO
from pyiceberg.table.metadata import TableMetadata, TableMetadataUtil

from fmea_frames._base.locations import plain_location, url_scheme
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.client import authority_bundle
from fmea_frames._base.stores.objects import fetch, find_object
from fmea_frames._model.folder import Place

_OWN_KEYS = re.compile(r"(?:s3|client|adls|gcs)\..*(?:key|token|secret|endpoint|signer|role|profile|connection|host)")
_GZIP = b"\x1f\x8b"


class TableFiles(FileIO):
    def __init__(self, properties: dict[str, Any] | None = None, moved: tuple[str, str] | None = None) -> None:
        """`moved` is the folder in which the table was written, and the one in which it was found.

        Iceberg records whole paths, so without it a copy of a table would be read from the original's files.
        """
        super().__init__(properties or {})
        self._moved = moved

    def new_input(self, location: str) -> InputFile:
        if self._moved and location.startswith(old := f"{self._moved[0].rstrip('/')}/"):
            location = f"{self._moved[1]}/{location.removeprefix(old)}"
        plain = plain_location(location)
        if url_scheme(plain) is None:
            return _File(location, Path(plain))
        if is_store_address(plain) and not any(map(_OWN_KEYS.match, self.properties)):
            return _File(location, Address.parse(plain))
        # The catalog has keys of its own or hands them out, or the files are in another system, such as HDFS.
        properties = {key: value for key, value in self.properties.items() if key != "py-io-impl"}
        files = load_file_io(properties, location)
        if isinstance(files, PyArrowFileIO):
            untrusting = files.fs_by_scheme
            files.fs_by_scheme = lambda scheme, host: _trusting(untrusting(scheme, host))
        return files.new_input(location)

    def new_output(self, location: str) -> NoReturn:
        raise PermissionError("a source is only ever read")

    def delete(self, location: object) -> NoReturn:
        raise PermissionError("a source is only ever read")


class _File(InputFile):
    """A table's files never change, so no version needs to be named."""

    def __init__(self, location: str, place: Place) -> None:
        super().__init__(location)
        self._place = place

    def __len__(self) -> int:
        with self.open() as file:
            return int(file.size())

    def exists(self) -> bool:
        return self._place.exists() if isinstance(self._place, Path) else find_object(self._place) is not None

    def open(self, seekable: bool = True) -> Any:
        """An object comes whole and still compressed. Arrow's own reader would buffer as much of it."""
        if isinstance(self._place, Path):
            return pa.OSFile(os.fspath(self._place))
        content = pa.BufferOutputStream()  # Arrow's own memory, which its threads can free without the interpreter
        content.write(fetch(self._place))
        return pa.BufferReader(content.getvalue())


def _trusting(system: Any) -> Any:
    """The file system, made again to trust AWS_CA_BUNDLE. Arrow does not read it, and pyiceberg has no such option."""
    if not isinstance(system, S3FileSystem) or not (bundle := authority_bundle()):
        return system
    _, (options,) = system.__reduce__()
    return S3FileSystem(**options | {"tls_ca_file_path": bundle})


def read_metadata(file: Place) -> TableMetadata:
    content = file.read_bytes() if isinstance(file, Path) else fetch(file)
    return TableMetadataUtil.parse_raw((gzip.decompress(content) if content.startswith(_GZIP) else content).decode())
