"""The beam search of g2p/search.py, through a back-off n-gram model that is laid out as in lm/ngram.py."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport partial_sort
from libcpp.vector cimport vector

cdef enum:
    ROOT = 0
    START = 1  # The node of <s>.
    END = 1  # The word </s>.

cdef struct Step:  # A path's last word, the node that it leads to, and the path before it.
    double score
    int node, word, back


cdef bint is_better(const Step& one, const Step& other) noexcept nogil:
    if one.score != other.score:
        return one.score > other.score
    return one.back < other.back if one.back != other.back else one.word < other.word


@cython.final
cdef class NgramTree:
    """The children of node h are the nodes `children[h]` up to `children[h + 1]`. Scores are log10 probabilities."""

    cdef const int[::1] words, children
    cdef int[::1] suffixes
    cdef const double[::1] log_probs, backoffs
    cdef int num_words

    def __init__(self, model):
        self.num_words, size = len(model.words), len(model.keys)
        histories, words = model.split(slice(1, None))
        if not (
            len(model.log_probs) == len(model.backoffs) == size > self.num_words > END
            and np.array_equal(model.keys[1 : self.num_words + 1], np.arange(self.num_words))
            and (np.diff(model.keys) > 0).all()
            and (histories < np.arange(1, size)).all()
        ):
            raise ValueError("the n-gram model is corrupt")
        self.words = np.append(0, words).astype(np.int32)
        self.children = np.cumsum(np.append(1, np.bincount(histories, minlength=size)), dtype=np.int32)
        self.log_probs, self.backoffs = (np.asarray(one, np.float64) for one in (model.log_probs, model.backoffs))
        self.suffixes = np.zeros(size, np.int32)
        cdef int history, node
        for history in range(1, size):
            for node in range(self.children[history], self.children[history + 1]):
                self.suffixes[node] = self.follow(self.suffixes[history], self.words[node]).node

    cdef inline int first_child(self, int history, int word) noexcept nogil:
        """The first whose word is not below `word`."""
        cdef int low = self.children[history], high = self.children[history + 1], middle
        while low < high:
            middle = (low + high) // 2
            if self.words[middle] < word:
                low = middle + 1
            else:
                high = middle
        return low

    cdef Step follow(self, int history, int word) noexcept nogil:
        cdef double backoff = 0
        cdef int node
        while history != ROOT:
            node = self.first_child(history, word)
            if node < self.children[history + 1] and self.words[node] == word:
                return Step(backoff + self.log_probs[node], node, word, 0)
            backoff += self.backoffs[history]
            history = self.suffixes[history]
        return Step(backoff + self.log_probs[word + 1], word + 1, word, 0)

    cdef void follow_all(self, Step path, int back, int first, int end, Step* steps) noexcept nogil:
        """Extend a path by each of the words from `first` up to `end`, in one walk through its histories."""
        cdef int history = path.node, node, word
        cdef double score = path.score
        for word in range(first, end):
            steps[word - first].node = ROOT
        while True:
            node = self.first_child(history, first)
            while node < self.children[history + 1] and self.words[node] < end:
                if steps[self.words[node] - first].node == ROOT:
                    steps[self.words[node] - first] = Step(score + self.log_probs[node], node, self.words[node], back)
                node += 1
            if history == ROOT:
                return
            score += self.backoffs[history]
            history = self.suffixes[history]

    def best_paths(self, const int[:, ::1] firsts, const int[:, ::1] ends, size_t width, double beam):
        """For each row, the best sentences whose word i is from `firsts[row, i]` up to `ends[row, i]`.

        Returns the row of each, and the sentences.
        """
        self.check_words(firsts)
        self.check_words(np.subtract(ends, 1))
        if not (np.shape(firsts) == np.shape(ends) and np.less(firsts, ends).all()):
            raise ValueError("a place has no words")
        cdef Py_ssize_t row, place, path, first_path, index, size, count = 0, length = firsts.shape[1]
        rows, sentences = np.empty(len(firsts) * width, np.intc), np.empty((len(firsts) * width, length), np.intc)
        cdef int[::1] out_rows = rows
        cdef int[:, ::1] out = sentences
        cdef vector[Step] paths, steps
        with nogil:
            for row in range(firsts.shape[0]):
                paths.assign(1, Step(0, START, 0, -1))
                first_path = 0
                for place in range(length):
                    size = ends[row, place] - firsts[row, place]
                    steps.resize((paths.size() - first_path) * size)
                    for path in range(first_path, paths.size()):
                        index = (path - first_path) * size
                        self.follow_all(paths[path], path, firsts[row, place], ends[row, place], &steps[index])
                    if place == length - 1:
                        for index in range(steps.size()):
                            steps[index].score += self.follow(steps[index].node, END).score
                    first_path = paths.size()
                    keep_best(steps, width, beam)
                    paths.insert(paths.end(), steps.begin(), steps.end())
                for path in range(first_path, paths.size()):
                    out_rows[count], index = row, path
                    for place in range(length - 1, -1, -1):
                        out[count, place], index = paths[index].word, paths[index].back
                    count += 1
        return rows[:count], sentences[:count]

    def scores(self, const int[:, ::1] sentences):
        """Of each row, from <s> to </s>."""
        self.check_words(sentences)
        result = np.zeros(len(sentences))
        cdef double[::1] totals = result
        cdef Py_ssize_t row, place, length = sentences.shape[1]
        cdef Step step
        for row in range(len(sentences)):
            step.node = START
            for place in range(length + 1):
                step = self.follow(step.node, sentences[row, place] if place < length else END)
                totals[row] += step.score
        return result

    cdef check_words(self, words):
        if not 0 <= np.min(words, initial=0) <= np.max(words, initial=0) < self.num_words:
            raise IndexError("the model has no such word")


cdef void keep_best(vector[Step]& steps, size_t count, double beam) noexcept nogil:
    """Leave at most `count`, within `beam` of the best and in order."""
    cdef double best = -INFINITY
    cdef size_t index, kept = 0
    for index in range(steps.size()):
        best = max(best, steps[index].score)
    for index in range(steps.size()):
        steps[kept] = steps[index]
        kept += steps[kept].score >= best - beam
    partial_sort(steps.begin(), steps.begin() + min(count, kept), steps.begin() + kept, is_better)
    steps.resize(min(count, kept))
