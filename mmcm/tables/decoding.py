"""Read a text file in pieces, whatever its encoding and its line ends."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

_PIECE_BYTES = 2**18
_RUN = re.compile(rb"[\x80-\xff]{4,20}")
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Text:
    """A file's text, with ``\\n`` for every line end. Each method reads it from the top."""

    def __init__(self, file: BinaryIO, encoding: str | None) -> None:
        self._file = file
        start = next(self._bytes())
        marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        self._encoding = encoding or marked or self._unmarked_encoding()
        try:
            b"text".decode(self._encoding, "ignore")
        except (LookupError, UnicodeError):
            raise ValueError(
                f"Unknown encoding {encoding!r}. Use a name such as 'cp1251'."
            ) from None
        name = codecs.lookup(self._encoding).name
        if name in ("utf-16", "utf-32") and name != marked:
            self._encoding = f"{name}-le"

    def __iter__(self) -> Iterator[str]:
        """The lines. Not from splitlines(), which also breaks at form feeds and the like."""
        for piece in self._pieces():
            yield from re.findall(r".*\n|.+", piece)

    def count(self, characters: str) -> int:
        """How often some characters, within a line, occur."""
        return sum(piece.count(characters) for piece in self._pieces())

    def _pieces(self) -> Iterator[str]:
        """Runs of whole lines."""
        held: list[str] = []
        for index, text in enumerate(self._decoded()):
            lines, end, rest = (text if index else text.lstrip("\ufeff")).rpartition("\n")
            if end:
                piece, held = "".join([*held, lines, end]), []
                yield piece
            held.append(rest)
        piece, held = "".join(held), []
        yield piece

    def _decoded(self) -> Iterator[str]:
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(self._encoding)(), True)
        line = 1
        for data in self._bytes():
            state = decoder.getstate()
            try:
                text = decoder.decode(data, final=not data)
            except UnicodeError:
                # Go over the piece again, a byte at a time, to find the line.
                decoder.setstate(state)
                with suppress(UnicodeError):
                    for byte in data:
                        line += decoder.decode(bytes([byte])).count("\n")
                line += decoder.getstate()[1] & 1  # a \r that waits to see if \n follows
                raise ValueError(
                    f"Row {line} is not valid {self._encoding} text. Save the file as UTF-8 CSV or "
                    "as xlsx. In code, name its `encoding`."
                ) from None
            if "\0" in text:
                line += text.count("\n", 0, text.index("\0"))
                raise ValueError(
                    f"Row {line} holds a NUL character, so the file is damaged or is not plain "
                    "text. Save it again as CSV or xlsx. In code, pass encoding='utf-16-le' for "
                    "UTF-16 with no byte-order mark."
                )
            line += text.count("\n")
            yield text

    def _bytes(self) -> Iterator[bytes]:
        """Pieces of the file, and then an empty one."""
        self._file.seek(0)
        yield from iter(lambda: self._file.read(_PIECE_BYTES), b"")
        yield b""

    def _unmarked_encoding(self) -> str:
        """UTF-8 if the text is valid, or mostly so: Windows-1252 would garble its sound letters."""
        marking, dropping = map(codecs.getincrementaldecoder("utf-8"), ("replace", "ignore"))
        invalid = beyond_ascii = 0
        for data in self._bytes():
            readable = marking.decode(data, final=not data)
            invalid += len(readable) - len(dropping.decode(data, final=not data))
            beyond_ascii += len(readable) - len(readable.encode("ascii", "ignore"))
        if 2 * invalid <= beyond_ascii:
            return "utf-8"
        self._warn_of_other_code_page()
        return "cp1252"

    def _warn_of_other_code_page(self) -> None:
        """Nothing in a file names its code page, but Western text has no long runs beyond ASCII."""
        tail = b""
        for data in self._bytes():
            for run in _RUN.finditer(tail + data):
                if len(set(run[0])) > 2:  # not a rule of dashes
                    warnings.warn(
                        "The file is not UTF-8. Read as Windows-1252, it has text such as "
                        f"{run[0].decode('cp1252', 'replace')!r}. If that is garbled, save the "
                        "file as UTF-8 CSV or as xlsx. In code, name its `encoding`.",
                        stacklevel=7,
                    )
                    return
            tail = data[-3:]
