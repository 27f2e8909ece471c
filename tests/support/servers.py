"""Real SMTP and HTTP servers on loopback."""

import email
import email.policy
import socket
import threading
import time
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

DROP, ACCEPT_AND_DROP = "drop", "accept and drop"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "gave up waiting"
        time.sleep(0.05)
    return result


class Mailbox:
    """Keeps what it accepts. `script[address]` lists what to do, in turn, in place of accepting."""

    def __init__(self):
        self.port = free_port()
        self.received = []
        self.script = defaultdict(list)
        self.unknown = set()

    def settings(self, extra=""):
        return f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "none"\n{extra}\n'

    def to(self, address):
        return [message for recipients, message in self.received if address in recipients]

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        script = self.script[envelope.rcpt_tos[0]]
        action = script.pop(0) if script else None
        if action in (None, ACCEPT_AND_DROP):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            self.received.append((envelope.rcpt_tos, message))
        if action in (DROP, ACCEPT_AND_DROP):
            server.transport.abort()
        return action or "250 OK"


@contextmanager
def smtp_server(mailbox=None, **options):
    mailbox = mailbox or Mailbox()
    controller = Controller(mailbox, hostname="127.0.0.1", port=mailbox.port, ready_timeout=60, **options)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()


class _Files(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        content = self.server.files.get(self.path.partition("?")[0].lstrip("/"))
        self.send_response(404 if content is None else 200)
        self.send_header("Content-Length", str(len(content or b"")))
        self.end_headers()
        self.wfile.write(content or b"")

    def log_message(self, *_):
        pass


@contextmanager
def http_server():
    """Serves its `files`, a dictionary of bytes by name, under its `url`, and lists its `requests`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Files) as server:
        server.files, server.requests, server.url = {}, [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
