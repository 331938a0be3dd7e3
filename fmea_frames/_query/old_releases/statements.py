"""The statements of sql/old_releases/fitting.sql."""

from string import Template

from fmea_frames._base.resources import sql


def filled(statement: str, /, **quoted: str) -> str:
    """The statement, with quoted values in their places."""
    return Template(sql(f"old_releases/fitting/{statement}")).substitute(quoted)
