"""Bytes to text with plain line ends, within limits."""

import codecs
import importlib
import io
import re

import numpy as np

MAX_TEXT_BYTES = 2**29
MAX_LINES = 10_000_000
MAX_CELLS = 40_000_000

_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh91AY": "bz2", b"\xfd7zXZ": "lzma"}
_BYTE_ORDER_MARKS = {  # UTF-32 first: its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(file: io.BufferedReader) -> str:
    """Decompress and decode a file, or refuse it as too large or not text."""
    text = _decode(_read_bytes(file)).rstrip("\x1a")
    if "\r" in text:
        text = re.sub("\r\r?\n?", "\n", text)
    if "\x1b" in text:  # a terminal's colours
        text = re.sub(r"\x1b\[[\d;]*[mK]", "", text)
    if not text.isascii():
        text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\x85\u2028\u2029]", "\n", text))
    if "\0" in text or re.search("[\x01-\x08\x0e-\x1a]", text[:4096]):
        raise ValueError(
            "this is not text, .npy, .npz or .mat. Raw binary does not say what its numbers are: "
            "load it with np.fromfile, and save it with np.save"
        )
    _check_size(text.count("\n"), MAX_LINES, "lines")
    if len(text) > MAX_CELLS:
        _check_size(_count_cells(text), MAX_CELLS, "cells")
    return text


def _read_bytes(file: io.BufferedReader) -> bytes:
    for magic, module in _COMPRESSED.items():
        if file.peek(8).startswith(magic):
            try:
                content = importlib.import_module(module).open(file).read(MAX_TEXT_BYTES + 1)
            except Exception as error:  # each module has errors of its own
                raise ValueError(f"this {module} file is damaged or cut short ({error})") from None
            break
    else:
        content = file.read(MAX_TEXT_BYTES + 1)
    _check_size(len(content), MAX_TEXT_BYTES, "bytes")
    return content


def _decode(content: bytes) -> str:
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), "")
    if not encoding and 3 * content[:600].count(0) > len(content[:600]):
        even, odd = content[0:600:2].count(0), content[1:600:2].count(0)
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        if not content[:600].replace(b"\0", b"").isascii() and 4 * min(even, odd) > max(even, odd):
            encoding = ""
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"this is binary, or {encoding} text that is cut short") from None
        # Code pages agree on digits and signs, so a wrong one can only garble titles and names.
        return content.decode("cp1252", "replace")


def _count_cells(text: str) -> int:
    codes = np.frombuffer(text.encode(), np.uint8)
    blank = codes <= ord(" ")
    return int(np.count_nonzero(blank[:-1] > blank[1:])) + sum(map(text.count, ",;|"))


def _check_size(size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(f"text is limited to {limit:,} {unit}; save the array with np.save")
