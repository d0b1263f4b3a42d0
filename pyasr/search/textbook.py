"""Forward-backward, Viterbi and token passing as the textbooks give them, to be read and not to be fast.

The toolkit runs the compiled versions in kernels/forward.pyx and kernels/viterbi.pyx, and the tests check that those
give the same answers as these.

The notation is that of Rabiner 1989, "A tutorial on hidden Markov models and selected applications in speech
recognition". An HMM has N states, and an utterance has T frames o_0 ... o_{T-1}. Every array holds logarithms, so a
product in an equation is a sum in the code.

    log_pi[i]      (N,)    the probability of starting in state i
    log_a[i, j]    (N, N)  the probability of going from state i to state j
    log_b[t, j]    (T, N)  b_j(o_t), the likelihood of frame t in state j
"""

from typing import NamedTuple

import numpy as np

from pyasr.io.fst import Fst

log_sum = np.logaddexp.reduce


def forward(log_pi: np.ndarray, log_a: np.ndarray, log_b: np.ndarray) -> np.ndarray:
    """log alpha, (T, N): the probability of the frames up to and including t, and of being in state j at t.

    alpha_0(j) = pi_j b_j(o_0)        alpha_t(j) = [sum_i alpha_{t-1}(i) a_ij] b_j(o_t)
    """
    alpha = np.empty(log_b.shape)
    alpha[0] = log_pi + log_b[0]
    for t in range(1, len(log_b)):
        alpha[t] = log_sum(alpha[t - 1][:, None] + log_a, axis=0) + log_b[t]
    return alpha


def backward(log_a: np.ndarray, log_b: np.ndarray) -> np.ndarray:
    """log beta, (T, N): the probability of the frames after t, given state i at t.

    beta_{T-1}(i) = 1        beta_t(i) = sum_j a_ij b_j(o_{t+1}) beta_{t+1}(j)
    """
    beta = np.zeros(log_b.shape)
    for t in reversed(range(len(log_b) - 1)):
        beta[t] = log_sum(log_a + log_b[t + 1] + beta[t + 1], axis=1)
    return beta


def forward_backward(log_pi: np.ndarray, log_a: np.ndarray, log_b: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The posteriors gamma (T, N) of states and xi (T - 1, N, N) of transitions, and log P(O).

    P(O)       = sum_i alpha_{T-1}(i)
    gamma_t(i) = alpha_t(i) beta_t(i) / P(O)
    xi_t(i, j) = alpha_t(i) a_ij b_j(o_{t+1}) beta_{t+1}(j) / P(O)
    """
    alpha, beta = forward(log_pi, log_a, log_b), backward(log_a, log_b)
    log_likelihood = log_sum(alpha[-1])
    gamma = np.exp(alpha + beta - log_likelihood)
    xi = np.exp(alpha[:-1, :, None] + log_a + (log_b + beta)[1:, None, :] - log_likelihood)
    return gamma, xi, float(log_likelihood)


def viterbi(log_pi: np.ndarray, log_a: np.ndarray, log_b: np.ndarray) -> tuple[np.ndarray, float]:
    """The most likely sequence of states, (T,), and its log probability. It is `forward` with max in place of sum.

    delta_t(j) = [max_i delta_{t-1}(i) a_ij] b_j(o_t)        psi_t(j) = the i that gives that maximum
    """
    delta, psi = np.empty(log_b.shape), np.zeros(log_b.shape, int)
    delta[0] = log_pi + log_b[0]
    for t in range(1, len(log_b)):
        candidates = delta[t - 1][:, None] + log_a
        psi[t] = candidates.argmax(axis=0)
        delta[t] = candidates.max(axis=0) + log_b[t]

    states = np.empty(len(log_b), int)
    states[-1] = delta[-1].argmax()
    for t in reversed(range(len(log_b) - 1)):
        states[t] = psi[t + 1, states[t + 1]]
    return states, float(delta[-1].max())


class Token(NamedTuple):
    """The best path so far into one state: its cost (a negated log probability), and the words along it."""

    cost: float
    words: tuple[int, ...]


def token_passing(graph: Fst, acoustic_costs: np.ndarray, beam: float) -> Token | None:
    """Viterbi beam search: the best path through `graph` that the beam keeps, or None if it keeps no complete one.

    The method is from Young, Russell and Thornton 1989, "Token passing: a simple conceptual model for connected speech
    recognition systems". A decoding graph has millions of states, so only those that hold a token are visited.

    In a graph it is the arcs that emit. An arc with input label k reads frame t at `acoustic_costs[t, k]`, which is
    -log b(o_t) times the acoustic scale. An arc with input label 0, epsilon, reads no frame.
    """
    tokens = _prune(_follow_epsilons(graph, {graph.start: Token(0.0, ())}), beam)
    for frame_costs in acoustic_costs:
        passed: dict[int, Token] = {}
        for state, token in tokens.items():
            for ilabel, word, weight, target in _arcs_from(graph, state):
                if ilabel != 0:
                    _pass_token(passed, target, token, weight + frame_costs[ilabel], word)
        tokens = _prune(_follow_epsilons(graph, passed), beam)

    ended = [Token(token.cost + float(graph.finals[state]), token.words) for state, token in tokens.items()]
    return min((token for token in ended if token.cost < np.inf), default=None)


def _pass_token(tokens: dict[int, Token], target: int, token: Token, cost: float, word: int) -> bool:
    """Copy `token` along an arc, unless the arc's target has a token as good. Return whether it was copied."""
    if target in tokens and tokens[target].cost <= token.cost + cost:
        return False
    tokens[target] = Token(token.cost + cost, (*token.words, word) if word else token.words)
    return True


def _follow_epsilons(graph: Fst, tokens: dict[int, Token]) -> dict[int, Token]:
    """Pass tokens along the arcs that read no frame, until no state's token improves."""
    queue = list(tokens)
    while queue:
        state = queue.pop()
        for ilabel, word, weight, target in _arcs_from(graph, state):
            if ilabel == 0 and _pass_token(tokens, target, tokens[state], weight, word):
                queue.append(target)
    return tokens


def _prune(tokens: dict[int, Token], beam: float) -> dict[int, Token]:
    """Keep the tokens that cost at most `beam` more than the best one."""
    best = min((token.cost for token in tokens.values()), default=0.0)
    return {state: token for state, token in tokens.items() if token.cost <= best + beam}


def _arcs_from(graph: Fst, state: int) -> list[tuple[int, int, float, int]]:
    """The input label, output label, weight and target of each arc that leaves `state`."""
    return graph.arcs[graph.offsets[state] : graph.offsets[state + 1]].tolist()
