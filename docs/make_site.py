"""Hooks for MkDocs. The site has the checkout's layout, so that a link that works in a plain file works there too."""

import re
from pathlib import Path

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
INDEX = ROOT / "docs/index.md"
FOLDERS = ("guides", "concepts", "reference", "results")


def linked_from(page):
    names = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    return [(page.parent / name).resolve() for name in names]


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def on_config(config):
    """Each folder is a menu, with its pages in the order in which the index last names them."""
    index = INDEX.read_text("utf-8")
    config.nav = [{"Start": name_of(INDEX)}]
    for folder in FOLDERS:
        pages = sorted(INDEX.parent.glob(f"{folder}/*.md"), key=lambda page: index.rfind(f"{folder}/{page.name}"))
        config.nav.append({folder.capitalize(): list(map(name_of, pages))})


def on_files(files, config):
    """The README is the home page. Pictures and source files come along if a page links to them."""
    pages = [*ROOT.glob("*.md"), *INDEX.parent.rglob("*.md")]
    paths = {*pages, *(path for page in pages for path in linked_from(page) if path.is_file())}
    of_theme = [file for file in files if file.src_dir != config.docs_dir]
    ours = [File(name_of(path), str(ROOT), config.site_dir, config.use_directory_urls) for path in sorted(paths)]
    return Files([*of_theme, *ours])
