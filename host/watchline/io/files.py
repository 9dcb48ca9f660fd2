"""Read users' text files, and write results without losing what was there."""

import codecs
import logging
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TextIO

from watchline.io.errors import InputError

MAX_TEXT_BYTES = 64 * 2**20

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Western European text has a few accents in words of plain letters. Other code pages, read as
# Windows-1252, give whole words of accents, or signs in the middle of words.
_ACCENT = "[À-ÖØ-öø-ÿŒœŠšŽž]"
_NOT_WESTERN = re.compile(
    rf"(?!{_ACCENT})[^\0-\x7f\xa0°ºª€£–—‘’“”„…«»·×²³µ§±©®¡¿]"
    rf"|{_ACCENT}{{4}}|(?<![^\W\d]){_ACCENT}{{2,3}}(?![^\W\d])|[£³±¡¿][^\W\d_]|[^\W\d_][£±¡¿]"
    r"|[^\W\d_m]³"
)


def shipped_folder(installed: str, in_checkout: str) -> Path:
    """A folder that is inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / installed
    return folder if folder.is_dir() else package.parents[1] / in_checkout


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with plain line ends."""
    data = read_bytes(path)
    try:
        return _plain_line_ends(data.decode(_encoding(data)))
    except UnicodeDecodeError as error:
        raise _not_text(str(path), error, "Save the file as UTF-8.") from None


def read_bytes(path: Path) -> bytes:
    """The content of a file that is not too large to be one of ours."""
    with file_errors(path, "read", "Check the path."), path.open("rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: larger than {MAX_TEXT_BYTES >> 20} MiB. Is it the right file?")
    return data


def decode(
    data: bytes, source: str, code_page: str | None = None, cure: str = "Save the file as UTF-8."
) -> str:
    """Text as people save it, with plain line ends and with accents composed.

    What is not Unicode is read in `code_page`. With none given, Western European text is read as
    Windows-1252 with a logged warning, and the rest is refused. Secrets need `read_text`, which
    neither guesses nor composes.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source}: a workbook or an archive, not text. Save it as plain text.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        is_unicode = encoding != "utf-8-sig" or data.startswith(codecs.BOM_UTF8)
        legacy = None if is_unicode else _legacy_text(data, source, code_page, cure)
        if legacy is None:
            raise _not_text(source, error, cure) from None
        text = legacy
    return unicodedata.normalize("NFC", _plain_line_ends(text).lstrip("\ufeff").rstrip("\x1a"))


def _legacy_text(data: bytes, source: str, code_page: str | None, cure: str) -> str | None:
    if code_page:
        try:
            return data.decode(code_page)
        except LookupError:
            raise InputError(
                f"{source}: the encoding {code_page!r} is unknown. Try a name such as cp1251."
            ) from None
        except UnicodeError:
            raise InputError(f"{source}: it is not {code_page} text. {cure}") from None
    text = data.decode("cp1252", errors="replace")
    partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
    if partly_utf8 or _NOT_WESTERN.search(text):
        return None
    word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
    logging.getLogger("watchline").warning(
        "warning: %s: not UTF-8, so read as Windows-1252, which gives %r. Is that wrong? %s",
        source,
        word and word[0],
        cure,
    )
    return text


def _not_text(source: str, error: UnicodeDecodeError, cure: str) -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    return InputError(
        f"{source}: line {line} is not UTF-8 text, and its code page cannot be told. {cure}"
    )


def _plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8-sig"


def check_output(path: Path, *inputs: Path) -> None:
    """Refuse, before any work is done, a result path that is unusable or is one of the inputs."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if any(path.resolve() == source.resolve() for source in inputs):
        raise InputError(f"{path}: writing it would overwrite an input. Choose another name.")


@contextmanager
def file_errors(path: object, done: str, cure: str = "") -> Iterator[None]:
    """Turn the system's errors into ours: the path "cannot be `done`", and why."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be {done}: {error.strerror}. {cure}".rstrip()) from None


@contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[TextIO]:
    """A text file that becomes `path` if the block succeeds. A `private` one is its owner's."""
    target = path.resolve()
    scratch = target.with_name(f".{os.getpid()}-{path.name}")
    opener = partial(os.open, mode=0o600 if private else 0o666)
    text = partial(open, mode="w", encoding="utf-8", newline="", opener=opener)
    with file_errors(path, "written"):
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            with text(path) as file:
                yield file
            return
        try:
            with text(scratch) as file:
                yield file
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str, *, private: bool = False) -> None:
    with replacing(path, private=private) as file:
        file.write(text)
