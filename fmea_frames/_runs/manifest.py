"""Reads a run's manifest."""

import json
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import FmeaError, InputError
from fmea_frames._base.stores.objects import fetch
from fmea_frames._model.folder import CURRENT, MANIFEST, Place, refuse_newer_format


def read_manifest(run_folder: Place) -> dict[str, Any]:
    path = run_folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads((path.read_bytes() if isinstance(path, Path) else fetch(path)).decode())
        refuse_newer_format(path, manifest)
    except FmeaError:
        raise
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path} ({error}). Restore it, or remove '{CURRENT}' and that run's folder and score again."
        ) from error
    return manifest
