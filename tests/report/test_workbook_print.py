"""The workbook on paper, as LibreOffice prints it."""

import re
import zlib

import pytest

from tests.report.cases import report
from tests.report.pump_sheet import write_pump_sheet
from tests.support.command import publish
from tests.support.forms import saved_by_libreoffice


def smallest_print_of_each_page(pdf):
    """In points. LibreOffice writes each page as one compressed stream."""
    streams = re.findall(rb"/FlateDecode>>\s*stream\n(.*?)\nendstream", pdf, re.DOTALL)
    sizes = (re.findall(rb"/F\d+ ([\d.]+) Tf", zlib.decompress(stream)) for stream in streams)
    return [min(map(float, of_page)) for of_page in sizes if of_page]


@pytest.mark.slow
def test_30_rows_print_legibly_on_a_few_pages(tmp_path):
    out = publish(write_pump_sheet(tmp_path / "pump.csv"), tmp_path / "out", "--as-of", "2026-03-20")
    saved_by_libreoffice([report(out, "report.xlsx")], "pdf", tmp_path / "printed")
    pdf = (tmp_path / "printed" / "report.pdf").read_bytes()
    pages = smallest_print_of_each_page(pdf)
    assert len(pages) == len(re.findall(rb"/Type\s*/Page\b", pdf)) <= 7
    assert min(pages) >= 7
