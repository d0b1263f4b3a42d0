"""The text of a Word document, as it reads with its tracked changes accepted."""

import re
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from pyasr.corpus.annotation.omissions import Omissions
from pyasr.corpus.annotation.tiers import MAX_BYTES
from pyasr.errors import InputError
from pyasr.io.streams import open_input

_PART = re.compile(r"word/(document|comments|footnotes|endnotes|header|footer)\d*\.xml")
_CHARACTERS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_LEFT_OUT = {"del": "deleted in Word", "moveFrom": "deleted in Word", "rt": "markup"}
# A paragraph's properties list its tab stops, and a fallback repeats what stands beside it.
_NOT_TEXT = ("pPr", "Fallback")


def read_docx(path: Path, omissions: Omissions) -> str:
    """Paragraphs have a blank line between them. A table's row is a line, with tabs between its cells."""
    import zipfile

    from defusedxml.ElementTree import fromstring

    body = None
    try:
        with open_input(path) as stream, zipfile.ZipFile(stream) as archive:
            parts = [(one, match[1]) for one in archive.infolist() if (match := _PART.fullmatch(one.filename))]
            if sum(member.file_size for member, _ in parts) > MAX_BYTES:
                raise InputError(f"{path} is over {MAX_BYTES // 1_000_000} MB unpacked, too large for a transcript")
            for member, kind in parts:
                with archive.open(member) as part:
                    text = _text(fromstring(part.read(member.file_size), forbid_dtd=True), omissions)
                if kind == "document":
                    body = text
                else:
                    omissions.add(text, f"in the document's {kind}")
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ParseError, EOFError, OSError, RuntimeError, ValueError, LookupError):
        body = None
    if body is None:
        raise InputError(
            f"{path} is damaged, has a password, or is no .docx; open it in Word and save it as plain text"
        )
    return body


def _text(element: Element, omissions: Omissions) -> str:
    name = element.tag.rpartition("}")[2]
    if name in ("t", "delText"):
        return element.text or ""
    if name in _NOT_TEXT or name in _CHARACTERS:
        return _CHARACTERS.get(name, "")
    text = "".join(_text(child, omissions) for child in element)
    if name in _LEFT_OUT:
        omissions.add(text, _LEFT_OUT[name])
        return ""
    if name == "tc":
        return " ".join(text.split()) + "\t"
    if name == "tr":
        return text.strip("\t") + "\n"
    return text + ("\n\n" if name == "p" else "")
