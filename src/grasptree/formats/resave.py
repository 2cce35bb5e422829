"""Saving edited text as its file was saved: in the same encoding, with the same line ends."""

import difflib
import re

from grasptree.files import Place, declared_encoding, decode

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def codec_of(contents: bytes) -> str:
    """A codec that, with `surrogateescape`, gives these bytes back, byte-order mark and all."""
    encoding = declared_encoding(contents) or "utf-8"
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if contents.startswith(b"\xff") else "-be"
    return encoding.removesuffix("-sig")


def resaved(contents: bytes, text: str, source: str) -> bytes:
    """The bytes of a file that `decode`s to `text`. Each line that is unchanged keeps its own.

    Raises `InputError` for a character that the file's encoding lacks.
    """
    before = decode(contents, source, warn=False)
    if before == text:
        return contents
    codec = codec_of(contents)
    raw = contents.decode(codec, "surrogateescape")
    if codec == "utf-8" and re.search("[\udc80-\udcff]", raw):
        codec = "cp1252"
        raw = contents.decode(codec, "surrogateescape")
    mark, raw = "\ufeff" * raw.startswith("\ufeff"), raw.removeprefix("\ufeff")
    line_end = found[0] if (found := re.search(r"\r\n|\r|\n", raw)) else "\n"
    old, new = _LINE.findall(raw.rstrip("\x1a")), _LINE.findall(text)
    lines = [line.replace("\n", line_end) for line in new]
    for here, there, count in difflib.SequenceMatcher(
        None, _LINE.findall(before), new
    ).get_matching_blocks():
        lines[there : there + count] = old[here : here + count]
    for attempt in ("".join(lines), text.replace("\n", line_end)):  # A kept CR may meet a new LF.
        try:
            saved = (mark + attempt).encode(codec, "surrogateescape")
        except UnicodeEncodeError as error:
            character = error.object[error.start]
            place = Place(source, text.count("\n", 0, text.find(character)) + 1)
            raise place.error(f"the file is in {codec}, which has no {character!r}.") from None
        if decode(saved, source, warn=False) == text:
            return saved
    raise Place(source).error("this text would not be read back as it is. Check its 'coding'.")
