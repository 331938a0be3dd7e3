"""Forms know their scale and their factors, so whoever scores them need not say these again."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import InputError
from fmea_frames._base.locations import plain_location
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._model.job_options import JobOptions, make_job_options
from fmea_frames._model.settings import factor_key
from fmea_frames._read.files import likely_worksheets, place_of


def job_options(chosen: Mapping[str, Any]) -> JobOptions:
    return make_job_options(with_form_settings(chosen, chosen.get("inputs")))


def with_form_settings(chosen: Mapping[str, Any], inputs: Any) -> dict[str, Any]:
    """The chosen options, and the scale and factors of any forms among the inputs where those were not chosen."""
    try:
        if not {"scale", "factors"} <= chosen.keys() and (paths := list(_worksheets(inputs))):
            from fmea_frames._read.worksheets.forms.recognition import find_forms

            if stamps := sorted((stamp for _, stamp, _ in find_forms(paths).sheets), key=lambda s: (s.round, str(s))):
                factors: dict[str, str] = {}
                for factor in (factor for stamp in stamps for factor in stamp.factors):
                    factors.setdefault(factor_key(factor), factor)
                return {"scale": stamps[0].scale, "factors": tuple(factors.values()), **chosen}
    except StoreOutage:  # it may pass, and the forms would then be read without their settings
        raise
    except InputError:  # reading the inputs will raise it again, in its turn
        pass
    return dict(chosen)


def are_all_forms(inputs: Any) -> bool:
    from fmea_frames._read.worksheets.forms.recognition import find_forms

    paths = list(_worksheets(inputs))
    return bool(paths) and {path for path, _, _ in find_forms(paths).sheets} == set(paths)


def _worksheets(inputs: Any) -> Iterator[Path]:
    for given in inputs if isinstance(inputs, list | tuple) else [inputs]:
        if isinstance(given, str | os.PathLike):
            try:
                yield from likely_worksheets(place_of(plain_location(os.fspath(given))))
            except StoreOutage:
                raise
            except (OSError, ValueError):  # such as a URL that is too long for a path
                pass
