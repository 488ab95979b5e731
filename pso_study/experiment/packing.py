"""A runs file is packed if its name ends in .gz, .bz2, .xz or .zip."""

import io
import zipfile
from importlib import import_module
from pathlib import Path

# For each suffix: its module, and the bytes that such a file begins with.
PACKED = {".gz": ("gzip", b"\x1f\x8b"), ".bz2": ("bz2", b"BZh"), ".xz": ("lzma", b"\xfd7zXZ")}


def packed(data: bytes, path: Path) -> bytes:
    """The bytes to write to `path`."""
    suffix = path.suffix.lower()
    if suffix == ".zip":
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(path.stem, data)
        return file.getvalue()
    return bytes(import_module(PACKED[suffix][0]).compress(data)) if suffix in PACKED else data


def unpacked(path: Path) -> bytes:
    """A file's contents. Releases up to 1.2 wrote plain text under any suffix."""
    data, suffix = path.read_bytes(), path.suffix.lower()
    if suffix == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if len(archive.namelist()) != 1:
                raise ValueError(f"{path} does not hold exactly one file. Unpack it first.")
            return archive.read(archive.namelist()[0])
    if suffix in PACKED and data.startswith(PACKED[suffix][1]):
        return bytes(import_module(PACKED[suffix][0]).decompress(data))
    return data
