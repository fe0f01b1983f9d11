"""Headless Chromium, driven through its DevTools protocol on a pair of pipes."""

import json
import os
import select
import shutil
import subprocess
from pathlib import Path
from typing import Any

PROGRAMS = ("chromium", "google-chrome")
FLAGS = (
    *("--headless", "--remote-debugging-pipe", "--no-first-run", "--disable-dev-shm-usage"),
    # WebGL on the processor, since a build server has no graphics card.
    *("--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
    # The browser has no business of its own on the network either.
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"),
)
# Chromium reads from descriptor 3 and writes to 4. A shell puts our pipes there.
LAUNCH = 'exec "$@" 3<&0 4>&1 </dev/null >&2'
# The longest wait for a message, in seconds. Drawing without a graphics card is slow.
PATIENCE = 120

Message = dict[str, Any]


def find_browser() -> str | None:
    return next(filter(None, map(shutil.which, PROGRAMS)), None)


class Browser:
    """One tab. It keeps the events of the page that was opened last."""

    def __init__(self, program: str, folder: Path) -> None:
        # Chromium refuses to start as root with its sandbox.
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        arguments = [program, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}"]
        self.log = folder / "browser.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                ["sh", "-c", LAUNCH, "sh", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
            )
        self.events: list[Message] = []
        self.unread, self.count = b"", 0
        self.session: Message = {}
        tab = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **tab, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=1200,
            height=850,
            deviceScaleFactor=1,
            mobile=False,
        )

    def receive(self) -> Message:
        assert self.process.stdout
        while b"\0" not in self.unread:
            is_ready = select.select([self.process.stdout], [], [], PATIENCE)[0]
            more = os.read(self.process.stdout.fileno(), 1 << 20) if is_ready else b""
            assert more, f"the browser does not answer:\n{self.log.read_text()}"
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: Message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: Any) -> Message:
        assert self.process.stdin
        self.count += 1
        request = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self.receive()).get("id") != self.count:
            pass
        assert "error" not in answer, answer
        result: Message = answer["result"]
        return result

    def happened(self, method: str) -> list[Message]:
        return [event["params"] for event in self.events if event["method"] == method]

    def open(self, page: Path) -> None:
        """Returns once the page has drawn itself."""
        self.events.clear()
        self.call("Page.navigate", url=page.as_uri())
        while not self.happened("Page.loadEventFired"):
            self.receive()
        self.run("started")

    def run(self, script: str) -> Any:
        """The value of a script, or of the promise that it gives."""
        answer = self.call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def requests(self) -> list[str]:
        urls = [sent["request"]["url"] for sent in self.happened("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]

    def errors(self) -> list[Message]:
        """What was thrown, or logged as an error, as a request that the page forbids is."""
        printed = self.happened("Runtime.consoleAPICalled")
        logged = [added["entry"] for added in self.happened("Log.entryAdded")]
        return [
            *self.happened("Runtime.exceptionThrown"),
            *(entry for entry in printed if entry["type"] == "error"),
            *(entry for entry in logged if entry["level"] == "error"),
        ]

    def close(self) -> None:
        self.process.terminate()
        self.process.communicate()
