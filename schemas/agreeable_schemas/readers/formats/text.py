"""From a path to bytes, and from bytes to text."""

import codecs
import gzip
import io
import re
import stat
import zlib
from pathlib import Path

from agreeable_schemas.errors import InputError, LimitError, notify, suggestion
from agreeable_schemas.formats import FILE_BYTES, UNPACKED_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]{1,40})["']""")
_WINDOWS = (1250, 1251, 1252, 1253, 1254, 1255, 1256, 932, 936, 949, 950)
_CODE_PAGES = [*(f"cp{page}" for page in _WINDOWS), "cp850", "mac_roman"]
# What other code pages look like when they are read as Western European.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[A-Za-z][£¥³¹¼¾¿¯‚„†‡ˆ‰]+[A-Za-z]|[£¥][^\W\d]|[a-z]Ž|[A-Za-z]Ÿ"
)


def file_bytes(path: Path) -> bytes:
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
        raise LimitError(f"{path}: the file is larger than the limit of {FILE_BYTES:,} bytes")
    return data


def gunzipped(data: bytes, origin: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{origin}: the gzip file is damaged: {error!s:.100}") from None
    if len(data) > UNPACKED_BYTES:
        raise LimitError(f"{origin}: it unpacks to more than the limit of {UNPACKED_BYTES:,} bytes")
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
    words = re.split(rb'[\r\n\t,;"<>]', data[max(first - 2000, 0) : first + 100_000])
    foreign = [word for word in words if not word.isascii()]
    sample = b"\n".join(foreign)
    as_utf8 = sample.decode("utf-8", "replace")
    invalid = as_utf8.count("\ufffd")
    valid = sum(not character.isascii() for character in as_utf8) - invalid
    if valid >= invalid or re.search("[a-z][à-ÿ][a-z]", as_utf8):
        raise InputError(
            f"{origin}, line {line}: the file mixes UTF-8 with another encoding; "
            "save it again as UTF-8, or choose one with --encoding"
        )
    pages = _likely_pages(sample)
    readings = [f"{foreign[0].decode(page, 'replace').strip()!r:.40}" for page in pages]
    text = data.decode(pages[0], "replace") if len(pages) == 1 else "\ufffd"
    if "\ufffd" in text:
        options = (f"{word} with --encoding {p}" for word, p in zip(readings, pages, strict=True))
        raise InputError(
            f"{origin}, line {line}: the text is not UTF-8, and its code page is unclear: "
            f"{', or '.join(options) or 'give it with --encoding'}"
        )
    notify(
        f"{origin} is not UTF-8 and was read as {pages[0]}, so line {line} has {readings[0]}; "
        "if that is wrong, use --encoding"
    )
    return text


def _likely_pages(sample: bytes) -> list[str]:
    western = sample.decode("cp1252", "replace")
    if "\ufffd" not in western and not _GARBLED.search(western):
        return ["cp1252"]  # statistics on a few names would pick a rarer page as often as not
    from charset_normalizer import from_bytes

    ranked = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    return [  # those that tie with the best
        match.encoding
        for match in ranked
        if match.chaos < ranked[0].chaos + 0.01 and match.coherence > ranked[0].coherence - 0.02
        if match.multi_byte_usage >= ranked[0].multi_byte_usage
    ]
