# benchmarks/figures.py writes this file, and tables.yaml says where the manual shows its cells.
format: 1
machines: {'AMD EPYC, cpu family 25, model 1, 2 cores': Zen 3}
measurements:
  adaptation:
    command: benchmarks/adaptation.py LIBRISPEECH tri dev
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      none: {15 seconds: 29.1, 60 seconds: 29.1}
      VTLN: {15 seconds: 27.8, 60 seconds: 27.7}
      MAP: {15 seconds: 28.7, 60 seconds: 27.0}
      MLLR: {15 seconds: 26.8, 60 seconds: 26.7}
      MLLR, then MAP: {15 seconds: 26.5, 60 seconds: 25.3}
      fMLLR: {15 seconds: 25.5, 60 seconds: 24.0}
  alignment-hour:
    command: benchmarks/alignment.py hour
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      folder: {seconds: 12.1, peak MB: 390, words left out: 0}
      recording: {seconds: 14.1, peak MB: 590, words left out: 0}
  alignment-languages:
    command: benchmarks/alignment.py languages
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      held out: {phones ms: 17.5}
      dev: {phones ms: 16.1}
  alignment-pocketsphinx:
    command: benchmarks/alignment.py pocketsphinx
    version: PocketSphinx 5.1.1
    machine: AMD EPYC
    rows:
      held out: {words ms: 25.9, phones ms: 17.4}
      dev: {words ms: 24.0, phones ms: 17.7}
  alignment-timit:
    command: benchmarks/alignment.py timit
    version: pyasr 0.2.0+c947f35
    machine: Zen 3
    rows:
      held out: {words ms: 15.4, phones ms: 10.4}
      dev: {words ms: 12.8, phones ms: 10.3}
  alignment-voxangeles:
    command: benchmarks/alignment.py voxangeles
    version: pyasr 0.2.0+c947f35
    machine: Zen 3
    rows:
      held out: {phones ms: 14.5}
      dev: {phones ms: 13.7}
  an4:
    command: recipes/run.sh an4
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      mono: {test WER: 11.64, test CER: 7.02}
      tri: {test WER: 9.70, test CER: 5.96}
      lda: {test WER: 10.74, test CER: 6.59}
      sat: {test WER: 5.56, test CER: 3.90}
  an4-kaldi:
    command: steps/*.sh
    version: Kaldi f400766
    machine: AMD EPYC
    rows:
      mono: {test WER: 14.62}
      tri: {test WER: 10.22}
      lda: {test WER: 11.13}
      sat: {test WER: 6.60}
  an4-kaldi-again:
    command: steps/*.sh
    version: Kaldi f400766
    machine: AMD EPYC
    rows:
      sat: {test WER: 5.69}
  beside-kaldi:
    command: benchmarks/beside_kaldi.py LIBRISPEECH
    version: pyasr 0.2.0+4520911
    machine: Zen 3
    rows:
      decode: {ours: 7.39, Kaldi's: 51.02, ratio: 0.14}
      compute-mfcc: {ours: 1.78, Kaldi's: 7.71, ratio: 0.23}
      gmm-align: {ours: 1.01, Kaldi's: 4.36, ratio: 0.23}
      gmm-est-fmllr: {ours: 1.41, Kaldi's: 5.45, ratio: 0.26}
      gmm-acc-mllt: {ours: 1.52, Kaldi's: 5.08, ratio: 0.30}
      compile-train-graphs: {ours: 0.79, Kaldi's: 2.27, ratio: 0.35}
      gmm-acc-stats-ali: {ours: 0.40, Kaldi's: 1.11, ratio: 0.36}
      build-tree: {ours: 1.74, Kaldi's: 2.08, ratio: 0.84}
      acc-tree-stats: {ours: 0.53, Kaldi's: 0.33, ratio: 1.6}
      ali-to-post: {ours: 0.20, Kaldi's: 0.08, ratio: 2.5}
      gmm-est: {ours: 0.31, Kaldi's: 0.08, ratio: 3.9}
  chain-training:
    command: recipes/run.sh librispeech --stop-after chain
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      chain: {CPU minutes: 56, peak GB: 1.6}
  conditions:
    command: benchmarks/conditions.py timit
    version: pyasr 0.2.0+03877d8
    machine: Zen 3
    rows:
      clean: {words ms: 15.4, words median: 6.7, words signed: -0.7, words matched %: 99.4, phones ms: 10.4, phones median: 5.4, phones signed: -0.4, phones matched %: 88.7, CPU seconds: 1.0, right flagged: 0 of 40, wrong flagged: 40 of 40}
      noise at 10 dB: {words ms: 18.8, words median: 8.6, words signed: -0.5, words matched %: 99.4, phones ms: 12.2, phones median: 6.5, phones signed: -0.9, phones matched %: 88.7, CPU seconds: 0.8, right flagged: 1 of 40, wrong flagged: 40 of 40}
      noise at 0 dB: {words ms: 26.7, words median: 11.9, words signed: +0.5, words matched %: 99.4, phones ms: 20.3, phones median: 8.3, phones signed: +2.4, phones matched %: 88.4, CPU seconds: 1.8, right flagged: 13 of 40}
      RT60 of 0.6 s: {words ms: 23.1, words median: 15.0, words signed: +8.6, words matched %: 99.4, phones ms: 15.7, phones median: 10.3, phones signed: +5.6, phones matched %: 88.9, CPU seconds: 1.3, right flagged: 1 of 40}
      telephone: {words ms: 16.0, words median: 7.2, words signed: +0.4, words matched %: 99.4, phones ms: 10.6, phones median: 5.5, phones signed: +0.2, phones matched %: 89.0, CPU seconds: 0.7, right flagged: 0 of 40}
  confidences:
    command: benchmarks/confidences.py LIBRISPEECH sat dev
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      best path: {WER: 19.81, AUC: 0.878}
      minimum Bayes risk: {WER: 19.53, AUC: 0.877}
  formants-speed:
    command: benchmarks/formants.py speed
    version: pyasr 0.2.0+274eeaf
    machine: Zen 3
    rows:
      folder: {CPU seconds: 41}
      folder, Praat: {CPU seconds: 50}
      recording: {CPU seconds: 37}
      recording, Praat: {CPU seconds: 55}
  formants-weights:
    command: benchmarks/formants.py weights
    version: pyasr 0.3.0+95f4cd0
    machine: Zen 3
    rows:
      always 5500 Hz: {1 of each: 8.4, 4 of each: 8.4, 20 of each: 8.4}
      present weights: {1 of each: 2.6, 4 of each: 2.5, 20 of each: 2.4}
      bandwidth 0, prior 0: {1 of each: 5.3, 4 of each: 6.5, 20 of each: 3.1}
      bandwidth 0, prior 3: {1 of each: 2.9, 4 of each: 2.6, 20 of each: 2.5}
      bandwidth 0, prior 30: {1 of each: 2.9, 4 of each: 2.6, 20 of each: 2.5}
      bandwidth 0.01, prior 0: {1 of each: 3.0, 4 of each: 3.1, 20 of each: 2.5}
      bandwidth 0.01, prior 3: {1 of each: 2.6, 4 of each: 2.5, 20 of each: 2.5}
      bandwidth 0.01, prior 30: {1 of each: 2.6, 4 of each: 2.6, 20 of each: 2.5}
      bandwidth 0.03, prior 0: {1 of each: 2.9, 4 of each: 2.6, 20 of each: 2.4}
      bandwidth 0.03, prior 3: {1 of each: 2.6, 4 of each: 2.5, 20 of each: 2.4}
      bandwidth 0.03, prior 30: {1 of each: 2.6, 4 of each: 2.5, 20 of each: 2.5}
      bandwidth 0.1, prior 0: {1 of each: 2.8, 4 of each: 2.5, 20 of each: 2.5}
      bandwidth 0.1, prior 3: {1 of each: 2.5, 4 of each: 2.5, 20 of each: 2.5}
      bandwidth 0.1, prior 30: {1 of each: 2.5, 4 of each: 2.5, 20 of each: 2.5}
  g2p:
    command: benchmarks/g2p.py WORK LEXICONS
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      cmudict-all: {pyasr: 23.6, Phonetisaurus: 26.1, margin: 2.5 ± 0.5}
      cmudict-8000: {pyasr: 40.4, Phonetisaurus: 46.0, margin: 5.5 ± 0.7}
      dutch-8000: {pyasr: 46.8, Phonetisaurus: 53.4, margin: 6.6 ± 1.3}
      french-8000: {pyasr: 15.2, Phonetisaurus: 18.1, margin: 2.9 ± 0.7}
      persian-8000: {pyasr: 3.4, Phonetisaurus: 4.1, margin: 0.7 ± 0.4}
      russian-8000: {pyasr: 35.6, Phonetisaurus: 48.6, margin: 13.1 ± 1.1}
  librispeech:
    command: recipes/run.sh librispeech
    version: pyasr 0.3.0+95a89cf
    machine: Zen 3
    rows:
      sat: {dev WER: 19.19, dev CER: 9.48, test WER: 19.28, test CER: 9.37}
      sat_4gram: {dev WER: 16.90, dev CER: 8.34, test WER: 17.20, test CER: 8.28}
  librispeech-chain:
    command: recipes/run.sh librispeech --stop-after chain
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      chain: {dev WER: 14.05, test WER: 14.28}
      chain_4gram: {dev WER: 12.65, test WER: 13.01}
  librispeech-kaldi:
    command: steps/*.sh
    version: Kaldi f400766
    machine: AMD EPYC
    rows:
      tri: {dev WER: 28.84, test WER: 29.91}
      lda: {dev WER: 24.96, test WER: 27.12}
      sat: {dev WER: 20.31, test WER: 20.63}
  librispeech-mmi:
    command: recipes/run.sh librispeech --stop-after STAGE
    version: pyasr 0.2.0
    machine: Zen 3
    rows:
      mmi: {dev WER: 18.17, test WER: 17.88}
  librispeech-networks:
    command: recipes/run.sh librispeech --stop-after STAGE
    version: pyasr 0.2.0
    machine: Zen 3
    rows:
      tdnn: {dev WER: 17.58, test WER: 17.22}
      sequence: {dev WER: 15.04, test WER: 15.07}
      chain: {dev WER: 13.67, test WER: 14.71}
      chain_4gram: {dev WER: 12.37, test WER: 12.57}
      chain_rnnlm: {dev WER: 10.39, test WER: 10.12}
  librispeech-tri:
    command: recipes/run.sh librispeech --stop-after STAGE
    version: pyasr 0.2.0+05db7dc
    machine: Zen 3
    rows:
      tri: {dev WER: 27.69, test WER: 28.22}
      lda: {dev WER: 25.92, test WER: 26.45}
  long-recordings:
    command: recipes/run.sh custom --corpus JOINED --stop-after tri
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      sentences: {dev WER: 51.7, test WER: 50.2}
      textgrid: {dev WER: 51.8, test WER: 50.1}
      srt: {dev WER: 52.7, test WER: 51.1}
      plain: {dev WER: 51.9, test WER: 50.2}
  mboshi:
    command: recipes/run.sh custom --corpus MBOSHI
    version: pyasr 0.3.0+8ba02e8
    machine: Zen 3
    rows:
      tri: {dev WER: 54.72, dev CER: 27.66, test WER: 52.96, test CER: 27.31}
      tri_pitch: {dev WER: 51.66, dev CER: 25.85}
      mlp: {dev WER: 47.34, dev CER: 21.92, test WER: 46.99, test CER: 21.60}
      mlp_open: {dev WER: 40.09, dev CER: 17.47, test WER: 40.98, test CER: 17.86}
  mboshi-encoder:
    command: steps/train_chain.sh --features embeddings --epochs=16 --batch-chunks=24 --learning-rate=0.006
    version: pyasr 0.3.0+d4511fb
    machine: Zen 3
    rows:
      encoder_open: {dev WER: 29.06, dev CER: 9.60, test WER: 28.10, test CER: 9.30}
  mboshi-private:
    command: recipes/run.sh custom --corpus MBOSHI --config CONFIG
    version: pyasr 0.2.0+051b8dc
    machine: AMD EPYC
    rows:
      all kept: {dev WER: 44.9, dev CER: 20.7, test WER: 44.7, test CER: 20.9}
      private: {dev WER: 46.6, dev CER: 21.2, test WER: 45.3, test CER: 21.3}
  mboshi-quarter:
    command: recipes/run.sh custom --corpus QUARTER --lm-text TRANSCRIPTS --stop-after encoder
    version: pyasr 0.2.0
    machine: Zen 3
    rows:
      sat: {dev WER: 52.0, dev CER: 26.6, test WER: 51.5, test CER: 26.4}
      wav2vec2: {dev WER: 44.5, dev CER: 19.1, test WER: 43.5, test CER: 19.0}
      whisper: {dev WER: 38.4, dev CER: 14.4, test WER: 38.0, test CER: 14.7}
      tuned: {dev WER: 36.2, dev CER: 13.8, test WER: 37.4, test CER: 14.1}
  mboshi-sat:
    command: recipes/run.sh custom --corpus MBOSHI --stop-after sat
    version: pyasr 0.2.0+3f09206
    machine: Zen 3
    rows:
      sat: {dev WER: 49.73, dev CER: 23.98, test WER: 47.18, test CER: 22.77}
      sat_open: {dev WER: 45.48, dev CER: 19.89, test WER: 44.67, test CER: 19.39}
  methods-an4:
    command: benchmarks/methods.py an4
    version: pyasr 0.2.0
    machine: Zen 3
    rows:
      monophones: {WER: 12.03, parameters: '238,027'}
      triphones: {WER: 10.09, parameters: '707,998'}
      word-internal: {WER: 8.93, parameters: '706,734'}
      clustered states: {WER: 13.20, parameters: '707,366'}
      generalised triphones: {WER: 13.97, parameters: '708,156'}
      tied mixtures: {WER: 25.10, parameters: '601,088'}
      full covariances: {WER: 9.18, parameters: '1,371,860'}
      sat: {WER: 5.56, parameters: '728,676'}
      MMI: {WER: 5.69, parameters: '728,676'}
      boosted MMI: {WER: 5.56, parameters: '728,676'}
      Baum-Welch monophones: {WER: 10.61, parameters: '237,395'}
      Baum-Welch triphones: {WER: 9.44, parameters: '711,790'}
  methods-digits:
    command: benchmarks/methods.py digits
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      dtw: {seen: 0.00, left out: 20.67}
      word: {seen: 1.00, left out: 11.33}
      mono: {seen: 1.67, left out: 10.67}
  methods-networks:
    command: benchmarks/methods.py networks
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      dnn: {WER: 7.12}
      tdnn: {WER: 5.30}
      lstm: {WER: 5.95}
  mfa-hour:
    command: mfa align; align --keep-misfits
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      MFA/clean: {words ms: 21.4, phones ms: 16.6}
      MFA/noise at 10 dB: {words ms: 41.4, phones ms: 33.5}
      MFA/noise at 0 dB: {words ms: 123, phones ms: 115}
      MFA/RT60 of 0.6 s: {words ms: 40.5, phones ms: 34.1}
      MFA/telephone: {words ms: 31.2, phones ms: 21.4}
      pyasr/clean: {words ms: 15.2, phones ms: 11.4}
      pyasr/noise at 10 dB: {words ms: 22.2, phones ms: 16.9}
      pyasr/noise at 0 dB: {words ms: 74, phones ms: 66}
      pyasr/RT60 of 0.6 s: {words ms: 31.2, phones ms: 23.6}
      pyasr/telephone: {words ms: 16.2, phones ms: 11.9}
  mfa-sentence:
    command: benchmarks/mfa.py sentence
    version: pyasr 0.2.0+274eeaf
    machine: Zen 3
    rows:
      pyasr, english: {CPU seconds: 0.6}
      MFA, the small dictionary: {CPU seconds: 3.5}
      MFA, cmudict: {CPU seconds: 11.9}
  mfa-timit:
    command: benchmarks/mfa.py timit
    version: pyasr 0.2.0+274eeaf
    machine: Zen 3
    rows:
      MFA/clean: {words ms: 59, phones ms: 45}
      MFA/noise at 10 dB: {words ms: 83, phones ms: 65}
      MFA/noise at 0 dB: {words ms: 161, phones ms: 140}
      MFA/RT60 of 0.6 s: {words ms: 100, phones ms: 85}
      MFA/telephone: {words ms: 75, phones ms: 58}
      pyasr/clean: {words ms: 15, phones ms: 11}
      pyasr/noise at 10 dB: {words ms: 24, phones ms: 15}
      pyasr/noise at 0 dB: {words ms: 123, phones ms: 114}
      pyasr/RT60 of 0.6 s: {words ms: 39, phones ms: 32}
      pyasr/telephone: {words ms: 18, phones ms: 13}
      pyasr, MFA's model/clean: {words ms: 43, phones ms: 35}
      pyasr, MFA's model/noise at 10 dB: {words ms: 70, phones ms: 60}
      pyasr, MFA's model/noise at 0 dB: {words ms: 187, phones ms: 185}
      pyasr, MFA's model/RT60 of 0.6 s: {words ms: 100, phones ms: 97}
      pyasr, MFA's model/telephone: {words ms: 50, phones ms: 40}
  no-letter-model:
    command: steps/decode.sh --tune=true --beam=12 --max-active=3000 --lattice-beam=5 --lang=data/lang_open exp/sat/graph_open DEV exp/mlp/DIR
    version: pyasr 0.3.0+8ba02e8
    machine: Zen 3
    rows:
      Quechua: {dev WER: 75.55, dev CER: 40.01}
      Mboshi: {dev WER: 43.48, dev CER: 18.05}
  noise:
    command: benchmarks/noise.py AN4 WORK
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      plain: {clean: 5.30, 'pink, 20 dB': 7.50, 'pink, 10 dB': 19.15, 'babble, 20 dB': 7.50, 'babble, 10 dB': 33.25}
      augmented: {clean: 5.82, 'pink, 20 dB': 7.37, 'pink, 10 dB': 12.55, 'babble, 20 dB': 8.67, 'babble, 10 dB': 32.08}
  prompts:
    command: recipes/run.sh
    version: pyasr 0.2.0+66a8d3d
    machine: Zen 3
    rows:
      mono: {test WER: 15.48}
      tri: {test WER: 13.10}
  quechua:
    command: recipes/run.sh custom --corpus QUECHUA
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      tri: {dev WER: 80.31, dev CER: 51.26, test WER: 75.91, test CER: 41.83}
      tri_pitch: {dev WER: 80.22, dev CER: 52.47}
      mlp: {dev WER: 76.47, dev CER: 45.42, test WER: 72.01, test CER: 37.39}
      mlp_open: {dev WER: 75.09, dev CER: 39.23, test WER: 69.85, test CER: 32.29}
  quechua-encoder:
    command: recipes/run.sh custom --corpus QUECHUA --stop-after encoder
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      tri: {dev WER: 80.31, dev CER: 51.26, test WER: 75.91, test CER: 41.83}
      tri_pitch: {dev WER: 80.22, dev CER: 52.47}
      mlp: {dev WER: 80.04, dev CER: 43.42, test WER: 78.14, test CER: 37.39}
      mlp_open: {dev WER: 74.63, dev CER: 39.28, test WER: 69.85, test CER: 32.24}
      encoder: {dev WER: 68.68, dev CER: 35.92, test WER: 64.64, test CER: 29.79}
      encoder_open: {dev WER: 63.83, dev CER: 28.35, test WER: 55.67, test CER: 20.65}
  quechua-sat:
    command: recipes/run.sh custom --corpus QUECHUA --stop-after sat
    version: pyasr 0.2.0+ed44867
    machine: Zen 3
    rows:
      sat: {dev WER: 76.47, dev CER: 50.65, test WER: 73.19, test CER: 40.38}
      sat_open: {dev WER: 78.48, dev CER: 43.35, test WER: 71.46, test CER: 35.60}
  recipe-an4:
    command: benchmarks/recipes.py --plain --against RELEASE
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      this: {seconds: 28, peak MB: 97, ratio: 1.00}
      other: {seconds: 28}
  recipe-librispeech:
    command: benchmarks/recipes.py librispeech --plain --rounds 1 --against RELEASE
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      this: {seconds: 110.3, CPU seconds: 201.9, peak MB: 1183, each round: 110.3, WER: 19.28, ratio: 0.68}
      other: {seconds: 162.1, CPU seconds: 257.9, peak MB: 1139, each round: 162.1, WER: 18.93}
  recipes-to-kaldi:
    command: benchmarks/recipes.py --plain --against RELEASE
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      an4: {ratio: 0.12}
      librispeech: {ratio: 0.08}
  review:
    command: benchmarks/review.py WORK
    version: pyasr 0.2.0+4520911
    machine: Zen 3
    rows:
      eaf: {opening: 1.4, saving: 0.2}
  scale:
    command: benchmarks/scale.py
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      5 hours: {seconds: 111, CPU seconds: 179, peak MB: 748, peak GB: 1.0, final GB: 0.5, WER: 19.24}
      20 hours: {seconds: 251, CPU seconds: 429, peak MB: 762, peak GB: 3.4, final GB: 0.8, WER: 19.15}
      100 hours: {seconds: '1,101', CPU seconds: '1,983', peak MB: 762, peak GB: 16.1, final GB: 2.5, WER: 19.53}
  searching-mboshi:
    command: benchmarks/searching.py WORK test
    version: pyasr 0.2.0+67d3aad
    machine: Zen 3
    rows:
      best path: {known words: 0.45, new words: 0.04}
      find-words: {known words: 0.74, new words: 0.75}
      alone: {known words: 0.73, new words: 0.74}
      index: {CPU over transcribing: 1.05, MB an hour: 4.4}
      scores to 0.9: {right %: 56}
      scores to 1: {right %: 87}
      spoken: {all words: 0.57}
  searching-quechua:
    command: benchmarks/searching.py WORK test
    version: pyasr 0.2.0+67d3aad
    machine: Zen 3
    rows:
      best path: {known words: 0.40, new words: 0.05}
      find-words: {known words: 0.70, new words: 0.62}
  serving:
    command: benchmarks/serving.py LIBRISPEECH test
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      30 streams: {cores: 0.8, MB each: 13, median word delay: 0.11, 95% final delay: 0.08}
  spanish:
    command: recipes/run.sh custom --corpus SPANISH --stop-after STAGE
    version: pyasr 0.2.0
    machine: AMD EPYC
    rows:
      sat_open: {dev WER: 26.0, dev CER: 10.0, test WER: 19.6, test CER: 8.8}
      encoder_open: {dev WER: 23.7, dev CER: 7.4, test WER: 16.1, test CER: 5.8}
  spans:
    command: benchmarks/spans.py MODEL marks numerals
    version: pyasr 0.2.0+b8cef45
    machine: AMD EPYC
    rows:
      marks: {right: 364 of 366}
      numerals: {right: 111 of 112}
  speakers-librispeech:
    command: benchmarks/speakers.py MODEL FOLDER who given
    version: pyasr 0.3.0+e1266a6
    machine: Zen 3
    rows:
      who: {wrong speaker: 4.3, missed: 1.4, DER with overlaps: 10.2, right count: 40 of 48, seconds: 21.0, CPU seconds: 7.9, peak MB: 129}
      given: {wrong speaker: 1.1, missed: 1.4, DER with overlaps: 7.0, right count: 48 of 48}
  speakers-meetings:
    command: benchmarks/speakers.py MODEL FOLDER who given
    version: pyasr 0.3.0+e1266a6
    machine: Zen 3
    rows:
      who: {wrong speaker: 12.2, missed: 4.6, DER with overlaps: 50.4, right count: 0 of 8, seconds: 4.0, CPU seconds: 1.5, peak MB: 103}
      given: {wrong speaker: 29.7, missed: 7.1, DER with overlaps: 62.2, right count: 8 of 8}
  speakers-quechua:
    command: benchmarks/speakers.py MODEL FOLDER who given
    version: pyasr 0.3.0+e1266a6
    machine: Zen 3
    rows:
      who: {wrong speaker: 1.3, missed: 0.5, DER with overlaps: 6.5, right count: 27 of 32, seconds: 17.3, CPU seconds: 5.7, peak MB: 116}
      given: {wrong speaker: 1.0, missed: 0.5, DER with overlaps: 6.3, right count: 32 of 32}
  speakers-quechua-names:
    command: benchmarks/speakers.py MODEL FOLDER who
    version: pyasr 0.3.0+e1266a6
    machine: Zen 3
    rows:
      who: {wrong speaker: 19.2, missed: 1.4, DER with overlaps: 25.5, right count: 8 of 12, seconds: 7.1, CPU seconds: 2.3, peak MB: 114}
  speakers-senko:
    command: benchmarks/speakers.py MODEL FOLDER senko.rttm
    version: senko 0.2.2
    machine: Zen 3
    rows:
      senko: {wrong speaker: 25.3, missed: 3.8, right count: 1 of 8}
  speakers-words:
    command: benchmarks/speakers.py MODEL FOLDER words
    version: pyasr 0.2.0+838d0e5
    machine: Zen 3
    rows:
      as one speaker: {WER: 66.8}
      speakers found: {WER: 57.4}
      turns given: {WER: 59.3}
  speech-detection:
    command: benchmarks/speech_detection.py LIBRISPEECH dev MUSIC whole between undetected nothing
    version: pyasr 0.2.0+03877d8
    machine: Zen 3
    rows:
      whole: {count: 168 of 168, CPU for a second: 0.0014}
      sentences alone: {WER: 15.1, words: 465}
      -20 dB: {WER: 15.3, words: 465}
      0 dB: {WER: 15.7, words: 465}
      10 dB: {WER: 15.5, words: 465}
      undetected: {WER: 41.3, words: 465}
      music: {words: 53, count: 14 of 60}
      chords: {words: 0, count: 0 of 12}
      white: {words: 0, count: 0 of 12}
      pink: {words: 0, count: 0 of 12}
      brown: {words: 0, count: 0 of 12}
      hum: {words: 0, count: 0 of 12}
      clicks: {words: 0, count: 0 of 12}
      zeros: {words: 0, count: 0 of 12}
  speed-forward-backward:
    command: benchmarks/speed.py forward-backward
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      left to right: {ours: 0.0095, peer's: 0.076}
      fully connected: {ours: 0.013, peer's: 0.048}
  speed-mfcc:
    command: benchmarks/speed.py mfcc
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      kaldi-native-fbank: {ours: 0.014, peer's: 0.345}
  speed-search-large:
    command: benchmarks/speed.py search-large
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      kaldi-decoder: {ours: 0.83, peer's: 5.33, same words: 16 of 16}
  streaming-chain:
    command: benchmarks/streaming.py LIBRISPEECH test
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      speakers: {WER: 12.93, CPU for a second: 0.027, median word delay: 0.30, 95% final delay: 0.06}
      noise: {as streams: 13 of 80, as files: 12 of 80}
  streaming-sat:
    command: benchmarks/streaming.py LIBRISPEECH test
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      speakers: {WER: 18.87, CPU for a second: 0.020, median word delay: 0.05, 95% final delay: 0.05}
      no phrases: {new words found: 0 of 150, false alarms: 0, other errors: 16.57}
      phrases: {new words found: 94 of 150, false alarms: 46, other errors: 15.96, adding 100 new: 0.08, adding 100 known: 0.02}
      noise: {as streams: 14 of 80, as files: 9 of 80}
      PocketSphinx: {WER: 36.0, CPU for a second: 0.1743}
      pyasr: {WER: 21.6, CPU for a second: 0.0194, ratio of CPU: 0.111}
  transcribing-chain:
    command: benchmarks/transcribing.py MODEL FOLDER
    version: pyasr 0.2.0+d8cf44b
    machine: Zen 3
    rows:
      folder: {CPU for a second: 0.016}
      half a minute: {CPU seconds: 1.2}
  transcribing-encoder:
    command: benchmarks/transcribing.py --against RELEASE MODEL FOLDER
    version: pyasr 0.3.0+4f221f3
    machine: Zen 3
    rows:
      folder: {seconds: 4.2, CPU seconds: 7.1, peak MB: 456, CPU for a second: 0.045, ratio of seconds: 0.39, ratio of CPU: 0.43}
      half a minute: {seconds: 2.7, CPU seconds: 2.8, peak MB: 456, CPU for a second: 0.092, ratio of seconds: 0.37, ratio of CPU: 0.37}
  untranscribed:
    command: benchmarks/untranscribed.py griko WORK
    version: pyasr 0.2.0+8bbb9fc
    machine: Zen 3
    rows:
      griko: {words ms: 85, gross flagged: 15 of 19, others flagged: 25 of 146}
  updating:
    command: benchmarks/updating.py MBOSHI WORK
    version: pyasr 0.3.0+cfebe7d
    machine: Zen 3
    rows:
      first: {dev WER: 61.8, test WER: 58.3, test calibration error: 0.017, CPU seconds: 234}
      updated: {dev WER: 54.1, test WER: 52.0, test calibration error: 0.024, CPU seconds: 46}
      both: {dev WER: 53.4, test WER: 50.2, test calibration error: 0.020, CPU seconds: 306}
  using-librispeech:
    command: benchmarks/using.py LIBRISPEECH test
    version: pyasr 0.2.0
    machine: Zen 5
    rows:
      speakers: {CPU seconds: 53, peak MB: 579}
      alone: {WER: 24.24, CPU seconds: 67, peak MB: 551}
      joined: {WER: 19.04, CPU seconds: 53, peak MB: 910}
  using-mboshi:
    command: benchmarks/using.py WORK test speakers
    version: pyasr 0.2.0+94bb1e2
    machine: Zen 3
    rows:
      speakers: {right %: 54.9, mean confidence %: 55.1, calibration error: 0.017}
  using-quechua:
    command: benchmarks/using.py WORK test speakers
    version: pyasr 0.2.0+94bb1e2
    machine: Zen 3
    rows:
      speakers: {right %: 38.5, mean confidence %: 37.3, calibration error: 0.023}
