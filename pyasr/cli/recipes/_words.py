"""Single words for the lab on templates, cut out of aligned sentences."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from pyasr.corpus.data_dirs import as_data_dir
from pyasr.corpus.records import Recording, Supervision
from pyasr.data.directory import write_data_dir
from pyasr.data.durations import segment_of
from pyasr.errors import InputError
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.tables import read_table
from pyasr.io.text import write_lines
from pyasr.lang.spelling.remarks import UNKNOWN
from pyasr.report.speech import AlignmentFolder, SpeechFolder

_WORDS, _EXAMPLES, _MIN_SECONDS = 20, 20, 0.12


def cut_words(lang: Path, alignments: Mapping[Path, Path], out: Path) -> None:
    """Each data directory of `alignments` gives one of the same name in `out`, all with the same few, common words.

    `out/pair` has the id of a typical example of the longest word in each.
    """
    found = {data: _examples(SpeechFolder(data), AlignmentFolder(folder, lang)) for data, folder in alignments.items()}
    shared = set.intersection(*map(set, found.values())) - {UNKNOWN}
    if len(shared) < 2:
        raise InputError("the training and the development set share fewer than two words; this lab needs more speech")
    words = sorted(shared, key=lambda word: (-min(len(own[word]) for own in found.values()), word))[:_WORDS]
    pair = []
    for data, own in found.items():
        kept = {word: own[word][:: math.ceil(len(own[word]) / _EXAMPLES)] for word in words}
        write_data_dir(as_data_dir(one for word in words for one in kept[word]), out / data.name)
        longest = [one.supervisions[0] for one in kept[max(words, key=len)]]
        longest.sort(key=lambda one: one.end - one.start)
        pair.append(longest[len(longest) // 2].utterance)
    write_lines(out / "pair", [" ".join(pair)])


def _examples(speech: SpeechFolder, folder: AlignmentFolder) -> dict[str, list[Recording]]:
    """By word. Each recording has that one supervision."""
    data, examples = speech.data, defaultdict[str, list[Recording]](list)
    for key, alignment in (entry for archive in folder.archives for entry in read_table(archive, INT_VECTOR)):
        segment, speaker = segment_of(data, key), data.speaker_of[key]
        for span in folder.tiers(alignment, speech.words(key), speech.options)["words"]:
            if span.end - span.start >= _MIN_SECONDS:
                own = examples[span.label]
                start, end = (round(segment.start + time, 3) for time in (span.start, span.end))
                name = f"{speaker}-{span.label}-{len(own) + 1}"
                word = Supervision(span.label, start, end, channel=segment.channel, utterance=name, speaker=speaker)
                own.append(Recording(segment.recording, data.files["wav.scp"][segment.recording], (word,)))
    return examples
