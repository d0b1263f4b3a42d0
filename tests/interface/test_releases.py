"""Whatever users could name in a release is still there."""

from pathlib import Path

from tests.interface.listing import interface


def test_nothing_of_a_release_is_gone_or_newly_required():
    now, problems = interface(), []
    listings = sorted(Path(__file__).parent.glob("*.txt"))
    assert listings
    for listing in listings:
        for line in listing.read_text("utf-8").splitlines():
            entry, _, rest = line.partition(":")
            if entry not in now:
                problems.append(f"{entry} is gone")
                continue
            old, new = set(rest.split()), set(now[entry])
            if entry.startswith("config"):
                new |= set(now["config default"])
            problems += [f"{entry} has lost {word}" for word in old if not {word, f"{word}?"} & new]
            added = (word for word in new - old if word[0] in "0123456789:" and word[-1] != "?")
            problems += [f"{entry} now needs {word}" for word in added]
    assert not problems
