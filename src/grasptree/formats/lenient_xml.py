"""Making XML that TinyXML-2 accepts well-formed, with every element still on its line."""

import re

_PIECE = re.compile(
    r"""(?P<dropped><!--.*?(?:-->|(?P<open>\Z))|<\?.*?(?:\?>|\Z))
    |(?P<kept><!\[CDATA\[.*?(?:\]\]>|\Z)|<![^<>]*>?)
    |(?P<tag><(?:[^<>"']++|"[^"]*+"|'[^']*+')*+>?)
    |(?P<text>[^<]+)""",
    re.VERBOSE | re.DOTALL,
)
_VALUE = re.compile(r""""[^"]*"|'[^']*'""")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")
_IN_A_VALUE = str.maketrans({"<": "&lt;", "\n": "&#10;", "\t": "&#9;"})


def well_formed(text: str) -> str:
    """Mend a raw `&` or `<` in a value, `--` in a comment, and attributes with no space between."""
    return _PIECE.sub(_mended, text)


def _mended(piece: re.Match[str]) -> str:
    if piece["dropped"] and piece["open"] is None:
        return "\n" * piece[0].count("\n")
    if piece["tag"]:
        return _VALUE.sub(_mended_value, re.sub(r"^<\s+", "<", piece[0]))
    return _escaped(piece[0]).replace(">", "&gt;") if piece["text"] else piece[0]


def _mended_value(value: re.Match[str]) -> str:
    return _escaped(value[0]).translate(_IN_A_VALUE) + ("\n" * value[0].count("\n") or " ")


def _escaped(text: str) -> str:
    return _BARE_AMPERSAND.sub("&amp;", text)
