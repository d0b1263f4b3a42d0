"""The n-gram lines of ARPA files, of which there are millions: a log probability, words, perhaps a back-off weight."""

import numpy as np

from cpython.conversion cimport PyOS_string_to_double
from cython.operator cimport dereference
from libc.math cimport fabs, llround
from libc.stdint cimport int64_t
from libcpp.string cimport string, to_string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

cdef enum Outcome:
    READ, UNLISTED, MALFORMED

cdef double LEAST = -99, MOST = 999


cdef class EntryReader:
    """Reads sections in order. `number_word` gives each 1-gram's word an id, or -1 to drop all n-grams with it."""

    cdef object number_word
    cdef unordered_map[string, int] ids
    cdef vector[int] words
    cdef vector[float] weights
    cdef vector[char*] starts, stops
    cdef string word
    cdef readonly Py_ssize_t unlisted

    def __init__(self, number_word):
        self.number_word = number_word

    def read(self, lines, size_t order):
        """Read numbered lines up to one that is no entry.

        Returns that line or None, the number of entries, their words (kept, order) and their weights (kept, 2).
        """
        cdef Outcome outcome
        cdef Py_ssize_t count = 0
        cdef str line
        stop = None
        for entry in lines:
            line = entry[1]
            # Other toolkits let a word hold a no-break space, so that separates only if nothing else makes sense.
            outcome = self.read_line(line.encode(), order)
            if outcome != READ and not line.isascii():
                outcome = self.read_line(" ".join(line.split()).encode(), order)
            if outcome == MALFORMED:
                stop = entry
                break
            self.unlisted += outcome == UNLISTED
            count += 1
        words = np.frombuffer((<char*>self.words.data())[: 4 * self.words.size()], np.int32)
        weights = np.frombuffer((<char*>self.weights.data())[: 4 * self.weights.size()], np.float32)
        self.words.clear()
        self.weights.clear()
        return stop, count, words.reshape(-1, order), weights.reshape(-1, 2)

    cdef Outcome read_line(self, bytes line, size_t order) except *:
        cdef double log_prob, backoff = 0
        cdef size_t field, size = self.words.size()
        cdef bint wanted = True
        self.split(line)
        if not order < self.starts.size() <= order + 2 or not self.parse(0, &log_prob):
            return MALFORMED
        if self.starts.size() == order + 2 and not self.parse(order + 1, &backoff):
            return MALFORMED
        for field in range(1, order + 1):
            self.word.assign(self.starts[field], self.stops[field] - self.starts[field])
            if order == 1:
                self.ids[self.word] = self.number_word(self.word.decode("utf-8"))
            found = self.ids.find(self.word)
            if found == self.ids.end():
                self.words.resize(size)
                return UNLISTED
            self.words.push_back(dereference(found).second)
            wanted &= self.words.back() >= 0
        if wanted:
            self.weights.push_back(max(log_prob, LEAST))
            self.weights.push_back(max(backoff, LEAST))
        else:
            self.words.resize(size)
        return READ

    cdef int split(self, char* text) except -1:
        self.starts.clear()
        self.stops.clear()
        while text[0]:
            if <unsigned char>text[0] > 32:
                self.starts.push_back(text)
                while <unsigned char>text[0] > 32:
                    text += 1
                self.stops.push_back(text)
            else:
                text += 1
        return 0

    cdef bint parse(self, size_t field, double* value) except -1:
        cdef char* end
        try:
            value[0] = PyOS_string_to_double(self.starts[field], &end, NULL)
        except ValueError:
            return False
        return end == self.stops[field] and value[0] <= MOST


cdef int append_number(string& text, double value) except -1:
    """Six decimals, without trailing zeros."""
    cdef int64_t millionths = llround(min(MOST, fabs(value)) * 1e6)
    if value < 0 and millionths:
        text.push_back(b"-")
    text.append(to_string(millionths // 1000000))
    millionths %= 1000000
    if millionths:
        text.push_back(b".")
    while millionths:
        text.push_back(48 + millionths // 100000)
        millionths = millionths % 100000 * 10
    return 0


def format_entries(const int64_t[:, ::1] words, const float[:] log_probs, const float[:] backoffs, list spellings):
    """The lines of n-grams whose `words` (n-grams, order) index `spellings`. A back-off weight of 0 is left out."""
    if not words.shape[0] == log_probs.shape[0] == backoffs.shape[0]:
        raise ValueError("the columns differ in length")
    if words.size and not 0 <= np.min(words) <= np.max(words) < len(spellings):
        raise IndexError("a word has no spelling")
    cdef string text
    cdef bytes spelling
    cdef Py_ssize_t row, column
    for row in range(words.shape[0]):
        append_number(text, log_probs[row])
        for column in range(words.shape[1]):
            spelling = spellings[words[row, column]]
            text.push_back(32 if column else 9)
            text.append(<char*>spelling, <size_t>len(spelling))
        if backoffs[row]:
            text.push_back(b"\t")
            append_number(text, backoffs[row])
        text.push_back(b"\n")
    return text
