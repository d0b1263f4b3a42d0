"""Draw an utterance's HMM states against time: their posteriors, and the Viterbi path.

GRAPHS and FEATS are the tables that gmm-align reads. A recipe keeps neither, so they may also be a lang directory and a
data directory, with the tree beside the model. PICTURE ends in .png, .svg or .pdf.

The rows are the transcript's states, with its optional pauses and other pronunciations. The numbers are those of the
textbook algorithms; forward and Viterbi scores are shaded relative to the best of each frame. Unlike in gmm-align,
--beam has no --min-active. The limit is about a minute of speech, and decoding graphs and chain models
cannot be drawn.

Example:
  plot-trellis --equal --audio=data/train final.mdl ark:graphs.ark ark:feats.ark trellis.png
  plot-trellis --key=fash-an251-b --other-model=exp/mono/final.mdl exp/tri/final.mdl data/lang data/train both.png
  plot-trellis --scores=forward --frames=40:47 final.mdl ark:graphs.ark ark:feats.ark cells.png
"""

from pathlib import Path

import numpy as np

from pyasr.cli.command import option, say, tool
from pyasr.cli.frame_shift import USUAL_SHIFT
from pyasr.cli.looking import _inputs
from pyasr.cli.looking._graphs import compiled_graph, read_graph
from pyasr.cli.matching import ModelFile
from pyasr.cli.options import pipes_option
from pyasr.cli.searching import loglikes_option, read_scorer, transition_options
from pyasr.cli.tally import about
from pyasr.errors import InputError, note
from pyasr.feat.options import MfccOptions
from pyasr.graph.training import align_equally
from pyasr.io import provenance
from pyasr.io.audio import read_audio
from pyasr.io.facts import FEATURES, FRAME_SHIFT, TREE
from pyasr.io.fst import Fst
from pyasr.io.segments import read_utterances
from pyasr.io.symbols import read_words
from pyasr.io.tables import names_table
from pyasr.io.text import write_lines
from pyasr.kernels.scores import FrameScores
from pyasr.lattice.boundaries import read_word_boundaries
from pyasr.model.transitions import TransitionModel
from pyasr.report import grids
from pyasr.report.figure import check_picture, slide
from pyasr.report.grids import Sound
from pyasr.report.speech import SpeechFolder, check_duration, frame_offset
from pyasr.report.trellis import draw_trellis, panel_grid, picture_height
from pyasr.report.trellis_numbers import cell_lines, draw_numbers
from pyasr.report.trellis_view import SCORES, trellis_view
from pyasr.search.graph_hmm import graph_hmm
from pyasr.search.scorer import Scorer
from pyasr.search.trellis import StateTrellis
from pyasr.search.viterbi import BestPath, Decoder, SearchOptions, align, with_costs


@tool
@_inputs.key_option
@option("--scores", "posterior", "What the shades show.", choices=SCORES)
@option("--equal", False, "Also draw the equal alignment of a flat start.")
@option("--other-model", None, "Also draw this model's Viterbi path. Its own tree, if it has one, must be beside it.")
@option("--beam", None, "Hatch the states that a Viterbi search with this beam drops.", type=float, above=0)
@_inputs.frames_option
@option("--audio", None, "An audio file, wav.scp or data directory. Without it, the features give the spectrum.")
@_inputs.lang_option
@option("--acoustic-scale", 1.0, "Weight of the acoustic log-likelihoods.", above=0, maximum=1000)
@transition_options(1.0, 1.0)
@loglikes_option
@pipes_option
def main(
    model: str,
    graphs_rspec: str,
    feats_rspec: str,
    picture: str,
    *,
    key: str | None,
    scores: str,
    equal: bool,
    other_model: str | None,
    beam: float | None,
    frames: str | None,
    audio: str | None,
    lang: str | None,
    acoustic_scale: float,
    transition_scale: float,
    self_loop_scale: float,
    loglikes: bool,
) -> None:
    check_picture(picture)
    is_data_dir = Path(feats_rspec).is_dir()
    if loglikes and (other_model or is_data_dir):
        raise InputError("--loglikes takes a table of one model's scores; apply-system --scores writes one")
    transitions, scorer = read_scorer(model, loglikes)
    owner, audio = ModelFile(model, transitions), audio or (feats_rspec if is_data_dir else None)
    speech = SpeechFolder(Path(audio)) if audio and Path(audio).is_dir() else None
    key, graph, lang_dir = read_graph(graphs_rspec, _inputs.composed(key), owner, lang, speech)
    features = _read_features(feats_rspec, key, owner, scorer)
    facts, shown = provenance.output_facts([FEATURES, FRAME_SHIFT]), _inputs.parse_frames(frames, len(features))
    frame_shift = facts.get(FRAME_SHIFT) or owner.frame_shift or USUAL_SHIFT

    def align_with(hmms: TransitionModel, graph: Fst, frame_scores: FrameScores) -> BestPath:
        decoder = Decoder(with_costs(graph, hmms.costs(transition_scale, self_loop_scale)), hmms)
        return align(decoder, frame_scores, SearchOptions(acoustic_scale, np.inf), 0)

    with about(key):
        frame_scores = scorer.scores(features)
        hmm = graph_hmm(graph, transitions, transitions.costs(transition_scale, self_loop_scale))
        trellis = StateTrellis.of_scores(hmm, frame_scores, acoustic_scale)
        words = align_with(transitions, graph, frame_scores).words.tolist()
        equal_path = trellis.path_of(align_equally(graph, len(features), key), transitions) if equal else None
    scaled = f", at an acoustic scale of {acoustic_scale:g}" if acoustic_scale != 1 else ""
    view = trellis_view(f"{key} under {_inputs.short_name(model)}{scaled}", trellis, scores)
    if equal_path is not None:
        view = view.with_path("equal alignment", equal_path, grids.ORANGE_LINE)
    if other_model:
        provenance.allow_mixed(TREE, *([FEATURES] if is_data_dir else []))
        other_hmms, other_scorer = read_scorer(other_model, False)
        other = ModelFile(other_model, other_hmms)
        own_graph = graph if other.identity == owner.identity else compiled_graph(other, lang_dir, key, words)
        own_features = _read_features(feats_rspec, key, other, other_scorer) if is_data_dir else features
        with about(other_model):
            alignment = align_with(other_hmms, own_graph, other_scorer.scores(own_features)).alignment
            other_path = trellis.path_of(alignment, other_hmms)
        view = view.with_path(f"path of {_inputs.short_name(other_model)}", other_path, grids.PURPLE_LINE)
    if beam:
        view = view.with_beam(beam)
    view = view.with_phones(_inputs.phone_names(lang_dir, owner))
    if lang_dir:
        with about(key):
            view = view.with_words(words, read_words(lang_dir / "words.txt"), read_word_boundaries(lang_dir))
    else:
        note("no lang directory near the model is known to be that of the graphs; --lang puts the words on the axis")

    if len(shown) <= grids.MAX_COLUMNS:
        with slide(picture) as figure:
            draw_numbers(figure, view, shown)
        write_lines("-", cell_lines(view, shown))
    else:
        if audio:
            sound = _recorded_sound(audio, speech, key, len(features), frame_shift)
        else:
            sound = grids.sound_of_features(features, facts.get(FEATURES, {}))
        grid = panel_grid(len(shown) * frame_shift)
        with slide(picture, picture_height(grid)) as figure:
            draw_trellis(figure, view, sound, shown, frame_shift, grid)
    say(f"drew {len(shown)} of the {len(features)} frames of {key} in {picture}; {view.summary}")


def _read_features(feats: str, key: str, model: ModelFile, scorer: Scorer) -> np.ndarray:
    with _inputs.model_features(feats, model, scorer) as features_of:
        return _inputs.needed(features_of(key), feats, key)


def _recorded_sound(name: str, speech: SpeechFolder | None, key: str, num_frames: int, frame_shift: float) -> Sound:
    if speech:
        audio = speech.audio(key)
    elif names_table(name):
        audio = _inputs.needed(dict(read_utterances(name)).get(key), name, key)()
    else:
        audio = read_audio(Path(name))
    check_duration(audio, num_frames * frame_shift, key, name)
    return grids.sound_of_audio(audio, frame_shift, frame_offset(speech.options if speech else MfccOptions()))
