"""A file's bytes and text, and messages that point into it."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from .._limits import MAX_NODES
from .._warn import warn
from .options import Options

MAX_FILE_BYTES = 2_000_000_000  # Positions in a text are 32-bit.

TWO_MODE = "Two-mode data (people by events, say) needs kind='two_mode'."
MISSING_TIES = (
    "Missing ties need missing=True if they were not observed, or a 0 if there is no tie."
)

_UNPACKERS = ((rb"\x1f\x8b", gzip), (rb"BZh\d1AY", bz2), (rb"\xfd7zXZ", lzma))
_PACKED = r"(?i)\.(gz|bz2|xz)$"
_NOT_IN_CP1252 = rb"[\x81\x8d\x8f\x90\x9d]"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class Source:
    """A file, or a named part of one such as a sheet, and how the user wants it read."""

    path: Path
    options: Options
    part: str | None = None
    unit: str = "line"

    @property
    def stem(self) -> str:
        """The file's name without its extensions for format and compression."""
        return Path(re.sub(_PACKED, "", self.path.name)).stem

    @property
    def suffix(self) -> str:
        """The extension for the format, in lower case."""
        return Path(re.sub(_PACKED, "", self.path.name.lower())).suffix

    def within(self, part: str, unit: str = "line") -> "Source":
        return replace(self, part=part, unit=unit)

    def where(self, line: int | None = None) -> str:
        """The place, as a message names it."""
        pieces = (str(self.path), self.part, None if line is None else f"{self.unit} {line}")
        return ", ".join(piece for piece in pieces if piece)

    def error(self, message: str, line: int | None = None) -> ValueError:
        return ValueError(f"{self.where(line)}: {message}")

    def warn(self, message: str, line: int | None = None) -> None:
        warn(f"{self.where(line)}: {message}")

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """Turn whatever another library raises on a damaged file into a ValueError."""
        try:
            yield
        except Exception as error:
            raise self.error(
                f"cannot be read as {kind} ({str(error) or type(error).__name__}). It may be "
                "damaged or cut short: mend it, or export it again."
            ) from error

    def select(self, names: list[str], kind: str) -> list[int]:
        """The positions of the parts that `key` asks for: all of them if it is None."""
        key = self.options.key
        chosen = [i for i, name in enumerate(names) if key in (None, name)]
        if key is not None and not chosen:
            raise self.error(f"has no {kind} named {key!r}. Pass as key one of {names}.")
        return chosen

    def read_bytes(self) -> bytes:
        """The content, unpacked if it is compressed."""
        self.check_bytes(self.path.stat().st_size)
        with self.path.open("rb") as file:
            module = next((m for mark, m in _UNPACKERS if re.match(mark, file.peek(8))), None)
            if module is None:
                return file.read()
            content = io.BytesIO()
            try:
                with module.open(file) as unpacked:
                    while chunk := unpacked.read(1 << 24):
                        self.check_bytes(content.tell() + len(chunk))
                        content.write(chunk)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise self.error(
                    f"is a damaged {module.__name__} file ({error}). Fetch it again."
                ) from error
        return content.getvalue()

    def decode(self, data: bytes) -> bytes:
        """The content as UTF-8 with no byte-order mark, every line ending in a newline."""
        encoding = _marked_encoding(data, self.options.encoding)
        if encoding is not None or not data.isascii() or b"\0" in data:
            text = self._as_string(data, encoding).replace("\ufeff", "").replace("\u200b", "")
            data = re.sub("[\xa0\u2007\u2009\u202f]", " ", text).encode(errors="replace")
            self.check_bytes(len(data))
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.removesuffix(b"\x1a")  # The end-of-file mark of DOS programs.
        return data if data.endswith(b"\n") else data + b"\n"

    def _as_string(self, data: bytes, encoding: str | None) -> str:
        """Decode as told, or else as UTF-8 or, failing that and with a warning, Windows-1252."""
        if encoding is None:
            self._check_is_text(data.decode("latin-1"))
        try:
            return self._check_is_text(data.decode(encoding or "utf-8"))
        except LookupError:
            raise self.error(
                f"declares the unknown encoding {encoding!r}. Pass encoding=.", 1
            ) from None
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            problem = f"the byte 0x{data[error.start]:02x} is not {encoding or 'UTF-8'}"
        way_out = "Pass the file's encoding, as in encoding='cp1250', or save it as UTF-8."
        # Text that is partly UTF-8 would spell one name in two ways, and so split its node.
        partly_utf8 = not data.decode(errors="ignore").isascii()
        if encoding is not None or partly_utf8 or re.search(_NOT_IN_CP1252, data):
            raise self.error(f"{problem}. {way_out}", line)
        self.warn(
            f"{problem}, so the file is read as Windows-1252. Pass encoding='cp1252' to confirm "
            "that, or another encoding if names look wrong.",
            line,
        )
        return data.decode("cp1252")

    def _check_is_text(self, text: str) -> str:
        if "\0" in text:
            raise self.error(
                "is damaged, or binary data of a kind that is not read (pickles never are). Use "
                "CSV, .xlsx, GraphML, GML, Pajek, UCINET DL, Matrix Market, .npy, .npz or .mat.",
                text.count("\n", 0, text.index("\0")) + 1,
            )
        return text

    def check_nodes(self, total: int) -> None:
        """Refuse more nodes than the limit, in all the file's networks together."""
        if total > MAX_NODES:
            raise self.error(
                f"its networks have {total:,} nodes in all, past the limit of {MAX_NODES:,}. "
                "Split the file, or pick one network with key=."
            )

    def check_bytes(self, size: int) -> None:
        """Refuse more bytes than the limit, once all is unpacked."""
        if size > MAX_FILE_BYTES:
            raise self.error(
                f"holds more than the limit of {MAX_FILE_BYTES:,} bytes. Split it, or load it "
                "yourself (as a memory map, say) and pass the arrays."
            )


def _marked_encoding(data: bytes, given: str | None) -> str | None:
    """The encoding by byte-order mark, else as given, else as the first bytes show."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if given is not None:
        return given
    head = data[:400]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 and 0 not in head[others::2]:
            return encoding
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", head)
    return declared[1].decode() if declared else None
