"""Find words in the recordings of an index, the best hits first.

INDEX is from index-speech. A QUERY is a word or a phrase, which the model need not know, and may leave out tone marks.
With * at an end it is part of a word. Between slashes it is phones. An audio file, FILE@START-END or ID@START-END is
a stretch of speech to find again.

A hit's score is the probability that it is right, and its context has the words of the draft or transcript around it.

Example:
  find-words speech.index sol
  find-words speech.index 'the old mill' '*ing' '/m I l/' interview@12.3-12.9 >hits.tsv
  find-words --queries=names.txt --min-score=0.3 --output-dir=clips speech.index
"""

from collections.abc import Iterator
from pathlib import Path

from pyasr.cli.command import option, tool
from pyasr.cli.options import encoding_option
from pyasr.cli.tally import Tally
from pyasr.errors import InputError, counted, note
from pyasr.io.text import read_lines, write_lines
from pyasr.io.tsv import tsv_line
from pyasr.kws.finding import MAX_HITS, MIN_SCORE, Hit, find, query_oovs
from pyasr.kws.index import Index
from pyasr.kws.spoken import find_spoken, spoken_query

_ALL = 10**9
_TIER_SUFFIXES = {"eaf": ".eaf", "textgrid": ".TextGrid"}


@tool
@option("--queries", None, "A file with a query on each line.")
@option("--max-hits", MAX_HITS, "The most hits for each query; 0 is all that reach --min-score.", minimum=0)
@option("--min-score", MIN_SCORE, "Leave out the hits that are less likely than this.", minimum=0, maximum=1)
@option("--output-dir", None, "Also write the hits here, as --format says.")
@option(
    "--format",
    "wav",
    "For --output-dir: a WAV clip for each hit, or a file of tiers for each recording.",
    choices=["wav", *_TIER_SUFFIXES],
)
@encoding_option
def main(
    index: str,
    query: tuple[str, ...] = (),
    *,
    queries: str | None,
    max_hits: int,
    min_score: float,
    output_dir: str | None,
    format: str,
    encoding: str | None,
) -> None:
    opened = Index(Path(index))
    texts = [*query, *(line for _, line in (read_lines(queries, encoding, verbatim=True) if queries else ()))]
    if not texts:
        raise InputError(f"{queries} has no queries" if queries else "give a query, or --queries")
    if format != "wav" and not output_dir:
        raise InputError(f"--format={format} needs --output-dir")
    hits: dict[str, list[Hit]] = {}
    oovs: list[str] = []
    with Tally("looked for", "queries") as tally:
        for text in tally.over(dict.fromkeys(" ".join(text.split()) for text in texts)):
            with tally.skipping(f"'{text}'"):
                if spoken := spoken_query(text):
                    hits[text] = find_spoken(opened, spoken, max_hits or _ALL, min_score)
                else:
                    hits[text] = find(opened, text, max_hits or _ALL, min_score)
                    oovs += query_oovs(opened, text)
        if hits:
            write_lines("-", _table(hits))
        if oovs:
            _note_oovs(oovs)
        if output_dir:
            from pyasr.kws.exports import write_clips, write_tiers

            if format == "wav":
                write_clips(Path(output_dir), hits)
            else:
                write_tiers(Path(output_dir), hits, _TIER_SUFFIXES[format])
        tally.detail = f"{sum(map(len, hits.values()))} hits in {len(opened)} recordings"
        if max_hits and (full := sum(len(own) == max_hits for own in hits.values())):
            tally.detail += f"; {full} of the lists were cut at {max_hits}, and --max-hits=0 gives all"


def _note_oovs(oovs: list[str]) -> None:
    """The index has only the phones of known words, so a query of phones does no better."""
    words = list(dict.fromkeys(oovs))
    others = f" and {counted(len(words) - 1, 'other word')}" if len(words) > 1 else ""
    note(
        f"the model's closed vocabulary lacks '{words[0]}'{others}, so hits may be missed, even for phones; "
        "list the new words in a file, and index again with index-speech --lexicon=FILE"
    )


def _table(hits: dict[str, list[Hit]]) -> Iterator[str]:
    yield tsv_line("query", "id", "start", "end", "score", "context")
    for text, own in hits.items():
        for hit in own:
            yield tsv_line(
                text, hit.key, hit.start, hit.end, f"{hit.score:.4f}", f"{hit.before} [{hit.text}] {hit.after}"
            )
