"""From a path to bytes, and from bytes to text."""

import codecs
import re
import stat
from pathlib import Path

from agreeable_schemas.errors import InputError, LimitError, notify, suggestion
from agreeable_schemas.formats import FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]{1,40})["']""")
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 932, 936, 949, 950)]
# What other code pages look like when they are read as Western European.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[A-Za-z][£¥³¹¼¾¿¯‚„†‡ˆ‰]+[A-Za-z]|[£¥][^\W\d]")


def file_bytes(path: Path) -> bytes:
    too_large = LimitError(f"{path}: the file is larger than the limit of {FILE_BYTES:,} bytes")
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError(None, "it is a folder, not a file")
        if status.st_size <= FILE_BYTES:
            with path.open("rb") as file:
                # A pipe has no size, and may have no end.
                data = file.read(None if stat.S_ISREG(status.st_mode) else FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from None
    if status.st_size > FILE_BYTES or len(data) > FILE_BYTES:
        raise too_large
    return data


def _similar_file(path: Path) -> str:
    try:
        return suggestion(path.name, [other.name for other in path.parent.iterdir()][:2000])
    except OSError:
        return ""


def decode(data: bytes, origin: str, encoding: str | None) -> str:
    """The text, with "\\n" ending each line. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _wide(data) or _declared(data)
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        if stated or b"\0" in data or re.search(rb"[\x01-\x08\x0e-\x19]", data[:4096]):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{origin}, line {line}: this is not {stated or 'UTF-8'} text; "
                "if it is text, give its encoding with --encoding"
            ) from None
        text = _from_code_page(data, origin, error.start)
    except (LookupError, ValueError):
        raise InputError(f"{origin}: cannot be read as {stated}; use --encoding") from None
    if "\0" in text:
        raise InputError(f"{origin}: this is not a text file; if it is, give its --encoding")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError(f"{origin}: the file is empty")
    return text


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero halves of its ASCII characters."""
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(len(data[:400]) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(data: bytes) -> str | None:
    found = _DECLARED.match(data[:400])
    # Bytes in which the declaration is legible are not UTF-16, whatever it says.
    return found[1].decode() if found and not found[1].lower().startswith(b"utf") else None


def _from_code_page(data: bytes, origin: str, first: int) -> str:
    """No file says which code page it is in, so the guess is always announced."""
    line = data.count(b"\n", 0, first) + 1
    words = re.split(rb'[\r\n\t,;"]', data[max(first - 2000, 0) : first + 100_000])
    foreign = [word for word in words if not word.isascii()]
    if any(_is_utf8(word) and len(word.decode()) < len(word) - 3 for word in foreign) or (
        not data[:first].isascii() and b"\xc3" in data[:first]
    ):
        raise InputError(
            f"{origin}, line {line}: the file mixes UTF-8 with another encoding; "
            "save it again as UTF-8, or choose one with --encoding"
        )
    page = _likely_page(b"\n".join(foreign))
    try:
        text = data.decode(page or "utf-8")
    except UnicodeDecodeError:
        raise InputError(
            f"{origin}, line {line}: the text is not UTF-8, and its code page is unclear; "
            "give it with --encoding, for example --encoding cp1250"
        ) from None
    sample = foreign[0].decode(page or "utf-8", "replace").strip()
    notify(
        f"{origin} is not UTF-8 and was read as {page}, so line {line} has {sample!r:.50}; "
        "if that is wrong, use --encoding"
    )
    return text


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")


def _likely_page(sample: bytes) -> str | None:
    western = sample.decode("cp1252", "replace")
    if "\ufffd" not in western and not _GARBLED.search(western):
        return "cp1252"  # statistics on a few names would pick a rarer page as often as not
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
