"""Stands before the tests' S3 server, and answers chosen requests as another service does."""

import re
import threading
from contextlib import closing
from http.client import HTTPConnection, IncompleteRead
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

READ_TAR, DELETE_TAR = r"GET \S+\.tar$", r"DELETE \S+\.tar\?versionId"

GLACIER = 403, "InvalidObjectState", "The operation is not valid for the object's storage class"
DENIED = 403, "AccessDenied", "Access Denied"
AWS_LOCK = 403, "AccessDenied", "Access Denied because object protected by object lock."
MINIO_LOCK = 400, "InvalidRequest", "Object is WORM protected and cannot be overwritten"
NOT_IN_R2 = 501, "NotImplemented", "ListObjectVersions not implemented"
BROKEN = 500, "InternalError", "We encountered an internal error."
SLOW_DOWN = 503, "SlowDown", "Please reduce your request rate."
NO_RANGE = "an answer that does not say that it has kept to the range"
CUT_OFF = "a connection that breaks in the middle of the body"


class OtherS3(ThreadingHTTPServer):
    """`answers` maps a pattern of method and path to one of the above. `requests` lists all, with sizes."""

    daemon_threads = True

    def __init__(self, s3_port):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.s3_port, self.port, self.answers, self.requests = s3_port, self.server_address[1], {}, []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        request, sent = (
            f"{self.command} {self.path}",
            self.rfile.read(int(self.headers["Content-Length"] or 0)),
        )
        self.server.requests.append((request, len(sent)))
        chosen = next((each for each in self.server.answers if re.match(each, request)), None)
        if isinstance(answer := self.server.answers.get(chosen), tuple):
            status, code, message = answer
            headers, body = {}, f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode()
        else:
            status, headers, body = self._ask_s3(sent)
        if answer == NO_RANGE and headers.pop("content-range", None):
            status = 200
        self.send_response(status)
        for name, value in ({"content-length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        if answer == CUT_OFF:
            del self.server.answers[chosen]
            body, self.close_connection = body[: len(body) // 2], True
        self.wfile.write(body)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer

    def _ask_s3(self, sent):
        with closing(HTTPConnection("127.0.0.1", self.server.s3_port)) as s3:
            s3.request(self.command, self.path, sent, dict(self.headers))
            response = s3.getresponse()
            headers = {name.lower(): value for name, value in response.getheaders()}
            headers.pop("transfer-encoding", None)
            try:
                return response.status, headers, response.read()
            except IncompleteRead as short:
                self.close_connection = True
                return response.status, headers, short.partial

    def log_message(self, *_):
        pass
