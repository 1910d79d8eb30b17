#!/usr/bin/env python3
"""Drives `translucid serve` with headless Chromium, and checks what its server refuses.

    tests/playground.py PATH/TO/translucid [FOLDER FOR SCREENSHOTS]

It needs `chromium` and `chromedriver` on the PATH.
"""
import base64
import http.client
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

PATIENCE = 90
# It runs in constant space, so that no memory limit ends it first.
ENDLESS = "fun spin.n = if n < 0 then 0 else spin.(n + 1) fi ;;\n%%\n1 ;;\nspin.0 ;;"


def request(port: int, method: str, path: str, body: object = None, **headers: str) -> tuple[int, str]:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    connection.request(method, path, None if body is None else json.dumps(body), headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def start(command: list[str], pattern: str, **options) -> tuple[subprocess.Popen, int]:
    """Starts a server, and reads its port from what it prints."""
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
    return process, int(next(found for line in process.stdout if (found := re.search(pattern, line)))[1])


class Browser:
    """The few commands of WebDriver that are needed."""

    def __init__(self, port: int, profile: str, screenshots: Path | None):
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
                 "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
                 "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                 "--window-size=1280,800", f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")  # Chromium does not start as root without it.
        options = {"goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
                   "goog:loggingPrefs": {"browser": "SEVERE"}, "unhandledPromptBehavior": "accept"}
        self.port, self.session, self.screenshots = port, "", screenshots
        self.session = "/" + self.call("POST", "", {"capabilities": {"alwaysMatch": options}})["sessionId"]

    def call(self, method: str, path: str, body: object = None):
        status, text = request(self.port, method, f"/session{self.session}{path}", body)
        assert status == 200, text
        return json.loads(text)["value"]

    def act(self, selector: str, action: str, **body: str) -> None:
        [element] = self.call("POST", "/element", {"using": "css selector", "value": selector}).values()
        self.call("POST", f"/element/{element}/{action}", body)

    def type(self, selector: str, text: str) -> None:
        self.act(selector, "clear")
        self.act(selector, "value", text=text)

    def ask(self, expression: str):
        script = f"const $ = selector => document.querySelector(selector); return {expression};"
        return self.call("POST", "/execute/sync", {"script": script, "args": []})

    def wait(self, selector: str, pattern: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not re.search(pattern, self.ask(f"$({selector!r})?.textContent ?? '(absent)'")):
            assert time.monotonic() < deadline, f"{selector} lacks {pattern!r}:\n" + self.ask("$('#answers').innerText")
            time.sleep(0.05)

    def run(self, button: str = "#run") -> None:
        self.act(button, "click")
        self.wait("#status", "Done")

    def shoot(self, name: str) -> None:
        if self.screenshots:
            (self.screenshots / f"{name}.png").write_bytes(base64.b64decode(self.call("GET", "/screenshot")))


def check_page(browser: Browser, port: int) -> None:
    browser.call("POST", "/url", {"url": f"http://127.0.0.1:{port}/"})
    browser.wait("#view", "280571172992510140037611932413038677189525")
    browser.wait("#painted .keyword", "dim")
    browser.shoot("results")

    browser.run("#table")
    for at in range(browser.ask("$('#examples').length - 1")):
        browser.run(f"#examples option[value='{at}']")
        assert browser.ask("[$('#messages').textContent, !!$('#view td'), !!$('#view .special')]") == ["", True, False], at
    browser.run("#examples option[value='1']")
    browser.shoot("table")
    browser.run("#explain")
    browser.wait("#view", "intension +rank")

    browser.run("#examples option[value='3']")
    browser.run("#map")
    colours = "new Set(new Uint32Array($('#picture').getContext('2d').getImageData(0, 0, 280, 200).data.buffer)).size"
    assert browser.ask(colours) > 20
    browser.shoot("heat-map")

    browser.run("#results")
    browser.type("#program", 'dim n ;;\nvar x = (1 + ;;\nvar y = #.n + 1 ;;\n%%\n"<img src=x>" ;;\ny ;;')
    browser.run()
    browser.wait("#messages .error", "expected an expression")
    browser.wait("#messages .note", "no ordinate")
    browser.wait("#painted .line.error:nth-child(2) .marked", "^;;$")
    browser.wait("#view", "<img src=x>")
    assert browser.ask("document.images.length") == 0
    browser.shoot("error")

    browser.type("#program", ENDLESS)
    browser.act("#run", "click")
    time.sleep(2)
    browser.act("#stop", "click")
    browser.wait("#status", "^Stopped$")

    browser.call("POST", "/refresh", {})
    browser.wait("#painted", "spin")
    assert browser.call("POST", "/se/log", {"type": "browser"}) == []


def check_server(port: int, private: Path) -> None:
    own = {"Origin": f"http://127.0.0.1:{port}"}

    def run(program: str, number: int = 1, **headers: str) -> tuple[int, str]:
        return request(port, "POST", "/run", {"id": number, "job": {"program": program, "task": {"show": "results"}}}, **headers)

    assert json.loads(run("%% 6 * 7 ;;", **own)[1])["output"] == "42\n"
    assert request(port, "GET", "/", Host=f"elsewhere.example:{port}")[0] == 403
    assert [run("", **headers)[0] for headers in ({}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"})] == [403] * 3
    assert request(port, "GET", "/../Cargo.toml")[0] == 404
    assert run(" " * (1 << 20), **own)[0] == 413
    assert request(port, "POST", "/run", {"id": "x"}, **own)[0] == 400

    private.write_text("314159\n")
    written = private.with_name("written.csv")
    _, report = run(f'dim r ;; hd A [r : nat] = HdIn."{private}" ;; hd B [r : nat] = HdOut."{written}" ;;'
                    " assign B [r is 0] := 1 ;; %% A @ [r <- 0] ;; #.PRIVATE ;;", **own)
    assert "314159" not in report and not written.exists(), report
    assert "memory limit of 512 MiB" in run('fun f.s = f.(s + s) ;; %% f."a" ;;', **own)[1]

    statuses = []
    runs = [threading.Thread(target=lambda n=n: statuses.append(run(ENDLESS, n, **own)[0])) for n in range(5)]
    for each in runs:
        each.start()
    while not statuses:
        time.sleep(0.05)
    for number, each in enumerate(runs):
        request(port, "POST", "/stop", {"id": number}, **own)
        each.join()
    assert sorted(statuses) == [200] * 4 + [429], statuses


def main(binary: str, screenshots: Path | None) -> None:
    server, port = start([binary, "serve", "--port", "0"], r":(\d+)/", env={"PRIVATE": "314159"})
    driver, driver_port = start(["chromedriver", "--port=0"], r"successfully on port (\d+)")
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            check_server(port, Path(scratch) / "private.csv")
            browser = Browser(driver_port, f"{scratch}/profile", screenshots)
            try:
                check_page(browser, port)
            finally:
                browser.call("DELETE", "")
    finally:
        server.kill()
        driver.kill()
    print("the playground works in Chromium")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]) if sys.argv[2:] else None)
