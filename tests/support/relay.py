"""A relay on a loopback port, between the product and the tests' store. It logs each request, and can spoil any."""

import http.client
import socket
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest

from fmea_frames._base.stores import patience


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    body: bytes
    upstream: str
    answered_bytes: int = 0

    def is_(self, method, part):
        return self.method == method and part in unquote(self.path)

    def forward(self):
        """The store's answer: status, headers and body."""
        connection = http.client.HTTPConnection(self.upstream, timeout=60)
        try:
            connection.request(self.method, self.path, self.body, self.headers)
            answer = connection.getresponse()
            return answer.status, dict(answer.getheaders()), answer.read()
        finally:
            connection.close()


class Relay:
    def __init__(self):
        self.requests = []
        self.answer = Request.forward
        """Replace it to spoil requests. If it returns None, the connection is dropped."""

    def down_from(self, method, part, *, is_carried_out=False):
        """From the first such request on, nothing is answered."""
        is_down = threading.Event()

        def answer(request):
            if not is_down.is_set() and request.is_(method, part):
                is_down.set()
                if is_carried_out:
                    request.forward()
            return None if is_down.is_set() else request.forward()

        self.answer = answer

    def once_before(self, method, part, action):
        """Run `action` while the first such request waits. If it returns False, that request never arrives."""
        first = threading.Lock()

        def answer(request):
            is_dropped = request.is_(method, part) and first.acquire(blocking=False) and action() is False
            return None if is_dropped else request.forward()

        self.answer = answer

    def mend(self):
        self.answer = Request.forward


def refusal(status, code):
    return status, {}, f"<Error><Code>{code}</Code></Error>".encode()


@pytest.fixture
def relay(store_server, store_url, monkeypatch):
    """From here on, this process and its children reach the store through the relay. This one retries briefly."""
    endpoint = urlsplit(store_server.environment[store_server.endpoint_variable])
    relay = Relay()
    with _serving(relay, endpoint.netloc) as port:
        monkeypatch.setenv(store_server.endpoint_variable, endpoint._replace(netloc=f"127.0.0.1:{port}").geturl())
        monkeypatch.setattr(patience, "_RETRY_FOR_WAITS", 0.001)
        yield relay


@contextmanager
def _serving(relay, upstream):
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def relayed(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            request = Request(self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, body, upstream)
            relay.requests.append(request)
            if (answer := relay.answer(request)) is None:
                self.close_connection = True
                return self.connection.shutdown(socket.SHUT_RDWR)
            status, headers, body = answer
            request.answered_bytes = len(body)
            headers = {k.lower(): v for k, v in headers.items() if k.lower() not in ("transfer-encoding", "connection")}
            self.send_response_only(status)
            for name, value in ({"content-length": str(len(body))} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            return self.wfile.write(b"" if self.command == "HEAD" else body)

        do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relayed

        def handle(self):
            with suppress(OSError):  # the client was killed
                super().handle()

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()
