"""One utterance's training graph, from a table or made from a lang directory."""

from pathlib import Path

from pyasr.cli.looking._inputs import find_lang, needed, read_entry
from pyasr.cli.matching import ModelFile
from pyasr.cli.tally import about
from pyasr.errors import InputError
from pyasr.graph.training import TrainingGraphs
from pyasr.io.facts import WORDS
from pyasr.io.fst import FST, Fst
from pyasr.io.kinds import FST as ONE_FST
from pyasr.io.kinds import kind_of
from pyasr.io.objects import read_object
from pyasr.io.symbols import read_phones
from pyasr.report.speech import SpeechFolder, word_ids


def read_graph(
    graphs: str, key: str | None, model: ModelFile, lang: str | None, speech: SpeechFolder | None
) -> tuple[str, Fst, Path | None]:
    """The utterance's key, its graph, and the lang directory if one is known."""
    path = Path(graphs)
    if kind_of(path) == ONE_FST or (path.is_dir() and not (path / "L.fst").is_file()):
        raise InputError(
            "GRAPHS must be a table from compile-train-graphs, or a lang directory; "
            "a trellis is drawn for the states of one transcript, and not for a decoding graph"
        )
    if not path.is_dir():
        key, graph = read_entry(graphs, model.checking(graphs, FST), key)
        return key, graph, find_lang(lang, model, WORDS)
    if not speech:
        raise InputError("a lang directory as GRAPHS needs the transcript; give a data directory as FEATS or --audio")
    key = key or min(speech.data.speaker_of, default="")
    needed(speech.data.files.get("text", {}).get(key), speech.folder / "text", key)
    return key, compiled_graph(model, path, key, word_ids(path, speech.words(key))), path


def compiled_graph(model: ModelFile, lang: Path | None, key: str, words: list[int]) -> Fst:
    """The training graph of a transcript of word ids, by the tree beside the model."""
    tree = Path(model.name).parent / "tree"
    if not (lang and tree.is_file()):
        raise InputError(f"a graph has to be made for {model.name}, and that needs {tree if lang else '--lang'}")
    read_phones(lang / "phones.txt")  # This checks that they are the model's.
    graphs = TrainingGraphs(model.with_tree(tree), read_object(lang / "L.fst", FST))
    with about(key):
        return graphs.compile(words)
