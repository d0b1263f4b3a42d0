"""Giving each syllable its speaker, by agglomerative clustering with Viterbi resegmentation.

All is learnt from the recording. A speaker is a kernel density of their frames, which affinity.py evaluates.

1. Windows of speech are grouped into more clusters than there can be speakers.
2. A Viterbi search gives each syllable a cluster, at a cost for each change that is lower in a pause.
3. Two clusters are merged, and it goes back to 2, until all that are left are likely to be different people.

Variational Bayes HMM clustering is less accurate here, as its eigenvoices must be learnt from the recording alone.
"""

import numpy as np

from pyasr.voice.affinity import Affinities, whitened
from pyasr.voice.syllables import FRAMES_PER_SECOND, Syllables

APART_WEIGHTS = np.array([2.34, -1.99, -1.98, 1.58, 1.07, 1.39, 2.61, 8.34, 3.72, 1.65, -2.64, 9.16])
"""From `pair_cues` to the log odds that two clusters are different people. benchmarks/fit_speakers.py fits them."""

# These were chosen on development conversations.
# Real talk varies more than the simulated talk of the fit, and in a short recording one mood may pass for a speaker.
_APART_LOG_ODDS, _CAUTION_SECONDS = 0.2, 20  # In so many seconds of speech, two people need log odds higher by 1.
_SHORT_SECONDS = 6  # A recording of about this much speech or less mostly has one speaker.
_SCALE, _FINAL_SCALE = 4.0, 15.0  # Of a second's log-likelihood. A low one keeps clusters from following the phones.
_CHANGE_COST, _PAUSE_COST = 5.0, 1.0
_PAUSE_DB = 15  # A change at a dip of this depth costs the mean of those two.
# A cluster with less than this share of the speech, and under these seconds, has too few frames to judge a syllable by.
_PRIOR_SHARE, _PRIOR_SECONDS = 0.08, 5
_HOP_SECONDS, _MAX_WINDOWS = 1.0, 2500  # A window is two hops long.
# More of these make two clusters no more distinct, or one speaker's moods would come apart in a long recording.
_ENOUGH_SECONDS, _ENOUGH_ALTERNATIONS = 12, 12
_DELTA_CEPSTRA, _DELTA_FRAMES = 14, 4
_MIDDLE_CEPSTRA = slice(8, 16)  # Lower ones follow a voice's effort, and higher ones its intonation.
_CORRELATED_FRAMES = 4  # So many frames count as one independent one.


class Clusters:
    """The syllables of a recording, with the number of each one's cluster in `labels`. There are `count` clusters."""

    def __init__(self, syllables: Syllables, least: int = 1) -> None:
        """It starts with more clusters than `least`, and resegmenting leaves that many."""
        frames, self._counts, self._least = whitened(syllables), syllables.counts, least
        self._affinities, self._products = Affinities(frames, syllables.counts), syllables.sums(_delta_products(frames))
        self.seconds, self._middle_cepstra = self._affinities.seconds, syllables.sums(frames[:, _MIDDLE_CEPSTRA])
        self._prior = min(_PRIOR_SHARE, _PRIOR_SECONDS / self.seconds[self._affinities.anchors].sum())
        self._voicing, self._pitches = map(syllables.sums, (syllables.voicing, syllables.voicing * syllables.pitches))
        self._costs = _PAUSE_COST + (_CHANGE_COST - _PAUSE_COST) / (1 + np.exp((syllables.depths - _PAUSE_DB) / 5))
        self._costs[1:][syllables.follow_gaps] = _PAUSE_COST
        self._relabel(_first_labels(self._affinities, least + 2))
        self.resegment(_SCALE)

    def resegment(self, scale: float) -> None:
        """Clusters may vanish by it."""
        for _ in range(2):
            path = best_path(scale * self._log_ratios(self._found, self._expected), self._costs)
            if len(np.unique(path)) < self._least or np.array_equal(path, self.labels):
                break
            self._relabel(path)

    def closest(self) -> tuple[tuple[int, int], np.ndarray]:
        """The two clusters that are most likely one person, and their cues."""
        cues = self.pair_cues()
        pair = divmod(int((cues @ APART_WEIGHTS + np.diag([np.inf] * self.count)).argmin()), self.count)
        return pair, cues[pair]

    def merge(self, one: int, other: int) -> None:
        self._relabel(np.where(self.labels == other, one, self.labels))
        self.resegment(_SCALE)

    def pair_cues(self) -> np.ndarray:
        """(clusters, clusters, 12): what tells whether two clusters are different people.

        1. The log of the log-likelihood that merging them loses, over the entropy of choosing between them. That ratio
           is 0 if they sound the same, and 1 if every frame tells which is which.
        2. The log of its standard deviation over the syllables. Two people differ in all their sounds, not in a few.
        3. The log of their affinity over that of chance. Two parts of one voice are closer than other clusters are.
        4. The log of their reduced size, ab / (a + b), in seconds: a small cluster differs from others by chance.
        5. The log of how often they alternate. Two people take turns, and two sessions of one person do not.
        6-9. The `_voice_differences`.
        10. The mean cost of a change in the recording. Noise and echoes fill the dips, and they also blur the voices.
        11. How short the recording is.
        12. A constant.
        """
        members, seconds, total = self._members, self.seconds @ self._members + 1e-6, self.seconds.sum()
        loss, deviation = self._merging_losses(seconds)
        found, expected = (_symmetric(members.T @ one) + 0.05 for one in (self._found, self._expected))
        cues = (
            np.log(np.maximum(loss, 0) + 0.05),
            np.log(deviation + 0.01),
            np.log(found / expected),
            np.log(np.minimum(np.outer(seconds, seconds) / np.add.outer(seconds, seconds), _ENOUGH_SECONDS)),
            np.log(np.minimum(alternations(members), _ENOUGH_ALTERNATIONS) + 1),
            *self._voice_differences(),
            self._costs.mean(),
            (_SHORT_SECONDS / total) ** 2,
            1,
        )
        return np.dstack(np.broadcast_arrays(*cues))

    def _voice_differences(self) -> list[np.ndarray]:
        """(clusters, clusters) for each of four averages that a speaker mostly keeps when the microphone moves.

        They are the middle cepstra (less the distance that chance gives), the log pitch, the voicing, and the
        covariance of the deltas.
        """
        members = self._members
        frames, voiced = self._counts @ members + 1, self._voicing @ members
        pitches, voicing = self._pitches @ members / (voiced + 1e-9), voiced / frames
        cepstra = _squared_distances(members.T @ self._middle_cepstra / frames[:, None])
        by_chance = _CORRELATED_FRAMES * np.add.outer(1 / frames, 1 / frames)
        return [
            np.log(np.maximum(cepstra - by_chance, 0) + 0.03),
            np.minimum(np.abs(pitches[:, None] - pitches), 0.4),
            np.abs(voicing[:, None] - voicing),
            np.log(_squared_distances(members.T @ self._products / (frames + 10)[:, None]) + 0.005),
        ]

    def _merging_losses(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(clusters, clusters) twice: the mean and the deviation of the first cue's ratio. Clusters last `seconds`."""
        found, expected = (np.take_along_axis(one, self.labels[:, None], 1) for one in (self._found, self._expected))
        losses = self._log_ratios(found, expected) - self._log_ratios(found + self._found, expected + self._expected)
        both = np.add.outer(seconds, seconds)
        mean = _symmetric(self._members.T @ losses) / both
        square = _symmetric(self._members.T @ (losses**2 / (self.seconds[:, None] + 1e-9))) / both
        entropy = _symmetric(seconds * np.log(both / seconds)) / both
        return mean / entropy, np.sqrt(np.maximum(square - mean**2, 0)) / entropy

    def _log_ratios(self, found: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """The log-likelihoods of syllables in clusters over those in the whole recording, times their seconds."""
        prior = self._prior * self.seconds[:, None] + 1e-9
        return self.seconds[:, None] * np.log((found + prior) / (expected + prior))

    def _relabel(self, labels: np.ndarray) -> None:
        self.labels = np.unique(labels, return_inverse=True)[1]
        self.count = int(self.labels.max()) + 1
        self._members = np.eye(self.count)[self.labels]
        self._found, self._expected = self._affinities.to_groups(self._members[self._affinities.anchors])


def cluster(syllables: Syllables, speakers: int | None = None) -> np.ndarray:
    """A number for each syllable's speaker. There are as many as `speakers`, if the speech is long enough for that."""
    if speakers == 1 or syllables.counts.sum() < 2 * _HOP_SECONDS * FRAMES_PER_SECOND:
        return np.zeros(len(syllables.counts), int)
    clusters = Clusters(syllables, speakers or 1)
    threshold = _APART_LOG_ODDS + _CAUTION_SECONDS / clusters.seconds.sum()
    while clusters.count > (speakers or 1):
        pair, cues = clusters.closest()
        if not speakers and cues @ APART_WEIGHTS > threshold:
            break
        clusters.merge(*pair)
    clusters.resegment(_FINAL_SCALE)
    return clusters.labels


def _first_labels(affinities: Affinities, least: int) -> np.ndarray:
    """Ward's clustering of windows, by which windows they sound like: a cluster for every three seconds, up to 48."""
    from scipy.cluster.hierarchy import fcluster, linkage

    total, middles = affinities.seconds.sum(), affinities.middles
    places = middles[affinities.anchors] / _HOP_SECONDS
    excess = np.subtract(*affinities.to_groups(np.abs(places[:, None] - np.unique(places // 1 + 0.5)) < 1))
    hop = max(_HOP_SECONDS, total / _MAX_WINDOWS)
    running, centres = np.cumsum(np.pad(excess, ((1, 0), (0, 0))), axis=0), np.arange(hop / 2, total, hop)
    windows = running[np.searchsorted(middles, centres + hop)] - running[np.searchsorted(middles, centres - hop)]
    tree = linkage(windows / (np.linalg.norm(windows, axis=1, keepdims=True) + 1e-9), "ward")
    groups = fcluster(tree, int(max(min(total / 3, 12 + total / 100, 48), least)), "maxclust")
    return groups[np.minimum(middles // hop, len(groups) - 1).astype(int)]


def alternations(members: np.ndarray) -> np.ndarray:
    """(clusters, clusters): how often two take over from each other, whoever else speaks between them.

    `members` is (syllables, clusters), and is 1 where a syllable is in a cluster.
    """
    # For each syllable but the first, the place of each cluster's latest syllable before it.
    latest = np.maximum.accumulate(members * np.arange(1, len(members) + 1)[:, None])[:-1]
    return _symmetric(members[1:].T @ (latest > (latest * members[1:]).sum(axis=1, keepdims=True)))


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return matrix + matrix.T


def _squared_distances(rows: np.ndarray) -> np.ndarray:
    """Between each two rows, as a mean over the columns."""
    return ((rows[:, None] - rows) ** 2).mean(axis=2)


def _delta_products(frames: np.ndarray) -> np.ndarray:
    """For each frame, the product of each two deltas of the first cepstra. Outliers count less."""
    first = np.pad(frames[:, :_DELTA_CEPSTRA], ((_DELTA_FRAMES // 2,), (0,)), "edge")
    deltas, (rows, columns) = first[_DELTA_FRAMES:] - first[:-_DELTA_FRAMES], np.triu_indices(_DELTA_CEPSTRA)
    return deltas[:, rows] * deltas[:, columns] / (1 + (deltas**2).mean(axis=1, keepdims=True) / 2)


def best_path(scores: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The column for each row that gives the highest sum of `scores`, less the `costs` of the rows where it changes."""
    totals = scores.astype(float)
    for before, row, cost in zip(totals, totals[1:], costs[1:].tolist(), strict=False):
        row += np.maximum(before, before[before.argmax()] - cost)
    path = totals.argmax(axis=1)
    stays = totals[:-1] >= (totals.max(axis=1)[:-1] - costs[1:])[:, None]
    for row in reversed(range(len(stays))):
        if stays[row, path[row + 1]]:
            path[row] = path[row + 1]
    return path
