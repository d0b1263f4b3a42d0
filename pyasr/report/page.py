"""report.html: a run in pictures, as one file."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from pyasr.errors import InputError, InputWarning, counted
from pyasr.io.arrays import INT_VECTOR
from pyasr.io.audio import Audio
from pyasr.io.tables import read_table
from pyasr.report import sweep
from pyasr.report.charts import legend, line_chart, speech_strip, stacked_bar
from pyasr.report.document import aside, document, figure_cards
from pyasr.report.labels import Names, shortened
from pyasr.report.listening import error_kind, error_tiers, excerpt, heard_spans, player
from pyasr.report.markup import Markup, table, tag
from pyasr.report.run import Decode, Run, iteration_curves, seconds_by_stage, unaligned
from pyasr.report.speech import AlignmentFolder, Span, SpeechFolder
from pyasr.scoring.analysis import confusions, errors_by_speaker
from pyasr.scoring.wer import Alignment, Errors, align, count_errors

_ERROR_KINDS = ("substitutions", "deletions", "insertions")
_MOST_ROWS, _MOST_CONFUSIONS, _MOST_WORST, _MOST_WORDS = 30, 10, 8, 200
_EXAMPLES, _CANDIDATES, _EXAMPLE_SECONDS = 3, 300, 5.0
_WORST_SECONDS = 30.0
_CLICKING = " Click a box to hear it, or the spectrogram to listen from there."


def report_page(run: Run, title: str, decode: Decode, with_audio: bool = True) -> str:
    """The whole page, with a detailed analysis of the errors of `decode`.

    Without audio it is fit to share. It then has no spectrograms either, no ids, and no messages, which name files.
    """
    report = _Report(run, decode, with_audio, Names("utterance", not with_audio))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # Resampling was noted when the features were made.
        sections = {
            "Word error rate": report.results,
            **({"Sweep": lambda: sweep.sweep_section(run.work)} if (run.work / sweep.FILE).is_file() else {}),
            "Time": report.times,
            "Training": report.training,
            "Speakers": report.speakers,
            "Confusions": report.confusions,
            "Worst utterances": report.worst,
            **({"Alignments": report.alignments} if with_audio else {}),
            "Failed to align": report.failures,
        }
        return document(title, report.headline(), {name: _attempt(make, with_audio) for name, make in sections.items()})


@dataclass(frozen=True)
class _Scored:
    speech: SpeechFolder
    alignments: dict[str, Alignment[str]]
    errors: dict[str, Errors]


@dataclass
class _Report:
    """Each public method gives the parts of one section."""

    run: Run
    decode: Decode
    with_audio: bool
    utterance_name: Names

    def headline(self) -> list[Markup]:
        errors, seconds = self.decode.errors, sum(sum(kinds.values()) for kinds in seconds_by_stage(self.run).values())
        figures = {
            "; ".join(filter(None, (f"word error rate of {self.decode.label}", self.decode.caveat))): _percent(errors),
            f"errors in {errors.length:,} words": f"{errors.total:,}",
            "for all the steps": _duration(seconds),
            "utterances failed to align": f"{len(unaligned(self.run)):,}",
        }
        return [*(tag("p.remark", remark) for remark in self.run.remarks), figure_cards(figures)]

    def results(self) -> list[Markup]:
        order = {stage.name: index for index, stage in enumerate(self.run.stages)}
        decodes = sorted(
            self.run.decodes, key=lambda one: (not self.run.is_dev(one), order.get(one.stage, 0), one.name)
        )
        return _error_table("stage and set", {decode.label: decode.errors for decode in decodes})

    def times(self) -> list[Markup]:
        seconds = seconds_by_stage(self.run)
        if not seconds:
            return [aside("No times were recorded.")]
        longest = max(sum(kinds.values()) for kinds in seconds.values())
        rows = (
            (name, _duration(sum(kinds.values())), stacked_bar(dict(kinds), longest, " s"))
            for name, kinds in seconds.items()
        )
        return [
            aside("Wall time, to the second. A step that was stopped and resumed counts only its last part."),
            table({"stage": "name", "time": "number", "": "bars"}, rows),
            legend(dict.fromkeys(kind for kinds in seconds.values() for kind in kinds)),
        ]

    def training(self) -> list[Markup]:
        cards = []
        for stage in self.run.stages:
            curves = iteration_curves(stage).items()
            if charts := [line_chart(name, curve, "size" if name == "Gaussians" else "fit") for name, curve in curves]:
                cards.append(tag("div.card.stage", tag("h3", stage.name), *charts))
        if not cards:
            return [aside("No stage logged a likelihood by iteration.")]
        caution = "By iteration. Stages that use different features cannot be compared by their likelihoods."
        return [aside(caution), *cards]

    def speakers(self) -> list[Markup]:
        scored = self._scored
        speakers = errors_by_speaker(
            scored.errors, {key: scored.speech.data.speaker_of.get(key, key) for key in scored.errors}
        )
        worst = sorted(speakers.items(), key=lambda speaker: -speaker[1].rate)[:_MOST_ROWS]
        extent = "the worst first" if len(worst) == len(speakers) else f"the worst {len(worst)} of {len(speakers):,}"
        name = Names("speaker", not self.with_audio)
        rows = {name(speaker): errors for speaker, errors in worst}
        return [aside(f"Errors of {self.decode.label} by speaker, {extent}."), *_error_table("speaker", rows)]

    def confusions(self) -> list[Markup]:
        by_kind: dict[str, list[tuple[Markup, int]]] = {kind: [] for kind in _ERROR_KINDS}
        for said, heard, count in confusions(self._scored.alignments.values()):
            words = [tag("bdi", word) for word in (said, heard) if word is not None]
            cell = tag("span", words[0], tag("span.arrow", " → "), words[1]) if len(words) > 1 else words[0]
            by_kind[error_kind(said, heard)].append((cell, count))
        cards = [
            tag("div.card", table({kind: "words", "times": "number"}, rows[:_MOST_CONFUSIONS]))
            for kind, rows in by_kind.items()
            if rows
        ]
        if not cards:
            return [aside(f"{self.decode.label} has no errors.")]
        return [aside(f"The commonest errors of {self.decode.label}: said → heard."), tag("div.cards", *cards)]

    def worst(self) -> list[Markup]:
        errors = self._scored.errors
        wrong = [key for key, own in errors.items() if own.total]
        keys = sorted(wrong, key=lambda key: (-errors[key].total, -errors[key].rate))[:_MOST_WORST]
        if not keys:
            return [aside(f"{self.decode.label} has no errors.")]
        meaning = f"Those of {self.decode.label} with the most errors: what was said over what was heard."
        if not self.with_audio:
            return [aside(meaning), legend(_ERROR_KINDS), *map(self._silent_card, keys)]
        heard: dict[str, list[Span]] = {}
        try:
            heard.update(heard_spans(self.run.work / self.decode.folder, keys))
            meaning += f" The times are those of the words that were heard.{_CLICKING}" if heard else ""
        except InputError as error:
            meaning += f" Their times cannot be shown: {error}"
        with ThreadPoolExecutor() as pool:  # Most of the time goes to coding the sound.
            return [aside(meaning), legend(_ERROR_KINDS), *pool.map(self._worst_card, keys, map(heard.get, keys))]

    def _silent_card(self, key: str, *remarks: Markup) -> Markup:
        heading = _heading(self.utterance_name(key), _error_count(self._scored.errors[key]), *remarks)
        return tag("div.card", heading, _aligned_words(self._scored.alignments[key]))

    def _worst_card(self, key: str, heard: list[Span] | None) -> Markup:
        alignment = self._scored.alignments[key]
        try:
            whole = self._scored.speech.audio(key)
        except InputError as error:
            return self._silent_card(key, aside(f"No audio: {error}"))
        audio, strip = excerpt(whole, _WORST_SECONDS), []
        with contextlib.suppress(InputError):
            if heard is not None and audio.duration:
                strip = [speech_strip(audio, error_tiers(alignment, heard, whole.duration))]
        heading = _playing_heading(key, f"{_error_count(self._scored.errors[key])}; ", audio, whole)
        return tag("div.card", heading, *strip, _aligned_words(alignment))

    def alignments(self) -> list[Markup]:
        stage = next((stage for stage in reversed(self.run.stages) if any(stage.glob("ali.*.gz"))), None)
        if stage is None:
            return [aside("No stage left alignments.")]
        speech, folder = self._training_set, AlignmentFolder(stage, self.run.lang_of(stage))
        frames = 0.7 * _EXAMPLE_SECONDS * 1000 / speech.options.frame_shift
        candidates = itertools.islice(read_table(folder.archives[0], INT_VECTOR), _CANDIDATES)
        ranked = sorted(candidates, key=lambda entry: abs(len(entry[1]) - frames))
        one_each = {speech.data.speaker_of.get(key): key for key, _ in reversed(ranked)}.values()
        parts = [aside(f"Training utterances, as {stage.name} aligned them.{_CLICKING}")]
        for key, alignment in sorted(ranked, key=lambda entry: entry[0] not in one_each)[:_EXAMPLES]:
            whole, tiers = speech.audio(key), folder.tiers(alignment, speech.words(key), speech.options)
            audio = excerpt(whole, _EXAMPLE_SECONDS)
            parts.append(tag("div.card", _playing_heading(key, "", audio, whole), speech_strip(audio, tiers)))
        return parts

    def failures(self) -> list[Markup]:
        failures = unaligned(self.run)
        if not failures:
            return [aside("None: no stage ended with a training utterance that it could not align.")]
        rows = []
        for key, reasons in sorted(failures.items())[:_MOST_ROWS]:
            why = [reasons.get("features") or [*reasons.values()][-1]] if self.with_audio else []
            rows.append((self.utterance_name(key), ", ".join(reasons), *why, self._transcript(key)))
        columns = dict.fromkeys(["in", *(["why"] if self.with_audio else []), "transcript"], "words")
        extent = f" These are the first {len(rows)} of {len(failures):,}." if len(rows) < len(failures) else ""
        return [
            aside(f"Check that their transcripts match their audio, and cut very long ones into parts.{extent}"),
            table({"utterance": "name", **columns}, rows),
        ]

    def _transcript(self, key: str) -> str:
        return shortened(" ".join(self._training_set.words(key)), 120)

    @functools.cached_property
    def _training_set(self) -> SpeechFolder:
        return SpeechFolder(self.run.work / "data/train")

    @functools.cached_property
    def _scored(self) -> _Scored:
        pairs = self.run.transcripts(self.decode)
        return _Scored(
            SpeechFolder(self.run.data_of(self.decode)),
            {key: align(*pair) for key, pair in pairs.items()},
            {key: count_errors(*pair) for key, pair in pairs.items()},
        )


def _attempt(section: Callable[[], list[Markup]], tells_why: bool) -> list[Markup]:
    """Make one section. If it needs a file that is gone, such as moved audio, the other sections are still made."""
    try:
        return section()
    except InputError as error:
        return [tag("p.remark", f"This cannot be shown: {error if tells_why else 'a file is gone or damaged'}")]


def _error_table(heading: str, rows: dict[str, Errors]) -> list[Markup]:
    shares = [{kind: 100 * getattr(one, kind) / (one.length or 1) for kind in _ERROR_KINDS} for one in rows.values()]
    longest = max((sum(parts.values()) for parts in shares), default=0)
    cells = (
        (name, tag("b", _percent(errors)), stacked_bar(parts, longest, "%"), f"{errors.total:,}", f"{errors.length:,}")
        for (name, errors), parts in zip(rows.items(), shares, strict=True)
    )
    columns = {heading: "name", "WER": "number", "": "bars.optional", "errors": "number", "words": "number"}
    return [table(columns, cells), legend(_ERROR_KINDS)]


def _aligned_words(alignment: Alignment[str]) -> Markup:
    pairs = [tag("span.pair.rubric", tag("span", "said"), tag("span", "heard"))]
    for said, heard in alignment[:_MOST_WORDS]:
        style = f".{error_kind(said, heard)}".rstrip(".")
        pairs.append(tag(f"span.pair{style}", tag("bdi", said or "\N{EN DASH}"), tag("bdi", heard or "\N{EN DASH}")))
    if len(alignment) > _MOST_WORDS:
        pairs.append(tag("span.pair.rubric", f"and {len(alignment) - _MOST_WORDS:,} more"))
    return tag("div.pairs", *pairs)


def _heading(key: str, detail: str, *more: Markup) -> Markup:
    return tag("div.heading", tag("h3", key), tag("span.aside", detail), *more)


def _playing_heading(key: str, detail: str, audio: Audio, whole: Audio) -> Markup:
    """The heading of a card that shows `audio`, the start of `whole`."""
    extent = f"the first {audio.duration:.0f} of " if whole.duration > audio.duration + 0.01 else ""
    return _heading(key, f"{detail}{extent}{whole.duration:.1f}\xa0s", player(audio))


def _error_count(errors: Errors) -> str:
    return f"{counted(errors.total, 'error')} in {counted(errors.length, 'word')}"


def _percent(errors: Errors) -> str:
    return f"{100 * errors.rate:.2f}%" if errors.length else "no words"


def _duration(seconds: int) -> str:
    if seconds < 60:
        return f"{seconds} s"
    return (
        f"{seconds // 60} min {seconds % 60} s" if seconds < 3600 else f"{seconds // 3600} h {seconds // 60 % 60} min"
    )
