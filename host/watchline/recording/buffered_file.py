"""The file under a recording, which takes the place of an older one as late as it can."""

import os
import tempfile
from io import FileIO
from pathlib import Path


class BufferedFile:
    """Gathers bytes in memory and hands them to the file on `drain`."""

    def __init__(self, path: Path) -> None:
        self._target = Path(os.path.realpath(path))
        self._waiting = bytearray()
        self._size = 0
        self._file: FileIO | None = None
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            self._file = FileIO(path, "w")
        else:  # find out now, and not after the boards have started, whether it can be made
            tempfile.TemporaryFile(dir=self._target.parent).close()

    def write(self, data: bytes) -> None:
        self._waiting += data
        self._size += len(data)

    def tell(self) -> int:
        return self._size

    def flush(self) -> None:
        """The MCAP writer calls this; when bytes reach the file is decided by `drain` alone."""

    def drain(self) -> None:
        if self._file is not None:
            self._empty_into(self._file)
            return
        descriptor, scratch = tempfile.mkstemp(dir=self._target.parent, prefix=".")  # mode 600
        self._file = FileIO(descriptor, "w")
        try:
            self._empty_into(self._file)
            os.replace(scratch, self._target)
        finally:
            Path(scratch).unlink(missing_ok=True)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _empty_into(self, file: FileIO) -> None:
        while self._waiting:
            del self._waiting[: file.write(self._waiting)]
