"""The cell styles of an OpenDocument workbook. Each may inherit from a parent, and names its number format."""

from xml.etree.ElementTree import Element

from fmea_frames._read.worksheets.formats.styles import Style

OFFICE, STYLE, TABLE, TEXT, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text", "datastyle")
)
_DEEPEST_INHERITANCE = 20


class Styles:
    def __init__(self) -> None:
        self._styles: dict[str | None, Element] = {}
        self._formats: dict[str | None, str] = {}
        self._known: dict[str | None, Style] = {}

    def add(self, element: Element) -> None:
        if element.tag == f"{STYLE}style":
            self._styles[element.get(f"{STYLE}name", "")] = element
        elif element.tag == f"{NUMBER}number-style":
            self._formats[element.get(f"{STYLE}name", "")] = "".join(map(_format_code, element))

    def hides_sheet(self, name: str | None) -> bool:
        return self._property(name, f"{TABLE}display") == "false"

    def __getitem__(self, name: str | None) -> Style:
        if name not in self._known:
            line = self._property(name, f"{STYLE}text-line-through-style")
            number_format = self._formats.get(self._property(name, f"{STYLE}data-style-name"), "")
            self._known[name] = Style.of(line not in (None, "none"), number_format)
        return self._known[name]

    def _property(self, name: str | None, attribute: str) -> str | None:
        for _ in range(_DEEPEST_INHERITANCE):
            if (style := self._styles.get(name)) is None:
                break
            if value := next(filter(None, (part.get(attribute) for part in style.iter())), None):
                return value
            name = style.get(f"{STYLE}parent-style-name")
        return None


def _format_code(part: Element) -> str:
    """As Excel would write this part of a number format."""
    if part.tag == f"{NUMBER}text":
        return _literal(part)
    if part.tag != f"{NUMBER}number":
        return "E" if part.tag.startswith(NUMBER) else ""  # a fraction or an exponent is no id
    digits = ["0"] * min(int(part.get(f"{NUMBER}min-integer-digits", 1)), 30)
    places = len(digits)
    for inner in part.iterfind(f"{NUMBER}embedded-text"):
        if 0 <= (before := places - int(inner.get(f"{NUMBER}position", 0)) - 1) < places:
            digits[before] += _literal(inner)
    decimals = min(int(part.get(f"{NUMBER}decimal-places", 0)), 30)
    grouping = "#," if part.get(f"{NUMBER}grouping") == "true" else ""
    return grouping + "".join(digits) + ("." + "0" * decimals if decimals else "")


def _literal(part: Element) -> str:
    return "".join(f"\\{character}" for character in part.text or "")
