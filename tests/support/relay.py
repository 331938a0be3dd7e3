"""A relay on a loopback port, between the product and the tests' store. It logs each request, and can spoil any."""

import http.client
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest

from fmea_frames._base.stores import patience
from tests.support.parts import missing

_REAL_RETRY_FOR_WAITS = patience._RETRY_FOR_WAITS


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
        self.closed = threading.Event()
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

    def stall(self, is_stalled):
        """The requests for which `is_stalled` holds never arrive, and their connections stay open."""
        self.answer = lambda request: self.closed.wait() and None if is_stalled(request) else request.forward()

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


@pytest.fixture
def impatient(relay, monkeypatch):
    """A function after which a minute's wait for an answer takes under a second, and a stalled request is repeated."""

    def shorten():
        monkeypatch.setattr(patience, "_WAIT", timedelta(seconds=0.8))
        monkeypatch.setattr(patience, "_RETRY_FOR_WAITS", _REAL_RETRY_FOR_WAITS)

    return shorten


@contextmanager
def private_https(store_server, folder):
    """Gives an https endpoint of the store, and a bundle in which the second authority has signed its certificate."""
    openssl = shutil.which("openssl") or missing("openssl is not installed")

    def certify(name, *more):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
        command = [openssl, "req", "-x509", *key, "-out", f"{name}.pem", "-subj", f"/CN={name}", *more]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return (folder / f"{name}.pem").read_text()

    (folder / "bundle.pem").write_text(certify("other") + certify("firm"))
    leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    certify("store", "-CA", "firm.pem", "-CAkey", "firm.key", *leaf)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "store.pem", folder / "store.key")
    with _serving(Relay(), urlsplit(store_server.environment[store_server.endpoint_variable]).netloc, context) as port:
        yield f"https://127.0.0.1:{port}", folder / "bundle.pem"


@contextmanager
def _serving(relay, upstream, tls=None):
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
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            relay.closed.set()
            server.shutdown()
