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
from tests.recognizer.helpers import joined, samples_of, text_of, times_of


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


def test_a_file_that_is_far_quieter_than_its_speakers_others_is_aligned(recognizer, sentences):
    own = sentences[:4]
    sounds = [samples_of(one) * gain for one, gain in zip(own, [1, 1, 1, 0.02], strict=True)]
    results = recognizer.align_speaker(sounds, map(text_of, own), RATE)
    assert not any(one.misfits for one in results)
    assert np.abs(errors(results, own)).mean() < 0.02


def test_a_word_between_long_noisy_pauses_is_aligned_and_another_flagged(recognizer, sentences):
    word, start, end = max(sentences[0].speech.words, key=lambda one: len(one[0]))
    said = samples_of(sentences[0])[round(start * RATE) : round(end * RATE)]
    samples = np.pad(said, round(0.9 * RATE))
    samples += np.random.default_rng(0).normal(0, said.std() / 10, len(samples))
    result = recognizer.align(samples, word, RATE)
    assert not result.misfits
    assert times_of(result.words)[0] == pytest.approx([0.9, 0.9 + end - start], abs=0.04)
    assert recognizer.align(samples, "ume", RATE).misfits


def test_the_end_of_anothers_turn_is_marked_and_costs_no_word(recognizer, sentences):
    _, start, _ = sentences[5].speech.words[1]
    before = samples_of(sentences[5])[round(start * RATE) :][: round(0.28 * RATE)]
    own = samples_of(sentences[0])[round((sentences[0].speech.words[0][1] - 0.05) * RATE) :]
    result = recognizer.align(np.append(before, own), text_of(sentences[0]), RATE, min_fit=0.85)
    assert result.text == text_of(sentences[0])
    assert [misfit.start < 0.28 and misfit.end < 1.5 for misfit in result.misfits] == [True]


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
