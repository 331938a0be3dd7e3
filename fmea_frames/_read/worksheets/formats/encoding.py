"""Tell the encoding of a text file."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.vocabulary import spellings

_SAMPLE_BYTES = 1 << 16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = "fmea_frames.windows_1252"
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_RARE_IN_KOREAN = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9\u11bd-\u11c2]"
)
_SYMBOLS = "°±µ²³×÷–—‘’“”„«»€£§®™©…•·¿¡ºª½¼¾Øø\xa0№℃、。，：；（）？！・／－～％"


@dataclass(frozen=True)
class Encoding:
    codec: str
    name: str
    errors: str = "strict"
    doubt: str | None = None
    """What the user should check, where the file does not say how it is encoded."""


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


def detect_encoding(path: Path) -> Encoding:
    with path.open("rb") as file:
        head = file.read(_SAMPLE_BYTES)
    for mark, codec in _MARKS.items():
        if head.startswith(mark):
            return Encoding(codec, codec.upper())
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 20, 4 * min(even, odd)):
        return Encoding("utf-16-le" if odd > even else "utf-16-be", "UTF-16")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50 + 1:
        raise InputError(f"{path} is neither text nor a workbook. Save it as xlsx, ods or CSV.")
    sample, is_utf_8 = _lines_beyond_ascii(path)
    if is_utf_8:
        return Encoding("utf-8-sig", "UTF-8 with a byte-order mark" if head.startswith(codecs.BOM_UTF8) else "UTF-8")
    lenient = sample.decode("utf-8", "replace")
    is_ideographic = any(_fit(sample, codec) >= 0.95 for codec in ("gb18030", "cp949"))  # often valid UTF-8 in parts
    if len(_NOT_ASCII.findall(lenient)) >= 2 * lenient.count("\ufffd") and not is_ideographic:
        doubt = "is UTF-8 with some stray bytes, which were read as Windows-1252"
        return Encoding("utf-8-sig", "UTF-8 with stray bytes", _STRAY_BYTES, doubt)
    return _code_page(path, sample)


def _lines_beyond_ascii(path: Path) -> tuple[bytes, bool]:
    """A sample of the lines that are not plain ASCII, wherever they first appear; and whether all is UTF-8."""
    decoder, sample, is_utf_8 = codecs.getincrementaldecoder("utf-8")(), b"", True
    with path.open("rb") as file:
        while (is_utf_8 or len(sample) < _SAMPLE_BYTES) and (block := file.read(1 << 20) + file.readline(1 << 20)):
            if block.isascii():
                continue
            if len(sample) < _SAMPLE_BYTES:
                lines = b"\n".join(line for line in block.splitlines() if not line.isascii()) + b"\n"
                sample += lines[: lines.find(b"\n", min(_SAMPLE_BYTES, len(lines) - 1)) + 1]
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                is_utf_8 = False
    return sample, is_utf_8 and not decoder.getstate()[0]


def _alphabetic(letters: str, is_latin: bool, word: str) -> float:
    """How well a word fits an alphabet: accents stand among ASCII letters, other scripts apart from them."""
    core = "".join(char for char in word if char not in _SYMBOLS)
    special = _NOT_ASCII.findall(core)
    if not special:
        return 0.9
    is_cased = core.isupper() or core[1:].islower() or len(core) == 1
    is_mixed_right = len(special) <= 0.6 * len(core) + 0.4 if is_latin else len(special) == len(core)
    if not (is_mixed_right and all(char.lower() in letters for char in special)) or re.search("[ìù].", core):
        return 0.0
    return (1.0 if is_latin or not core.isupper() else 0.8) if is_cased else 0.3


def _ideographic(codec: str, common: tuple[tuple[int, int], ...], word: str) -> float:
    """The share of a word's characters that the code page's standard lists as the common ones."""
    codes = [char.encode(codec, "replace") for char in _NOT_ASCII.findall(word)]
    lowest_trail = 0x40 if codec in ("cp932", "cp950") else 0xA1
    fitting = sum(len(c) == 2 and c[1] >= lowest_trail and any(a <= c[0] <= b for a, b in common) for c in codes)
    return fitting / len(codes) * (0.7 if len(codes) == 1 else 1.0)


def _korean(word: str) -> float:
    """How well a word fits Korean.

    Korean's range lies within that of common Chinese, so it wins only with the syllables that Korean mostly uses.
    """
    letters = unicodedata.normalize("NFD", word)
    fit = _ideographic("cp949", ((0xA1, 0xA3), (0xA7, 0xA7), (0xB0, 0xC8)), word)
    return fit * (0.9 if _RARE_IN_KOREAN.search(letters) else 1.05)


_WESTERN = partial(_alphabetic, "àáâãäåæçèéêëìíîïñòóôõöùúûüßœ", True)
# Of two that fit equally well the earlier wins.
_CODE_PAGES: dict[str, tuple[str, Callable[[str], float]]] = {
    "cp1252": ("Windows-1252", _WESTERN),
    "cp932": ("Shift JIS", partial(_ideographic, "cp932", ((0x81, 0x83), (0x87, 0x98)))),
    "cp949": ("Windows-949", _korean),
    "gb18030": ("GBK", partial(_ideographic, "gb18030", ((0xA1, 0xA3), (0xB0, 0xD7)))),
    "cp1251": ("Windows-1251", partial(_alphabetic, "абвгдеёжзийклмнопрстуфхцчшщъыьэюяієїґ", False)),
    "cp950": ("Big5", partial(_ideographic, "cp950", ((0xA1, 0xC6),))),
    "cp1250": ("Windows-1250", partial(_alphabetic, "áäâăąćčçďéěęíîĺľłńňóôöőŕřśšşťţúůüűýźżž", True)),
    "cp850": ("DOS-850", _WESTERN),
    "mac_roman": ("Mac Roman", _WESTERN),
}


def _code_page(path: Path, sample: bytes) -> Encoding:
    """The code page that fits the sample best.

    charset-normalizer needs more text than the few accented words of a worksheet, so it has the last word only.
    """
    fits = {codec: _fit(sample, codec) for codec in _CODE_PAGES}
    if fits["cp949"] >= 0.9 and re.search(rb"[\xa1-\xfe] [\xb0-\xc8]", sample):  # Chinese has no spaces between words
        fits["cp949"] += 0.15
    if known := [codec for codec in fits if fits[codec] >= 0.5 and _has_known_header(sample, codec)]:
        # "Wystêpowanie" is a known header too, but only "Występowanie" has the right accent.
        spelt = {c: len(spellings() & set(_WORD.findall(sample[:2000].decode(c, "ignore").lower()))) for c in known}
        codec = max(known, key=lambda codec: (spelt[codec], fits[codec]))
        return Encoding(codec, _CODE_PAGES[codec][0])
    codec = max(fits, key=fits.__getitem__)
    name = _CODE_PAGES[codec][0]
    if fits[codec] < 0.6:
        from charset_normalizer import from_bytes

        if len(sample) > 200 and (best := from_bytes(sample).best()):
            codec = name = best.encoding
        elif fits[codec] < 0:
            raise InputError(f"{path} is in an unknown encoding. Save it as UTF-8.")
    example = max(_WORD.findall(sample.decode(codec, "replace"))[:20], key=len, default="")[:30]
    return Encoding(codec, name, doubt=f"is not UTF-8, and was read as {name}, which gives text such as {example!r}")


def _has_known_header(sample: bytes, codec: str) -> bool:
    cells = re.split(r"[,;|\t\n]", sample[:2000].decode(codec, "ignore"))
    # The vocabulary ignores accents, so a wrong code page could pass by giving a wrong accent or a symbol.
    spelt = [
        cell for cell in cells if len(cell) > 1 and re.fullmatch(r"[\w ()/.'\"-]*[^\x00-\x7f][\w ()/.'\"-]*", cell)
    ]
    return any(header_meaning(cell).is_exact for cell in spelt if all(map(str.isalpha, _NOT_ASCII.findall(cell))))


def _fit(sample: bytes, codec: str) -> float:
    try:
        words = _WORD.findall(sample.decode(codec))[:500]
    except UnicodeDecodeError:
        return -1.0
    sizes = [len(_NOT_ASCII.findall(word)) for word in words]
    fit = _CODE_PAGES[codec][1]
    return round(sum(fit(word) * size for word, size in zip(words, sizes, strict=True)) / max(sum(sizes), 1), 6)
