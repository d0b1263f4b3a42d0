"""Aligning in a room, in noise and around untranscribed speech, against the times of the synthesised words."""

import numpy as np
import pytest

from pyasr.align.forced import ForcedAligner
from pyasr.align.passages import Passage
from pyasr.align.word_graph import WordArc
from pyasr.corpus.published.synthesis import RATE
from pyasr.corpus.records import Supervision
from pyasr.data.augment import Amount, Augmentation, augment
from pyasr.data.clips import as_clip
from pyasr.decode.model import Model
from pyasr.errors import InputError
from pyasr.io.audio import FULL_SCALE, Audio
from pyasr.model.alignment import phone_segments
from pyasr.search.filler import align_with_filler
from pyasr.search.viterbi import SearchOptions
from tests.recognizer.helpers import joined, text_of, times_of


def degraded(sentence, **amounts):
    how = Augmentation(**{name: Amount((value,)) for name, value in amounts.items()})
    return augment(Audio(sentence.speech.samples, RATE), how, sentence.key, "").samples / FULL_SCALE


def errors(results, sentences):
    return np.vstack([times_of(one.words) - joined([said])[1] for one, said in zip(results, sentences, strict=True)])


def test_a_room_does_not_make_words_end_late(recognizer, sentences):
    own = sentences[:5]
    results = recognizer.align_speaker([degraded(one, reverb=0.6) for one in own], map(text_of, own), RATE, min_fit=0)
    assert abs(errors(results, own)[:, 1].mean()) < 0.025  # With the echoes left in, it is over 0.03.


def test_in_noise_right_transcripts_are_kept_and_wrong_ones_flagged(recognizer, sentences):
    own = sentences[:5]
    noisy = [degraded(one, snr=-5) for one in own]
    results = recognizer.align_speaker(noisy, map(text_of, own), RATE)
    assert [one.text for one in results] == list(map(text_of, own))
    assert np.abs(errors(results, own)).mean() < 0.06
    assert all(one.misfits for one in recognizer.align_speaker(noisy, map(text_of, sentences[5:10]), RATE))


def test_clean_speech_gets_expected_boundaries_too(kept, sentences):
    model, (samples, _) = Model.open(kept), joined(sentences[:1])
    passage = Passage.whole(model, Supervision(text_of(sentences[0])), as_clip(samples, RATE, model.acoustics.rate))
    aligner = ForcedAligner(model, [passage], adapt=False)
    forced = aligner.with_expected_edges(0, aligner.force(0, min_fit=0))
    assert forced.median_penalty < 0.06
    assert 0 < np.abs(forced.edges - forced.path.edges).mean() < 1


def test_transcripts_that_are_compiled_together_align_as_each_does_alone(kept, sentences):
    model = Model.open(kept)
    transcripts = [[WordArc(at, at + 1, word, 0) for at, word in enumerate(text_of(one).split())] for one in sentences]
    clips = [as_clip(joined([one])[0], RATE, model.acoustics.rate) for one in sentences[:3]]
    together = model.graphs.of_transcripts(transcripts)
    for arcs, graph, scores in zip(transcripts, together, model.acoustics.scores(clips, None), strict=False):
        graphs = graph, *model.graphs.of_transcripts([arcs])
        found, expected = (one.decoder.decode(scores, SearchOptions(0.1, 100)) for one in graphs)
        assert found.words.tolist() == list(range(1, len(arcs) + 1))
        assert np.array_equal(found.alignment, expected.alignment)


def test_training_takes_untranscribed_speech_for_spoken_noise(kept, sentences):
    model, (samples, times) = Model.open(kept), joined(sentences[:3])
    words, before = text_of(sentences[0], sentences[2]).split(), len(sentences[0].speech.words)
    (graph,) = model.graphs.of_transcripts([[WordArc(at, at + 1, word, 0) for at, word in enumerate(words)]])
    (scores,) = model.acoustics.scores([as_clip(samples, RATE, model.acoustics.rate)], None)
    transitions, phones = model.acoustics.transitions, model.vocabulary.phones.ids
    arguments = graph.first_decoder.graph, transitions, scores, SearchOptions(0.1, 100), [phones["SIL"]]
    found = phone_segments(transitions, align_with_filler(*arguments, phones["SPN"]).alignment)
    (noise,) = np.flatnonzero(found.phones == phones["SPN"])
    expected = times[before - 1, 1], times[before + len(sentences[1].speech.words), 0]
    assert found.starts[noise : noise + 2] / 100 == pytest.approx(expected, abs=0.06)
    with pytest.raises(InputError, match="cannot stand for a pause"):
        align_with_filler(*arguments, int(transitions.tuples[-1, 0]))
