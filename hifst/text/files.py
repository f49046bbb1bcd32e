"""Reading files as people save them, and writing files whole or not at all.

Whatever its compression, byte-order mark, line ends and Unicode form, a text file is read as the
same clean text: NFC, with LF after each line.
"""

import bz2
import codecs
import gzip
import io
import lzma
import os
import shutil
import sys
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from hifst import limits
from hifst.errors import HifstError, InputError

PathLike = str | os.PathLike[str]

STANDARD_STREAM = "-"
_CHUNK = 1 << 20
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda raw: gzip.GzipFile("", "wb", compresslevel=1, fileobj=raw, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
}
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def name_of(path: PathLike) -> str:
    return "standard input" if path == STANDARD_STREAM else os.fspath(path)


def read_chunks(path: PathLike) -> Iterator[bytes]:
    """The file's bytes, decompressed. From a pipe, each chunk comes as soon as it is there."""
    try:
        with ExitStack() as stack:
            # A reader of our own, since a thread that waits on sys.stdin blocks the exit.
            source = sys.stdin.fileno() if path == STANDARD_STREAM else path
            raw = stack.enter_context(io.BufferedReader(io.FileIO(source, closefd=source is path)))
            stream, head = raw, raw.peek(10)
            for magic, decompress in _DECOMPRESSORS.items():
                if head.startswith(magic):
                    stream = stack.enter_context(decompress(raw))
            read = stream.read1 if stream is raw else stream.read
            while chunk := read(_CHUNK):
                yield chunk
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None)
        if cause:
            raise InputError(f"cannot be read: {cause}", name_of(path)) from None
        cause = "the compressed data is damaged or cut short; copy the file again"
        raise InputError(cause, name_of(path)) from None


def _decode(path: PathLike, encoding: str | None) -> Iterator[str]:
    """Raises UnicodeError, after yielding the text before the fault."""
    decoder = None
    for chunk in read_chunks(path):
        if decoder is None:
            marked = (name for mark, name in _MARKS.items() if chunk.startswith(mark))
            decoder = codecs.getincrementaldecoder(next(marked, encoding or "utf-8"))()
        state = decoder.getstate()
        try:
            yield decoder.decode(chunk)
        except UnicodeDecodeError as error:
            decoder.setstate(state)
            yield decoder.decode(chunk[: max(0, len(chunk) - len(error.object) + error.start)])
            raise
    if decoder:
        yield decoder.decode(b"", final=True)


def _clean(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if "\ufeff" in text:  # at the start of any line, since files get concatenated
        text = text.removeprefix("\ufeff").replace("\n\ufeff", "\n")
    return unicodedata.normalize("NFC", text)


def read_blocks(path: PathLike, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with the number of its first line.

    `encoding` is None for a model's files, which are UTF-8 whatever the user's text is.
    """
    remedy = "save the file as UTF-8"
    if encoding:
        remedy += ", or name its encoding, as in --encoding cp1252"
        try:
            "".encode(encoding)
        except LookupError:
            raise HifstError(f"{encoding} is not an encoding; try utf-8 or cp1252") from None
    line, rest = 1, ""
    try:
        for text in _decode(path, encoding):
            text, nul, _ = text.partition("\0")
            whole, newline, rest = (rest + text).rpartition("\n")
            if newline:
                yield line, _clean(whole + newline)
                line += whole.count("\n") + 1
            if nul:
                cause = f"this is binary data, or UTF-16 with no byte-order mark; {remedy}"
                raise InputError(cause, name_of(path), line)
            if len(rest) > limits.LINE_CHARACTERS:
                cause = f"the line is longer than {limits.LINE_CHARACTERS:,} characters"
                raise InputError(f"{cause}; end each line with LF or CRLF", name_of(path), line)
    except UnicodeError as error:
        wanted = str(getattr(error, "encoding", encoding)).upper()
        raise InputError(f"these bytes are not {wanted}; {remedy}", name_of(path), line) from None
    if rest.removeprefix("\ufeff"):
        yield line, _clean(rest + "\n")


def read_lines(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    for _, block in read_blocks(path, encoding):
        yield from block[:-1].split("\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary name beside `path`, which takes its place if the block ends well."""
    path = Path(os.path.realpath(path))
    temporary = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if temporary.is_dir() and path.is_dir():  # a rename cannot replace a folder
            old = path.rename(temporary.with_suffix(".old"))
            temporary.rename(path)
            shutil.rmtree(old)
        else:
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    finally:
        if temporary.is_dir():
            shutil.rmtree(temporary)
        elif temporary.exists():
            temporary.unlink()


@contextmanager
def writing(path: PathLike, compress: bool = True) -> Iterator[IO[bytes]]:
    """A file that appears only once it is complete, compressed as its suffix says."""
    with ExitStack() as stack:
        stream: IO[bytes]
        if path == STANDARD_STREAM:
            stream = sys.stdout.buffer
        elif Path(path).is_char_device() or Path(path).is_fifo():  # these cannot be replaced
            stream = stack.enter_context(Path(path).open("wb"))
        else:
            stream = stack.enter_context(stack.enter_context(replacing(path)).open("wb"))
        if compress and (compressor := _COMPRESSORS.get(Path(path).suffix)):
            stream = stack.enter_context(compressor(stream))
        yield stream


@contextmanager
def scratch(beside: PathLike) -> Iterator[Path]:
    """A folder for spilled work, on the disk of the output, since /tmp may be held in memory."""
    special = beside == STANDARD_STREAM or Path(beside).is_char_device() or Path(beside).is_fifo()
    parent = None if special else Path(beside).absolute().parent
    try:
        if parent:
            parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".hifst-", dir=parent, ignore_cleanup_errors=True) as name:
            yield Path(name)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", beside) from None
