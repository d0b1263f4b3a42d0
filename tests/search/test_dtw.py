import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from pyasr.errors import InputError
from pyasr.io.arrays import MATRIX, REAL
from pyasr.io.objects import write_object
from pyasr.io.tables import TableWriter, read_table
from pyasr.search.dtw import DISTANCES, STEPS, DtwOptions, TemplateSearch, average, warp
from tests.support import refusal_here, run_here, transcripts

WEIGHTS = {"symmetric": {(1, 0): 1, (0, 1): 1, (1, 1): 2}, "asymmetric": {(1, 0): 1, (1, 1): 1, (1, 2): 1}}


def all_warps(x, y, options):
    """The cost of every path that the options allow."""
    distances = cdist(x, y, options.distance.replace("manhattan", "cityblock"))
    weights, n, m = WEIGHTS[options.steps], len(x) - 1, len(y) - 1

    def extend(path, total, weight):
        i, j = path[-1]
        if i > n or j > m or (options.band and n and m and abs(i / n - j / m) * min(n, m) > options.band + 1e-9):
            return
        total += weight[-1] * distances[i, j]
        if (i, j) == (n, m):
            yield path, total / sum(weight)
        for (down, right), next_weight in weights.items():
            yield from extend((*path, (i + down, j + right)), total, (*weight, next_weight))

    return dict(extend(((0, 0),), 0, (weights[1, 1],)))


def stretched(random, frames, noise=0.05):
    longer = frames.repeat(random.integers(2, 4, len(frames)), axis=0)
    return longer + random.normal(0, noise, longer.shape)


@pytest.mark.parametrize("band", [0, 1, 2])
@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("steps", STEPS)
def test_the_path_is_the_best_of_all(steps, distance, band):
    random, options = np.random.default_rng(band), DtwOptions(steps, distance, band)
    for n, m in [*itertools.product([1, 2, 3, 5], repeat=2), (6, 6), (4, 7), (9, 3), (2, 9)]:
        x, y = np.split(random.normal(size=(n + m, random.integers(2, 11))), [n])
        costs = all_warps(x, y, options)
        if not costs:
            assert steps == "asymmetric" and m >= 2 * n
            with pytest.raises(InputError, match="cannot cover"):
                warp(x, y, options)
            continue
        found, least = warp(x, y, options), pytest.approx(min(costs.values()), abs=1e-5)
        assert found.cost == least
        assert costs[tuple(map(tuple, found.path.tolist()))] == least


@pytest.mark.parametrize("steps", STEPS)
def test_a_band_forbids_a_path_that_would_cost_nothing(steps):
    x, y = np.array([[0.0]] * 7 + [[1]] * 3), np.array([[0.0]] + [[1]] * 3)
    costs = [warp(x, y, DtwOptions(steps, band=band)).cost for band in (1, 2, 0)]
    assert costs == pytest.approx([min(all_warps(x, y, DtwOptions(steps, band=band)).values()) for band in (1, 2, 0)])
    assert costs[0] > costs[2] == 0


@pytest.mark.parametrize("band", [0, 2])
@pytest.mark.parametrize("steps", STEPS)
def test_giving_up_early_never_loses_the_nearest(steps, band):
    random, options = np.random.default_rng(1), DtwOptions(steps, band=band)
    templates = [random.normal(size=(random.integers(5, 20), 3)) for _ in range(30)]
    search = TemplateSearch(templates, options)
    for features in [random.normal(size=(15, 3)), *(stretched(random, one, 0.5) for one in templates if len(one) > 5)]:
        costs = [warp(features, template, options).cost for template in templates]
        assert search.nearest(features) == (np.argmin(costs), min(costs))


@pytest.mark.parametrize("steps", STEPS)
def test_an_average_has_less_noise_than_any_example(steps):
    random, options = np.random.default_rng(2), DtwOptions(steps)
    word = random.normal(0, 3, (8, 6))
    examples = [stretched(random, word, 0.3) for _ in range(40)]
    noise = [cdist(frames, word).min(axis=1).mean() for frames in [average(examples, options, 3), *examples]]
    assert noise[0] < 0.6 * min(noise[1:])


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (np.zeros((0, 2)), "no frames"),
        (np.zeros((3, 3)), "3 dimensions"),
        (np.full((3, 2), np.nan), "not a number"),
        (np.full((3, 2), 1e30), "huge"),
        (np.zeros((40_000, 2)), "--band"),
    ],
)
def test_bad_features_are_refused(features, message):
    template = np.ones((40_000, 2))
    with pytest.raises(InputError, match=message):
        warp(features, template, DtwOptions())
    with pytest.raises(InputError, match=message):
        TemplateSearch([template], DtwOptions()).nearest(features)


def test_the_tools_average_recognise_and_align(tmp_path):
    random = np.random.default_rng(3)
    words = {word: random.normal(size=(6, 5)) for word in ("oui", "peut être", "non")}
    said = {f"u{index}": word for index, word in enumerate([*words] * 4)}
    features = {key: stretched(random, words[word]).astype(np.float32) for key, word in said.items()}
    with TableWriter(tmp_path / "feats.ark", MATRIX) as out:
        for key, frames in {"empty": np.zeros((0, 0)), **features}.items():
            out.write(key, frames)
    (tmp_path / "text").write_text("".join(f"{key} {word}\n" for key, word in said.items()), "utf-8")
    write_object(tmp_path / "non.mat", MATRIX, words["non"])

    for choice, count in (("--average", 3), ("--per-word=2", 6)):
        run_here("make-templates", choice, "feats.ark", "text", "templates.ark", "labels", cwd=tmp_path)
        assert len(transcripts(tmp_path / "labels")) == count
        done = run_here("dtw-recognize", "templates.ark", "labels", "feats.ark", "hyp", cwd=tmp_path)
        assert transcripts(tmp_path / "hyp") == transcripts(tmp_path / "text")
        assert "skipped empty: it has no frames" in done.stderr
    assert "is not in /dev/null" in refusal_here(
        "dtw-recognize", "ark:feats.ark", "/dev/null", "feats.ark", "-", cwd=tmp_path
    )

    run_here("dtw-align", "--distance=cosine", "non.mat", "feats.ark", "ark,t:paths", "costs", cwd=tmp_path)
    paths, costs = dict(read_table(tmp_path / "paths", MATRIX)), dict(read_table(tmp_path / "costs", REAL))
    for key, frames in features.items():
        found = warp(frames, words["non"], DtwOptions(distance="cosine"))
        assert (paths[key] == found.path).all() and costs[key] == pytest.approx(found.cost, abs=1e-5)
    assert "mean cost 0\n" in run_here("dtw-align", "feats.ark", "feats.ark", "", cwd=tmp_path).stderr
