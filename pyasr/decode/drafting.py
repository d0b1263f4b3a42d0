"""Filling the blanks of a user's EAF file or TextGrid with drafts."""

from collections.abc import Sequence
from dataclasses import replace

from pyasr.corpus.annotation.editing import Editor
from pyasr.corpus.blanks import LONGEST_TURN, find_turns
from pyasr.corpus.drafts import put_utterances, read_utterances
from pyasr.corpus.records import Recording, Supervision
from pyasr.corpus.utterances import cut_at_pauses
from pyasr.data.clips import Clip
from pyasr.decode.graphs import DecodingGraph
from pyasr.decode.model import Model
from pyasr.decode.transcribing import TranscribeOptions, transcribe, transcribe_stretches


def fill_blanks(
    model: Model, graph: DecodingGraph, clip: Clip, editor: Editor, names: Sequence[str], options: TranscribeOptions
) -> Recording:
    """Draft the empty annotations of these tiers, and those that are still drafts. The result has just those.

    One that is empty above drafted words was cleared by a person, and stays so.
    """
    tiers = [read_utterances(editor, name) for name in names]
    blanks = [one for tier in tiers for one in tier if one.by_machine or not (one.text.strip() or one.words)]
    undivided: list[Supervision] = []  # The speech in blanks that are too long for a turn, to be cut at its pauses.
    if not editor.has_gaps and any(not one.by_machine for one in blanks):
        # Where intervals must cover the recording, a blank may be a mere pause. A first pass shows which are turns.
        words = transcribe(model, graph, [clip], TranscribeOptions(adapt=False))[0].words
        turns = set(find_turns(tiers, words))
        if len(tiers) == 1:  # With more, nothing says whose it is.
            for one in blanks:
                if one.end - one.start > LONGEST_TURN and not one.by_machine and one.start < clip.end:
                    undivided += [_within(one, part) for part in model.speech_in(clip.between(one.start, one.end))]
        blanks = [one for one in blanks if one in turns]
    heard = transcribe_stretches(model, graph, clip, blanks + undivided, options)
    heard[len(blanks) :] = [part for one in heard[len(blanks) :] for part in cut_at_pauses(one)]
    drafts = [model.written_forms.applied(one) for one in heard]
    for name in names:
        replaced, drafted = ([one for one in side if one.tier == name] for side in (blanks, drafts))
        put_utterances(editor, name, replaced, drafted)
    return Recording(clip.key, supervisions=tuple(sorted(heard, key=lambda one: one.start)), duration=clip.duration)


def _within(blank: Supervision, part: Clip) -> Supervision:
    return replace(blank, start=max(part.start, blank.start), end=min(part.end, blank.end))
