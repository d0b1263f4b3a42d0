"""Train a small recurrent language model of letters, to rescore the lattices of an open vocabulary.

TEXT is in whole words, a sentence on each line. The model is an LSTM that runs on one core, with no extra installed.
It reads at most a million letters, which bounds the time. lattice-rescore-letters and export-model take it.

Example:
  train-letter-lm local/lm_text.txt letters.npz
"""

import math

from pyasr.cli.command import option, say, tool
from pyasr.cli.language._text import text_options
from pyasr.cli.tally import about
from pyasr.lm.corpus import read_sentences
from pyasr.neural.rnnlm.letter_training import train_letter_lm
from pyasr.neural.rnnlm.letters import write_letter_lm


@tool
@option("--seed", 0, "Seed of the initial weights and of all random choices.", minimum=0)
@text_options
def main(text: str, letter_lm_out: str, *, seed: int, has_ids: bool, encoding: str | None) -> None:
    sentences = list(read_sentences(text, encoding, has_ids))
    with about(text):
        model, cost = train_letter_lm(sentences, seed)
    write_letter_lm(letter_lm_out, model)
    say(f"trained on {sum(map(len, sentences))} words; at the end, the perplexity of a letter was {math.exp(cost):.2f}")
