"""Zip archives: KMZ, zipped shapefiles and workbooks. No more than the limit is ever inflated."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from watchline.io.errors import InputError
from watchline.io.files import MAX_TEXT_BYTES

MAX_MEMBERS = 1000
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".emf", ".dae")


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\3\4", b"PK\5\6"))


def unpack(data: bytes, source: str) -> dict[str, bytes]:
    """The files in an archive by name, but for pictures and what a Mac adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if _matters(member.filename)]
            if len(members) > MAX_MEMBERS:
                raise InputError(
                    f"{source}: it holds more than {MAX_MEMBERS:,} files. Keep only the map."
                )
            if sum(member.file_size for member in members) > MAX_TEXT_BYTES:
                raise InputError(
                    f"{source}: it unpacks to more than {MAX_TEXT_BYTES >> 20} MiB. "
                    "Cut it down to one site."
                )
            return {member.filename: _content(archive, member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{source}: cannot be unpacked: {error}. Unpack it yourself, or save it again."
        ) from None


def packed(files: dict[str, bytes]) -> bytes:
    """An archive whose sizes are true, for a reader that has no limit of its own."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def _matters(name: str) -> bool:
    path = PurePosixPath(name)
    is_macs = name.startswith("__MACOSX") or path.name.startswith(("._", ".DS_Store"))
    return not (is_macs or name.endswith("/") or path.suffix.lower() in _PICTURES)


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # The library inflates the other methods without a limit.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("it is not packed with deflate")
    with archive.open(member) as file:
        return file.read(member.file_size)
