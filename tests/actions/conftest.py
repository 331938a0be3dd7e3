from tests.worksheets.conftest import saved, typed

__all__ = ["saved", "typed"]
