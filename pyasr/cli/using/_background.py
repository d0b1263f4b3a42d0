"""What export-model learns of a model's making: how the user writes its words, and the facts for its README."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyasr.corpus.recording_list import read_recordings
from pyasr.corpus.written_forms import WrittenForms, learn_forms
from pyasr.data.directory import read_data_dir
from pyasr.data.durations import listed_seconds
from pyasr.data.speakers import speaker_names
from pyasr.io.symbols import read_symbols
from pyasr.io.text import read_keyed
from pyasr.lang.spelling.lookup import WordFinder
from pyasr.lang.spelling.rules import Spelling, read_spelling
from pyasr.model_folder.readme import Background
from pyasr.recipe.decodes import read_decoding
from pyasr.report.advice import caveat, has_speakers
from pyasr.scoring.transcripts import read_transcripts
from pyasr.scoring.wer import Errors, tokenize, total_errors

_NEEDED = {"text", "utt2spk", "wav.scp"}  # To say what a test does not show.


def forms_from(recordings: Path, data: Path, lang: Path) -> WrittenForms:
    """From those transcripts in a recordings.jsonl that belong to the utterances of `data`."""
    trained = read_keyed(data / "utt2spk")
    texts = [part.text for one in read_recordings(recordings) for part in one.supervisions if part.utterance in trained]
    return learn_forms(texts, WordFinder(read_spelling(lang) or Spelling(), read_symbols(lang / "words.txt").ids))


def background_of(exp: Path, data: Path | None, decodes: Sequence[Path], name_speakers: bool) -> Background:
    results = list(_results(exp, data, decodes))
    if not (data and (data / "utt2spk").exists()):
        return Background(results=results)
    directory = read_data_dir(data)
    are_known = "wav.scp" in directory.files and has_speakers(directory)
    names = sorted(set(speaker_names(directory).values())) if are_known else []
    seconds = sum(listed_seconds(directory).values())
    return Background(seconds, len(directory.speaker_of), len(names), names if name_speakers else [], results)


def _errors(pairs: Sequence[tuple[str, str]], characters: bool) -> Errors:
    return total_errors((tokenize(said, characters), tokenize(heard, characters)) for said, heard in pairs)


def _results(exp: Path, data: Path | None, decodes: Sequence[Path]) -> Iterator[str]:
    """A sentence for each decode folder, with its error rates and what they do not show."""
    for folder in decodes:
        decoding = read_decoding(folder)
        said, heard = read_transcripts(decoding.data / "text"), read_transcripts(folder / "hyp.txt")
        pairs = [(" ".join(words), " ".join(heard.get(key, ()))) for key, words in said.items()]
        words, letters = _errors(pairs, characters=False), _errors(pairs, characters=True)
        limits = "its settings were chosen on it" if decoding.is_dev else ""
        if decoding.system.resolve() != exp.resolve():
            limits = "measured with the same settings, before the model was trained again on all of the speech"
        elif data and not limits and all(set(os.listdir(one)) >= _NEEDED for one in (data, decoding.data)):
            limits = caveat(data, decoding.data)
        yield (
            f"On a {'development' if decoding.is_dev else 'test'} set of {words.length:,} words, the word error rate "
            f"is {words.rate:.1%} and the character error rate {letters.rate:.1%}{f' ({limits})' if limits else ''}."
        )
