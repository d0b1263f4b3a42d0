"""Random models, and plain ways to score a sentence with them."""

import itertools
import math
import random

import numpy as np

from pyasr.io.symbols import numbered

WORDS = ["A", "B", "C", "D"]
SYMBOLS = numbered(["<eps>", *WORDS[::-1], "#0", "<s>", "</s>"])
SENTENCES = [list(words) for length in range(5) for words in itertools.product(WORDS, repeat=length)]


def random_table(seed, order, closed=False):
    """{n-gram: (log probability, back-off)}. Unless `closed`, an n-gram's history may be missing."""
    rng = random.Random(seed)
    table = {(word,): (-rng.random(), -rng.random() * (order > 1)) for word in ["<s>", "</s>", *WORDS]}
    for n in range(2, order + 1):
        for ngram in itertools.product(["<s>", *WORDS], *[WORDS] * (n - 2), [*WORDS, "</s>"]):
            if rng.random() < (0.35 if ngram[:-1] in table else 0 if closed else 0.05):
                table[ngram] = (-rng.random(), rng.choice([0, -rng.random(), 0.1]) * (n < order))
    return table


def arpa_text(table, order):
    sections = [[ngram for ngram in table if len(ngram) == n] for n in range(1, order + 1)]
    lines = ["\\data\\", *(f"ngram {n}={len(section)}" for n, section in enumerate(sections, 1))]
    for n, section in enumerate(sections, 1):
        lines += ["", f"\\{n}-grams:"]
        for ngram in reversed(section):
            log_prob, backoff = table[ngram]
            lines.append(f"{log_prob}\t{' '.join(ngram)}" + f"\t{backoff}" * bool(backoff))
    return "\n".join([*lines, "", "\\end\\", ""])


def parse_table(path):
    rows = [line.split("\t") for line in path.read_text().splitlines() if "\t" in line]
    return {tuple(row[1].split()): (float(row[0]), float(row[2]) if row[2:] else 0) for row in rows}


def word_log_prob(table, history, word):
    """The definition of an ARPA model."""
    if (*history, word) in table:
        return table[(*history, word)][0]
    return table.get(history, (0, 0))[1] + word_log_prob(table, history[1:], word)


def sentence_cost(table, sentence):
    words = ("<s>", *sentence, "</s>")
    return -math.log(10) * sum(word_log_prob(table, words[:i], words[i]) for i in range(1, len(words)))


def fst_cost(fst, labels, backoff=None, exact=False):
    """The cost of the best path. With `exact`, a back-off arc is taken only where the state has no other way."""

    def leave(state, label):
        arcs = fst.arcs[fst.offsets[state] : fst.offsets[state + 1]]
        ways = [(None, fst.finals[state])] if label is None else arcs[arcs["ilabel"] == label][["target", "weight"]]
        ways = [(target, float(cost)) for target, cost in ways if cost < np.inf]
        if not (exact and ways):
            for _, _, weight, lower in arcs[arcs["ilabel"] == backoff].tolist():
                ways += [(target, weight + cost) for target, cost in leave(lower, label)]
        return ways

    best = {fst.start: 0.0}
    for label in [*labels, None]:
        reached = [(target, total + cost) for state, total in best.items() for target, cost in leave(state, label)]
        best = dict(sorted(reached, key=lambda way: -way[1]))
    return best.get(None, math.inf)


def zipf_text(seed, num_sentences, num_words=300):
    """Sentences with a long tail of rare words, in which a word depends on the one before."""
    rng = np.random.default_rng(seed)
    steps = (rng.zipf(1.5, rng.integers(1, 12)) for _ in range(num_sentences))
    return [
        [f"W{(rank + 7 * (before % 3)) % num_words}" for before, rank in itertools.pairwise([0, *ranks])]
        for ranks in steps
    ]
