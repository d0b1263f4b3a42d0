"""Find each speaker's VTLN warp factor, by likelihood.

The features are made from the audio at each factor that is tried. The alignments may come from decoding. The result
is for compute-mfcc --vtln-map.

The filter bank itself is warped, where Kaldi's train_lvtln.sh approximates that by linear transforms.

Example:
  gmm-est-vtln --utt2spk=data/test/utt2spk --silence-phones=1:2:3 \\
    exp/tri/final.mdl scp:data/test/wav.scp ark:ali.ark ark,t:spk2warp
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, tool
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import (
    encoding_option,
    max_skipped_option,
    pipes_option,
)
from pyasr.cli.tables import as_text, read_text_table
from pyasr.cli.tally import Tally, about
from pyasr.errors import InputError, InputWarning, note
from pyasr.io.arrays import INT_VECTOR, REAL
from pyasr.io.audio import Audio
from pyasr.io.objects import read_object
from pyasr.io.segments import read_utterances
from pyasr.io.symbols import parse_ints
from pyasr.io.tables import TableLookup, TableWriter
from pyasr.model.acoustic import MODEL
from pyasr.system.features import FeatureChain
from pyasr.system.settings import Adaptation
from pyasr.system.stage import open_stage
from pyasr.transform.vtln import Excerpt, cut_excerpt, estimate_warp
from pyasr.transform.weights import SilenceWeights

Loader = Callable[[], Audio]


@tool
@option("--utt2spk", None, "Each utterance's speaker; without it, each utterance gets a factor.")
@option("--silence-phones", "", "Phone ids, as in 1:2:3, whose frames do not count.")
@option("--warp-seconds", Adaptation.warp_seconds, "How much of each speaker to use.", minimum=1, maximum=3600)
@option("--min-warp", Adaptation.min_warp, "The least factor.", minimum=0.5, maximum=1)
@option("--max-warp", Adaptation.max_warp, "The greatest factor.", minimum=1, maximum=2)
@option("--system", None, "The folder whose description says how the features are made.  [default: that of MODEL-IN]")
@option("--segments", None, "As for compute-mfcc.")
@pipes_option
@max_skipped_option(1.0)
@encoding_option
def main(model_in: str, wav_rspec: str, ali_rspec: str, warps_wspec: str, **settings: Any) -> None:
    model, encoding = read_object(model_in, MODEL), settings["encoding"]
    chain = _feature_chain(Path(settings["system"] or Path(model_in).parent))
    speaker_of = read_text_table(settings["utt2spk"], encoding)
    silence = SilenceWeights(model.transitions, parse_ints(settings["silence_phones"], "--silence-phones"), 0)
    utterances = read_utterances(
        wav_rspec, settings["segments"], chain.description.channel, chain.rate, encoding=encoding
    )
    warnings.simplefilter("default", InputWarning)  # One note for a corpus at another rate.
    own_alignment = ModelFile(model_in, model.transitions).checking(ali_rspec, INT_VECTOR)
    warps, gain = [], 0.0
    with (
        TableLookup(ali_rspec, own_alignment, once=True) as alignments,
        TableWriter(as_text(warps_wspec), REAL) as out,
        Tally("went through", max_skipped=settings["max_skipped"]) as tally,
    ):

        def excerpt(key: str, load: Loader, room: int) -> Excerpt:
            if (alignment := alignments.get(key)) is None:
                raise InputError(f"it is not in {alignments.name}")
            return cut_excerpt(key, load().samples, alignment, room, chain.description.options, silence)

        limit = int(settings["warp_seconds"] * chain.rate)
        for speaker, excerpts in _by_speaker(utterances, speaker_of, excerpt, limit, tally):
            with about(speaker):
                found = estimate_warp(
                    model.gmms, chain.from_audio, excerpts, settings["min_warp"], settings["max_warp"]
                )
            if not found:
                note(f"{speaker}: there is too little speech, so it gets no warp")
            warp, improvement = found or (1.0, 0.0)
            out.write(speaker, warp)
            warps.append(warp)
            gain += improvement
            tally.detail = (
                f"{len(warps)} factors from {min(warps)} to {max(warps)} gain {gain / len(warps):.4f} per frame"
            )


def _feature_chain(path: Path) -> FeatureChain:
    folder = open_stage(path)
    if folder.system.features.options is None:
        raise InputError(f"{path} does not say how its MFCCs were made; run describe-system --data=DATA {path} {path}")
    return FeatureChain.of_folder(folder)


def _by_speaker(
    utterances: Iterable[tuple[str, Loader]],
    speaker_of: Mapping[str, str],
    excerpt: Callable[[str, Loader, int], Excerpt],
    limit: int,
    tally: Tally,
) -> Iterator[tuple[str, list[Excerpt]]]:
    """Each speaker's first `limit` samples, once all its utterances have gone by. The others are never decoded."""
    to_come = Counter(speaker_of.values())
    pending: dict[str, list[Excerpt]] = {}
    for key, load in tally.over(utterances):
        speaker = speaker_of.get(key) if speaker_of else key
        if not speaker:
            tally.skip(key, "--utt2spk gives no speaker for it")
            continue
        own = pending.setdefault(speaker, [])
        if (room := limit - sum(len(part.samples) for part in own)) > 0:
            with tally.skipping(key):
                own.append(excerpt(key, load, room))
        to_come[speaker] -= 1
        if to_come[speaker] <= 0:
            yield speaker, pending.pop(speaker)
    yield from pending.items()
