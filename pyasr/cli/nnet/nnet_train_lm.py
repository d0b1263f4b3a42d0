"""Train a recurrent language model, for lattice-rescore-rnnlm.

TEXT has a sentence on each line, as for train-lm. rnnlm-perplexity measures the result on other text.

Example:
  nnet-train-lm --vocabulary=data/lang/words.txt --has-ids data/train/text rescore.nnet
"""

import math
from pathlib import Path
from typing import Any

from pyasr.cli.command import option, say, take, tool
from pyasr.cli.language._text import text_options
from pyasr.cli.nnet._hardware import hardware_options, start_torch
from pyasr.cli.nnet._training import run_epochs
from pyasr.cli.options import field_options
from pyasr.lm.corpus import read_sentences, read_vocabulary
from pyasr.neural.rnnlm.options import RnnlmOptions, default_epochs


@tool
@option("--vocabulary", None, "A word list, lexicon or words.txt: the model has these words and no others.")
@option("--epochs", 0, "Passes over the text; 0 is as many as make 15 million words, from 1 to 10.", minimum=0)
@field_options(RnnlmOptions)
@option("--checkpoint", None, "Save to this file after each epoch, and go on from it if it exists.")
@hardware_options
@text_options
def main(
    text: str, rnnlm_out: str, *, vocabulary: str | None, checkpoint: str | None, encoding: str | None, **settings: Any
) -> None:
    hardware = start_torch(settings)
    from pyasr.neural.training.rnnlm import RnnlmTrainer, number_text

    words = read_vocabulary(vocabulary, encoding) if vocabulary else None
    numbered = number_text(read_sentences(text, encoding, settings["has_ids"]), words)
    options = take(RnnlmOptions, settings | {"epochs": settings["epochs"] or default_epochs(len(numbered.ids))})
    trainer = RnnlmTrainer(numbered, options, hardware)
    for loss in run_epochs(trainer, options.epochs, checkpoint):
        say(f"epoch {trainer.epoch} of {options.epochs}: perplexity {math.exp(min(loss, 700)):.1f} in training")
    trainer.network.write(Path(rnnlm_out))
    parameters = sum(parameter.numel() for parameter in trainer.network.parameters())
    say(f"trained {parameters} parameters on {len(numbered.ids) - 1} words and sentence ends")
