"""Writing ELAN's files: a new one, or one that was read, with all in it as it was."""

import copy
import os
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from pyasr.corpus.annotation.eaf import Eaf, url_path
from pyasr.corpus.folders import folded_name

_LINKS = {
    "MEDIA_DESCRIPTOR": ("RELATIVE_MEDIA_URL", "MEDIA_URL"),
    "LINKED_FILE_DESCRIPTOR": ("RELATIVE_LINK_URL", "LINK_URL"),
}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A carriage return that is written plainly would be read as a line feed.
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_VALUE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#09;"})
_INDENT = "    "
_DOCUMENT = {
    "AUTHOR": "",
    "DATE": "1970-01-01T00:00:00Z",  # The schema needs one, and the same inputs must give the same bytes.
    "FORMAT": "3.0",
    "VERSION": "3.0",
    "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}


def new_eaf(audio: Path) -> Eaf:
    """A file with no tiers that lies beside `audio`, and links it."""
    import mimetypes

    audio, root = Path(os.path.abspath(audio)), Element("ANNOTATION_DOCUMENT", _DOCUMENT)
    # ELAN draws the waveform only for this name of the type.
    kind = "audio/x-wav" if audio.suffix.lower() in (".wav", ".wave") else mimetypes.guess_type(audio)[0] or "audio/*"
    link = {"MEDIA_URL": _url(f"file://{audio}"), "MIME_TYPE": kind, "RELATIVE_MEDIA_URL": _url(f"./{audio.name}")}
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    SubElement(header, "MEDIA_DESCRIPTOR", link)
    SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = "0"
    SubElement(root, "TIME_ORDER")
    return Eaf(audio.with_suffix(".eaf"), root)


def moved(eaf: Eaf, folder: Path, audio: Path | None = None) -> Eaf:
    """`eaf` with relative links that work from `folder`. A broken link to a file named like `audio` leads to that."""
    root, here, there = copy.copy(eaf.root), os.path.realpath(eaf.path.parent), os.path.realpath(folder)
    if here == there:
        return eaf
    root[:] = [copy.deepcopy(child) if child.tag == "HEADER" else child for child in root]
    for link in root.iterfind("HEADER/*"):
        if link.tag not in _LINKS:
            continue
        relative, absolute = _LINKS[link.tag]
        urls = [url_path(url) for url in (link.get(relative), link.get(absolute)) if url]
        paths = [Path(here, spelling) for url in urls for spelling in (url, unquote(url))]
        if audio and folded_name(audio.name) in (folded_name(path.name) for path in paths):
            paths.append(audio)
        if target := next(filter(os.path.isfile, paths), paths[0] if link.get(relative) else None):
            url = os.path.relpath(os.path.join(os.path.realpath(target.parent), target.name), there)
            url = url if url.startswith("../") else f"./{url}"
            # ELAN itself writes brackets as they are.
            link.set(relative, legal(url) if re.search(r"[][]", "".join(urls)) else _url(url))
    return replace(eaf, root=root)


def eaf_lines(eaf: Eaf, written: dict[Element, str]) -> list[str]:
    """`written` keeps the text of the root's children for the next call. Take out those that have changed since."""
    shell = Element(eaf.root.tag, eaf.root.attrib)
    SubElement(shell, "_")
    opening, _, closing = _tostring(shell).rpartition("<_ />")
    written.update({child: _indented(child, _INDENT) for child in eaf.root if child not in written})
    before, after = (map(_tostring, nodes) for nodes in (eaf.before, eaf.after))
    children = (written[child] for child in eaf.root)
    return ['<?xml version="1.0" encoding="UTF-8"?>', *before, opening, *children, closing, *after]


def _indented(node: Element, indent: str) -> str:
    """As ElementTree would indent and write it, which takes several times as long."""
    tag, text, tail = node.tag, node.text or "", (node.tail or "").strip()
    is_plain = isinstance(tag, str) and not tail and "{" not in tag + "".join(node.keys())
    # Indenting must not reach into text that has a comment in it.
    if not is_plain or (len(node) and (text.strip() or tag == "ANNOTATION_VALUE")):
        return indent + _tostring(node).rstrip()
    start = f"{indent}<{tag}" + "".join([f' {name}="{_escaped(value, _IN_VALUE)}"' for name, value in node.items()])
    if len(node):
        return "\n".join([f"{start}>", *[_indented(child, indent + _INDENT) for child in node], f"{indent}</{tag}>"])
    return f"{start}>{_escaped(text, _IN_TEXT)}</{tag}>" if text else f"{start} />"


def _escaped(text: str, references: dict[int, str]) -> str:
    return text if text.isalnum() else text.translate(references)


def _tostring(node: Element) -> str:
    return ElementTree.tostring(node, "unicode").replace("\r", "&#13;")


def _url(path: str) -> str:
    """ELAN leaves spaces and letters as they are, so only what the schema refuses in a URL is escaped."""
    return re.sub(r"[][%]|#(?=.*#)", lambda character: quote(character[0]), legal(path))


def legal(text: str) -> str:
    """`text` without the characters that XML cannot hold."""
    return _NOT_IN_XML.sub("\ufffd", text)
