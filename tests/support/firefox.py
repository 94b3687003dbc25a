"""The system's Firefox, driven by its own protocol, Marionette.

Playwright needs its own build of Firefox, or commands that the extended support release lacks.
"""

import json
import os
import socket
import subprocess
from itertools import count

from tests.support.outside import program
from tests.support.portal_api import PATIENCE, wait_for

PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,  # So it cannot call its maker.
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "intl.accept_languages": "en",
}


class Firefox:
    ENTER = "\ue007"

    def __init__(self, profile):
        lines = (
            f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items()
        )
        (profile / "user.js").write_text("".join(lines))
        options = ["--headless", "--marionette", "--no-remote"]
        self._profile, self._numbers = profile, count()
        self._process = subprocess.Popen(
            [program("firefox-esr", "firefox"), *options, "--profile", profile],
            env=os.environ | {"HOME": str(profile)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def __enter__(self):
        try:
            port = self._profile / "MarionetteActivePort"
            wait_for(lambda: port.exists() and port.read_text(), "the start of Firefox")
            with socket.create_connection(("127.0.0.1", int(port.read_text())), PATIENCE) as connection:
                self._stream = connection.makefile("rwb")
            self._read()
            self._ask("NewSession", unhandledPromptBehavior="accept")
        except BaseException:
            self._process.kill()
            self._process.wait()
            raise
        return self

    def __exit__(self, *_):
        self._stream.close()
        self._process.terminate()
        self._process.wait(PATIENCE)

    def goto(self, url):
        self._ask("Navigate", url=url)

    def evaluate(self, expression):
        return self._ask("ExecuteScript", script=f"return {expression}", args=[], sandbox=None)

    def click(self, selector):
        self._ask("ElementClick", id=self._element(selector))

    def type(self, selector, text):
        self._ask("ElementSendKeys", id=self._element(selector), text=text)

    def set_input_files(self, selector, paths):
        self.type(selector, "\n".join(map(str, paths)))

    def _element(self, selector):
        (reference,) = self._ask("FindElement", using="css selector", value=selector).values()
        return reference

    def _ask(self, command, **parameters):
        message = json.dumps([0, next(self._numbers), f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._read()
        assert error is None, error
        return result.get("value") if result else None

    def _read(self):
        length = b""
        while (byte := self._stream.read(1)) != b":":
            assert byte, "Firefox has closed the connection."
            length += byte
        return json.loads(self._stream.read(int(length)))
