"""Tiny encoders with random weights, saved as transformers saves the real ones."""

COMMIT = "c0" * 20


def vary_vectors(model):
    """Biases and gains start as 0 and 1, which would hide a mistake about them."""
    for parameter in model.parameters():
        if parameter.ndim == 1:
            parameter.data += 0.1 * parameter.data.new_empty(len(parameter)).normal_()


def write_whisper(folder, positions=1500, **saving):
    import torch
    from transformers import WhisperConfig, WhisperForConditionalGeneration

    torch.manual_seed(0)
    config = WhisperConfig(
        d_model=32,
        encoder_layers=4,
        encoder_attention_heads=2,
        encoder_ffn_dim=32,
        decoder_layers=1,
        decoder_attention_heads=1,
        decoder_ffn_dim=2,
        max_source_positions=positions,
        max_target_positions=2,
        vocab_size=2,
        **{f"{name}_token_id": 0 for name in ("pad", "bos", "eos", "decoder_start")},
        begin_suppress_tokens=None,
        init_std=0.1,
    )
    model = WhisperForConditionalGeneration(config).eval()
    model.model.encoder.conv1.weight.data *= 5  # Or the positions would drown the sound.
    vary_vectors(model)
    model.save_pretrained(folder, **saving)
    return model


def write_wav2vec2(folder, width=16, **settings):
    import torch
    from transformers import Wav2Vec2Config, Wav2Vec2FeatureExtractor, Wav2Vec2ForCTC

    torch.manual_seed(0)
    config = Wav2Vec2Config(
        hidden_size=width,
        num_hidden_layers=4,
        num_attention_heads=2,
        intermediate_size=16,
        conv_dim=[8] * 7,
        num_conv_pos_embeddings=8,
        num_conv_pos_embedding_groups=2,
        initializer_range=0.2,
        **settings,
    )
    model = Wav2Vec2ForCTC(config).eval()
    vary_vectors(model)
    model.save_pretrained(folder)
    Wav2Vec2FeatureExtractor().save_pretrained(folder)
    return model
