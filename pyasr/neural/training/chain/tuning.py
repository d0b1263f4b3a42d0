"""Lattice-free MMI that also tunes the top layers of a pretrained encoder.

The features are the output of a lower layer, so the layers below it run once for the corpus and not in each epoch.
"""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from pyasr.errors import InputError
from pyasr.extras import need_extra
from pyasr.neural.encoder.files import EncoderFiles, write_copy
from pyasr.neural.training.chain.training import ChainTrainer
from pyasr.neural.training.hardware import to_arrays, to_tensors
from pyasr.neural.training.network import PLAIN, Pass

_BATCHES_FOR_MOMENTS = 4


class TuningTrainer(ChainTrainer):
    """The last `count` layers of `encoder` come between the features and the network. Their rate peaks at `rate`.

    The other arguments are those of ChainTrainer. The trained network reads the output of the tuned encoder.
    """

    def __init__(self, encoder: EncoderFiles, count: int, rate: float, *arguments: Any) -> None:
        super().__init__(*arguments)
        if encoder.dim != self.network.shape.dim:
            raise InputError(f"the features have {self.network.shape.dim} dimensions, and the encoder {encoder.dim}")
        self._encoder, self._rate, self._first = encoder, rate, encoder.options.layer - count
        self._layers = load_layers(encoder, self._first).to(self._hardware.device)
        self._optimizers.add_pretrained(self._layers, rate / self._options.learning_rate)

        self._input_mean, self._input_deviation = self.network.mean, self.network.deviation
        batches = self._batches(self._frames, np.random.default_rng(0))[:_BATCHES_FOR_MOMENTS]
        with torch.no_grad():
            inputs = (self._cut(self._frames, chunks, np.ones(len(chunks)))[0] for chunks in batches)
            outputs = torch.cat([self._encoded(feats).flatten(0, 1) for feats in inputs])
        self.network.mean, self.network.deviation = outputs.mean(0), outputs.std(0).clamp(min=1e-3)

    def write_encoder(self, folder: Path) -> None:
        tuned = {
            f"encoder.layers.{number}.{name}": tensor
            for number, layer in enumerate(self._layers, self._first)
            for name, tensor in layer.state_dict().items()
        }
        write_copy(self._encoder, folder, to_arrays(tuned))

    def _encoded(self, feats: np.ndarray) -> Tensor:
        """Chunks arrive standardised, for masking. The layers want them as the layer below gave them."""
        x = torch.from_numpy(feats).to(self._hardware.device) * self._input_deviation + self._input_mean
        with self._hardware.autocast():
            for layer in self._layers:
                x = layer(x, attention_mask=None)
        return x.float()

    def _outputs(self, feats: np.ndarray, how: Pass = PLAIN) -> Tensor:
        x = (self._encoded(feats) - self.network.mean) / self.network.deviation
        with self._hardware.autocast():
            return self.network(x, how)

    def _description(self) -> dict[str, Any]:
        return {**super()._description(), "tuned_layers": len(self._layers), "encoder_learning_rate": self._rate}


def load_layers(encoder: EncoderFiles, first: int) -> nn.ModuleList:
    """The modules of transformers for the layers from the index `first` on, in float32 and without dropout."""
    need_extra("encoder")
    from transformers import Wav2Vec2Config, Wav2Vec2Model, WhisperConfig
    from transformers.models.whisper.modeling_whisper import WhisperEncoder

    config, tensors = dict(encoder.config), dict(encoder.tensors())
    try:
        with torch.device("meta"):
            if config["model_type"] == "whisper":
                layers = WhisperEncoder(WhisperConfig.from_dict(config)).layers
            else:
                layers = Wav2Vec2Model(Wav2Vec2Config.from_dict(config)).encoder.layers
        for number, layer in enumerate(layers[first:], first):
            own = {name: tensors[f"encoder.layers.{number}.{name}"].astype(np.float32) for name in layer.state_dict()}
            layer.load_state_dict(to_tensors(own), assign=True)
    except Exception as error:  # What transformers raises for a faulty config depends on the fault.
        cause = str(error).strip().splitlines()[-1].strip()[:200]
        raise InputError(f"cannot load the encoder {encoder.options.encoder}: {cause}") from None
    return layers[first:].eval()
