"""Choosing the columns of a table that hold the sentences and their times: by an option, a heading, or the cells."""

import contextlib
import re
import statistics
import warnings
from collections.abc import Sequence
from pathlib import Path

from pyasr.corpus.annotation.times import TimeColumns, headed_time_columns, plain_heading
from pyasr.errors import InputError
from pyasr.io.audio import audio_info

# Headings, the likeliest first, as `plain_heading` gives them.
PATH_HEADINGS = (
    *("path", "audiofilepath", "audiopath", "filepath", "wavfilename", "filename", "file", "audio", "wav", "id"),
    *("archivo", "arquivo", "fichier", "datei", "файл"),
)
TEXT_HEADINGS = (
    *("normalizedtranscription", "normalizedtext", "sentence", "text", "transcript", "transcription", "words"),
    *("texto", "texte", "testo", "tekst", "текст", "frase", "phrase", "satz", "oración"),
    *("transcripción", "transcrição", "transkription", "transkript"),
)

# A number or a time, an id such as S1, or a speaker's sex.
_NOT_A_SENTENCE = re.compile(r"[\d\s.,:+%-]*|(?=\D*\d)[\w.:/-]+|male|female|[mf]|true|false", re.IGNORECASE | re.ASCII)
_SAMPLE_LENGTH = 40
_FILES_SAMPLED = 10

_Body = Sequence[Sequence[str]]


def headed_column(headings: Sequence[str], known: Sequence[str]) -> int | None:
    names = [plain_heading(heading) for heading in headings]
    return next((names.index(name) for name in known if name in names), None)


def named_column(table: Path, wanted: str, headings: Sequence[str], width: int) -> int:
    """The column that `--text-column` names: by its heading, or by its number from 1."""
    if (column := headed_column(headings, [plain_heading(wanted)])) is not None:
        return column
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    headed = f", headed {', '.join(headings)}" if headings else ""
    raise InputError(f"{table} has no column '{wanted}' for --text-column; it has columns 1 to {width}{headed}")


def guess_text_column(table: Path, body: _Body, columns: Sequence[int]) -> int:
    """The one of `columns` that holds sentences. If two could, the user has to say."""
    cells = {column: _cells(body, column) for column in columns}
    filled = [column for column in columns if any(cells[column])] or list(columns)
    likely = [column for column in filled if not all(map(_NOT_A_SENTENCE.fullmatch, cells[column]))] or filled
    likely = [one for one in likely if not any(_spells(cells[one], cells[other]) for other in likely)]
    # Of two versions of the sentences, the later is the normalised one, as in LJSpeech and FLEURS.
    likely = [one for one in likely if not any(one < other and _agree(cells[one], cells[other]) for other in likely)]
    for column in likely:
        if all(other == column or _is_label_beside(cells[other], cells[column]) for other in likely):
            return column
    samples = " and ".join(f"{column + 1} ({sample(body, column)})" for column in likely[:4])
    raise InputError(f"{table}: the sentences could be in column {samples}; name theirs with --text-column")


def time_columns(headings: Sequence[str], body: _Body, path: int) -> TimeColumns | None:
    """With no headings, two neighbouring columns are times if a file has several rows and all of them rise."""
    if headings:
        times = headed_time_columns([plain_heading(heading) for heading in headings])
        return times.with_units_of(body) if times and any(map(times.span, body)) else None
    if len({row[path] for row in body}) < len(set(map(tuple, body))):
        for times in (TimeColumns(column, column + 1) for column in range(len(body[0]) - 1)):
            if path not in times[:2] and all((span := times.span(row)) and span[0] < span[1] for row in body):
                return times.with_units_of(body)
    return None


def are_cut_already(rows: Sequence[tuple[Path | None, tuple[float, float] | None]]) -> bool:
    """Whether the files are clips, and the times only say where in some longer recording they came from."""
    clips = [(path, span) for path, span in rows if path and span]
    if len({path for path, _ in clips}) < len(set(clips)):
        return False
    votes = []
    for path, (start, end) in clips[:: len(clips) // _FILES_SAMPLED + 1]:
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            seconds = audio_info(path).duration
            votes.append(end > seconds + 0.1 and abs(seconds - (end - start)) < max(0.5, seconds / 4))
    return 2 * sum(votes) >= len(votes) > 0


def sample(body: _Body, column: int) -> str:
    """The start of a column's first cell that is not empty, in quotation marks."""
    text = next(filter(None, _cells(body, column)), "")
    return f"'{text[:_SAMPLE_LENGTH]}...'" if len(text) > _SAMPLE_LENGTH else f"'{text}'"


def _cells(body: _Body, column: int) -> list[str]:
    return [" ".join(row[column].split()) if column < len(row) else "" for row in body]


def _spells(cells: list[str], sentences: list[str]) -> bool:
    """Whether `cells` are `sentences` letter by letter."""
    tokens = " ".join(cells).split()
    if len(tokens) <= len(" ".join(sentences).split()) or 2 * sum(len(token) == 1 for token in tokens) < len(tokens):
        return False
    return _agree([cell.replace("|", "").replace(" ", "") for cell in cells], [s.replace(" ", "") for s in sentences])


def _agree(first: list[str], second: list[str]) -> bool:
    """Whether the cells of each row have mostly the same words."""
    shares = []
    for texts in zip(first, second, strict=True):
        one, other = ({plain_heading(word) for word in text.split()} for text in texts)
        shares.append(len(one & other) / max(len(one), len(other), 1))
    return statistics.mean(shares) >= 0.5


def _is_label_beside(cells: list[str], sentences: list[str]) -> bool:
    """Whether `cells` are names or the like: short, and either much shorter than `sentences` or more repetitive."""
    words, sentence_words = (statistics.mean(len(cell.split()) for cell in column) for column in (cells, sentences))
    if words <= 2 and sentence_words >= max(2.5, 2 * words):
        return True
    is_shorter = words < sentence_words or len("".join(cells)) < len("".join(sentences))
    return words <= 3 and is_shorter and 2 * len(set(cells)) <= len(set(sentences))
