import csv
import itertools

import numpy as np
import pytest
from scipy.stats import norm

from pyasr.hmm.shapes import left_to_right
from pyasr.hmm.topology import TOPOLOGY, Topology
from pyasr.io.objects import read_object, write_object
from pyasr.train.initial import model_from_tree
from pyasr.tree.bottom_up import cluster_contexts
from pyasr.tree.build import Root, TreeOptions, build_tree, extend_tree
from pyasr.tree.cluster import find_questions
from pyasr.tree.lookup import TreeLookup
from pyasr.tree.stats import TREE_STATS, UNKNOWN, TreeStats, sum_stats
from pyasr.tree.tree import TREE
from pyasr.tree.word_internal import WordEdges
from tests.support import call

PHONES = [1, 2, 3, 4]
QUESTIONS = [[1], [2], [3], [4], [1, 2], [1, 3], [1, 4]]
ROOTS = [Root((phone,), 2) for phone in [*PHONES, 5]]


def make_stats(mean_of, frames=100):
    events = np.array(list(itertools.product(PHONES, PHONES, PHONES, [0, 1])), np.int32)
    means = np.array([mean_of(*event) for event in events], float)
    return TreeStats(events, frames * np.column_stack([np.ones(len(means)), means, means**2 + 1]), 0.01)


def planted(left, phone, right, state):
    """Every state differs, and the first of phone 2 also depends on whether 1 or 3 came before."""
    return 10 * phone + 4 * state - 3 * (phone == 2 and state == 0 and left in (1, 3))


def test_the_tree_finds_the_planted_distinctions_and_no_others():
    stats = make_stats(planted)
    tree, splits = build_tree(stats, ROOTS, QUESTIONS, TreeOptions(thresh=1))
    pairs = set(zip(map(planted, *stats.events.T), TreeLookup(tree).pdfs(stats.events), strict=True))
    assert len(pairs) == len({mean for mean, _ in pairs}) == len({pdf for _, pdf in pairs}) == 9
    # Each leaf ends with unit variance, so the gain is n/2 log(variance) of each root.
    roots = [[planted(*event) for event in stats.events if event[1] == phone] for phone in PHONES]
    gain = sum(split.gain for split in splits)
    assert gain == pytest.approx(sum(3200 / 2 * np.log(np.var(means) + 1) for means in roots))


@pytest.mark.parametrize(("max_leaves", "added"), [(0, 2), (11, 1), (5, 0)])
def test_a_tree_is_extended_by_its_own_questions_and_keeps_its_pdfs(max_leaves, added):
    def later(left, phone, right, state):
        return planted(left, phone, right, state) + (phone == 3) * (right in (1, 3)) * (1 + state)

    old, stats = build_tree(make_stats(planted), ROOTS, QUESTIONS, TreeOptions(thresh=1))[0], make_stats(later)
    tree, parents = extend_tree(old, stats, TreeOptions(max_leaves=max_leaves, thresh=1))
    before, after = (TreeLookup(one).pdfs(stats.events) for one in (old, tree))
    assert tree.num_pdfs == len(parents) == old.num_pdfs + added
    assert parents[: old.num_pdfs].tolist() == list(range(old.num_pdfs)) and np.array_equal(parents[after], before)
    # The greater difference, that of the second state, is found first.
    mixed = {pdf for pdf in after if np.ptp(stats.moments[after == pdf, 1]) > 0}
    assert sorted(stats.events[after == pdf, -1][0] for pdf in mixed) == [0, 1][: 2 - added]


@pytest.mark.parametrize(("options", "leaves"), [({"max_leaves": 7}, 7), ({"min_count": 801}, 9), ({"thresh": 1e9}, 5)])
def test_limits_on_growth(options, leaves):
    assert build_tree(make_stats(planted), ROOTS, QUESTIONS, TreeOptions(**options))[0].num_pdfs == leaves


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"thresh": 1e9}, "after 5, no split gains over --thresh=1e.09"), ({"min_count": 801}, "--min-count=801 frames")],
)
def test_a_tree_that_stops_short_says_why(options, reason):
    with pytest.warns(UserWarning, match=f"not 50: .*{reason}"):
        build_tree(make_stats(planted), ROOTS, QUESTIONS, TreeOptions(max_leaves=50, **options))


def test_unseen_contexts_and_phones_get_usable_states():
    stats = make_stats(planted)
    tree, _ = build_tree(stats, ROOTS, QUESTIONS, TreeOptions())
    topology = Topology((left_to_right(2),), dict.fromkeys([*PHONES, 5], 0))
    with pytest.warns(UserWarning, match="never seen"):
        model, _ = model_from_tree(tree, stats, topology, 0.01)
    means = model.gmms.means[TreeLookup(tree).pdfs(np.array([[5, 3, 0, 1], [1, 5, 1, 0]])), 0]
    assert means == pytest.approx([34, np.mean([planted(*event) for event in stats.events])])


def test_phones_that_sound_alike_form_questions():
    stats = make_stats(lambda left, phone, right, state: {1: 0, 2: 9, 3: 0.5, 4: 9.2}[phone])
    questions = find_questions(stats, [[1], [2], [3], [4], [5]], [1], 1)
    assert sorted(questions) == sorted([[1], [2], [3], [4], [5], [1, 3], [2, 4], PHONES])


@pytest.mark.parametrize("with_more_states", [[], [1]])
def test_phones_of_one_state_form_questions_too(with_more_states):
    stats = make_stats(lambda left, phone, right, state: {1: 0, 2: 9, 3: 0.5, 4: 9.2}[phone])
    kept = (stats.events[:, -1] == 0) | np.isin(stats.events[:, 1], with_more_states)
    questions = find_questions(TreeStats(stats.events[kept], stats.moments[kept], 0.01), QUESTIONS[:4], [1], 1)
    assert sorted(questions) == sorted([*QUESTIONS[:4], [1, 3], [2, 4], PHONES])


@pytest.fixture
def splits_of(tmp_path, monkeypatch):
    """Runs build-tree on the phones a, b, ʃ and d, and returns the rows of --write-splits."""
    monkeypatch.chdir(tmp_path)
    write_object("topo", TOPOLOGY, Topology((left_to_right(2),), dict.fromkeys(PHONES, 0)))
    (tmp_path / "phones.txt").write_text("<eps> 0\na 1\nb 2\nʃ 3\nd 4\n", "utf-8")
    (tmp_path / "roots").write_text("".join(f"shared split {phone}\n" for phone in PHONES))

    def build(stats, questions, *options):
        write_object("stats", TREE_STATS, stats)
        (tmp_path / "questions").write_text(questions, "utf-8")
        assert (
            call("build-tree", "--write-splits=splits.tsv", *options, "stats", "roots", "questions", "topo", "tree")
            == 0
        )
        return list(csv.DictReader((tmp_path / "splits.tsv").read_text("utf-8").splitlines(), delimiter="\t"))

    return build


@pytest.mark.parametrize("num_splits", [1, 2, 25])
def test_the_gains_of_the_splits_add_up_to_the_rise_in_likelihood(splits_of, num_splits):
    random, events = np.random.default_rng(0), make_stats(planted).events
    frames = random.normal(random.normal(0, 2, (len(events), 1, 3)), 1, (len(events), 20, 3))
    moments = np.column_stack([np.full(len(events), 20), frames.sum(axis=1), (frames**2).sum(axis=1)])
    options = f"--max-leaves={4 + num_splits}", "--thresh=0", "--cluster-thresh=0"
    rows = splits_of(TreeStats(events, moments, 0.01), "1\n2\n3\n1 2\n1 3\n", *options)

    def log_likelihood(labels):
        groups = (frames[labels == label].reshape(-1, 3) for label in set(labels))
        return sum(norm.logpdf(group, group.mean(axis=0), group.std(axis=0)).sum() for group in groups)

    rise = log_likelihood(TreeLookup(read_object("tree", TREE)).pdfs(events)) - log_likelihood(events[:, 1])
    assert len(rows) == num_splits
    assert sum(float(row["gain"]) for row in rows) == pytest.approx(rise, abs=0.005 * num_splits)


@pytest.mark.parametrize(
    ("questions", "options", "name"),
    [
        ("stop: b\n=шумный звук: a ʃ\n", [], "=шумный звук"),
        ("b\nʃ a\n", [], None),
        ("1 3\n", [], None),
        ("1 3\n", ["--phone-symbol-table=phones.txt"], None),
    ],
)
def test_questions_keep_their_names_in_the_splits_and_the_picture(splits_of, capsys, questions, options, name):
    rows = splits_of(make_stats(planted), questions, "--thresh=1", *options)
    assert list(rows[0]) == ["phone", "state", "side", "question", "gain", "frames"]
    asked = [[row[column] for column in row if column != "gain"] for row in rows if row["phone"] == "b"]
    assert asked[0] == ["b", "0 1", "state", "0", "3200"]
    assert asked[1:] == [["b", "0", "left", f"'{name}" if name else "a ʃ", "1600"]]
    assert call("copy-tree", "tree", "copy") == call("draw-tree", "--phone=b", "phones.txt", "copy") == 0
    assert (f"left is {name}?\\n(a ʃ)" if name else "left in\\na ʃ?") in capsys.readouterr().out


@pytest.mark.parametrize("binary", [True, False])
def test_statistics_round_trip_and_add(tmp_path, binary):
    stats = make_stats(planted)
    stats.events[:2, [0, 2]] = UNKNOWN
    write_object(tmp_path / "stats", TREE_STATS, stats, binary)
    total, expected = sum_stats([stats, read_object(tmp_path / "stats", TREE_STATS)]), sum_stats([stats])
    assert np.array_equal(total.events, expected.events)
    np.testing.assert_allclose(total.moments, 2 * expected.moments)


@pytest.mark.parametrize(("whole_triphones", "num_pdfs"), [(False, 11), (True, 12)])
def test_bottom_up_clustering_finds_the_planted_distinction(whole_triphones, num_pdfs):
    stats = make_stats(planted)
    unseen = (stats.events == [3, 2, 4, 0]).all(axis=1) | (stats.events == [3, 2, 4, 1]).all(axis=1)
    seen = TreeStats(stats.events[~unseen], stats.moments[~unseen], 0.01)
    tree = cluster_contexts(seen, ROOTS, num_pdfs, whole_triphones)
    pdfs = TreeLookup(tree).pdfs(stats.events)
    assert tree.num_pdfs == num_pdfs
    assert len(set(zip(map(planted, *stats.events.T), pdfs, strict=True))) == len(set(pdfs)) == num_pdfs - 2


def test_a_word_internal_tree_ignores_the_phones_of_other_words():
    stats, edges = make_stats(lambda left, phone, right, state: 3 * left + 20 * right), WordEdges([1, 2], [2, 3])
    tree = edges.hide_in_tree(build_tree(edges.hide_in_stats(stats), ROOTS, QUESTIONS, TreeOptions(thresh=1))[0])
    by_context = TreeLookup(tree).pdfs(stats.events).reshape(4, 4, 4, 2)
    assert np.ptp(by_context, axis=0).any(axis=(1, 2)).tolist() == [False, False, True, True]
    assert np.ptp(by_context, axis=2).any(axis=(0, 2)).tolist() == [True, False, False, True]
