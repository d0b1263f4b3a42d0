"""Measure serve-model with a crowd of clients that speak to it in real time, from a set of a finished work folder.

usage: .venv/bin/python benchmarks/serving.py WORK SET [CLIENTS [SECONDS]]

By default there are 30 clients, for 60 seconds each. They run on the same cores as the server.
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from figures import ROOT, record
from streaming import Bench, Delays, delay_cells, resident_mb
from websockets.asyncio.client import connect


def cpu_seconds(pid):
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


async def speak(address, samples, rate, wait=0.0, speed=1.0):
    """Send a tenth of a second at a time by the clock, whether or not the server keeps up."""
    await asyncio.sleep(wait)
    pieces, delays = np.split(samples, range(rate // 10, len(samples), rate // 10)), Delays()
    ends = np.cumsum(list(map(len, pieces))) / rate
    async with connect(f"ws://{address}", compression=None, ping_interval=None, proxy=None) as socket:
        await socket.send(json.dumps({"config": {"sample_rate": rate}}))
        origin = time.monotonic()

        async def send():
            for end, piece in zip(ends, pieces, strict=True):
                await asyncio.sleep(origin + end / speed - time.monotonic())
                await socket.send(piece.tobytes())
            await socket.send('{"eof": 1}')

        sending = asyncio.create_task(send())
        for end in [*ends, ends[-1]]:
            reply, now = json.loads(await socket.recv()), time.monotonic() - origin
            if "partial" in reply:
                delays.add_partial(reply["partial"], now)
            else:
                delays.add_final([(one["word"], one["start"], one["end"]) for one in reply.get("result", [])], end, now)
        await sending
    return delays


async def measure(pid, address, samples, rate, count, seconds):
    """Clients join over a sixth of the time. One goes first at full speed, to load what all of them share."""
    await speak(address, samples[: count * seconds * rate // 3], rate, speed=np.inf)
    before, work, most = resident_mb(pid), cpu_seconds(pid), 0.0
    sources, waits = np.split(np.resize(samples, count * seconds * rate), count), np.linspace(0, seconds / 6, count)
    clients = asyncio.gather(*(speak(address, one, rate, wait) for one, wait in zip(sources, waits, strict=True)))
    while not (await asyncio.wait([clients], timeout=1))[0]:
        most = max(most, resident_mb(pid))
    costs = {"cores": f"{(cpu_seconds(pid) - work) / seconds:.1f}", "MB each": f"{(most - before) / count:.0f}"}
    return costs | delay_cells(clients.result())


def main(work, name, count=30, seconds=60):
    bench = Bench(work, name)
    with subprocess.Popen([ROOT / "bin/serve-model", "--port=0", bench.folder], stderr=subprocess.PIPE) as server:
        try:
            address = re.search("//(.*)/", server.stderr.readline().decode())[1]
            cells = asyncio.run(measure(server.pid, address, bench.joined(bench.sentences), bench.rate, count, seconds))
        finally:
            server.terminate()
    record("serving", {f"{count} streams": cells})


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4, 5):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2], *map(int, sys.argv[3:]))
