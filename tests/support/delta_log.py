"""Commits to a Delta table on a disk, of kinds that deltalake does not write."""

import json
import struct
import uuid
import zlib

Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"


def commit(folder, *actions):
    version = len(list((folder / "_delta_log").glob("*.json")))
    (folder / "_delta_log" / f"{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def first_action(folder, kind, version=0):
    lines = (folder / "_delta_log" / f"{version:020}.json").read_text().splitlines()
    return next(action[kind] for action in map(json.loads, lines) if kind in action)


def needing(feature):
    versions = {"minReaderVersion": 3, "minWriterVersion": 7}
    return {"protocol": {**versions, "readerFeatures": [feature], "writerFeatures": [feature]}}


def delete_by_vector(folder, added, positions):
    """Delete these rows of the file of an add action, as Databricks does."""
    from pyroaring import BitMap

    vector = struct.pack("<iqi", 1681511377, 1, 0) + BitMap(positions).serialize()
    name = uuid.uuid4()
    framed = b"\1" + struct.pack(">i", len(vector)) + vector + struct.pack(">I", zlib.crc32(vector))
    (folder / f"deletion_vector_{name}.bin").write_bytes(framed)
    encoded = "".join(
        Z85[word // 85**power % 85] for word in struct.unpack(">4I", name.bytes) for power in range(5)[::-1]
    )
    about = {"storageType": "u", "pathOrInlineDv": encoded, "offset": 1, "sizeInBytes": len(vector)}
    changed = added | {"deletionVector": about | {"cardinality": len(positions)}}
    removed = {"path": added["path"], "dataChange": True, "deletionTimestamp": 1}
    commit(folder, needing("deletionVectors"), {"remove": removed}, {"add": changed})
