"""The alignment with the fewest errors and, among those, the fewest substitutions.

This is Levenshtein's table, turned into a maximum. A cell holds the errors that an alignment saves, compared with
deleting the whole reference and inserting the whole hypothesis: a match saves 2, and a substitution saves 1. A saved
error is worth `unit`, and each substitution costs 1, so one integer compares errors first and substitutions second.
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libcpp.algorithm cimport copy_n
from libcpp.vector cimport vector


cdef vector[int] numbered(tokens, dict numbers) except *:
    return [numbers.setdefault(token, len(numbers)) for token in tokens]


cdef inline int64_t gain(bint same, int64_t unit) noexcept nogil:
    return unit - 1 + same * (unit + 1)


cdef void next_row(int64_t* row, int token, vector[int]& hypothesis, int64_t unit) noexcept nogil:
    cdef int64_t diagonal = 0, left = 0, above
    cdef size_t column
    for column in range(hypothesis.size()):
        above = row[column + 1]
        left = max(left, max(above, diagonal + gain(hypothesis[column] == token, unit)))
        row[column + 1], diagonal = left, above


def count_edits(reference_tokens, hypothesis_tokens):
    """Return the numbers of insertions, deletions and substitutions between two sequences of hashable tokens."""
    cdef dict numbers = {}
    cdef vector[int] reference = numbered(reference_tokens, numbers), hypothesis = numbered(hypothesis_tokens, numbers)
    cdef int64_t unit = reference.size() + 1, saved, substitutions, paired
    cdef vector[int64_t] row
    row.resize(hypothesis.size() + 1)
    with nogil:
        for token in reference:
            next_row(row.data(), token, hypothesis, unit)
    saved = (row.back() + unit - 1) // unit
    substitutions = saved * unit - row.back()
    paired = (saved + substitutions) // 2
    return hypothesis.size() - paired, reference.size() - paired, substitutions


def trace_edits(reference_tokens, hypothesis_tokens):
    """Return a letter for each step of the alignment: P for a pair, I for an insertion, D for a deletion.

    Only the first row of each block is kept, and a block is computed again when the trace reaches it.
    """
    cdef dict numbers = {}
    cdef vector[int] reference = numbered(reference_tokens, numbers), hypothesis = numbered(hypothesis_tokens, numbers)
    cdef Py_ssize_t i = reference.size(), j = hypothesis.size(), width = j + 1, block = <Py_ssize_t>sqrt(i) + 1, k, top
    cdef int64_t unit = i + 1
    cdef vector[int64_t] firsts, rows
    cdef vector[char] steps
    cdef int64_t* cell
    firsts.resize((i // block + 1) * width)
    rows.resize((block + 1) * width)
    steps.reserve(i + j + 1)
    with nogil:
        for k in range(i):
            if k % block == 0:
                copy_n(rows.data(), width, &firsts[k // block * width])
            next_row(rows.data(), reference[k], hypothesis, unit)
        while i:
            top = (i - 1) // block * block
            hypothesis.resize(j)
            copy_n(&firsts[top // block * width], j + 1, rows.data())
            for k in range(i - top):
                copy_n(&rows[k * width], j + 1, &rows[(k + 1) * width])
                next_row(&rows[(k + 1) * width], reference[top + k], hypothesis, unit)
            while i > top:
                cell = &rows[(i - top) * width + j]
                if j and cell[0] == cell[-width - 1] + gain(reference[i - 1] == hypothesis[j - 1], unit):
                    steps.push_back(b"P")
                    i, j = i - 1, j - 1
                elif j and cell[0] == cell[-1]:
                    steps.push_back(b"I")
                    j -= 1
                else:
                    steps.push_back(b"D")
                    i -= 1
    return "I" * j + steps.data()[: steps.size()].decode()[::-1]
