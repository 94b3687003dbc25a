"""A small OpenID Connect provider on loopback: the code flow with PKCE, for whoever `claims` describes."""

import json
import secrets
import threading
import time
from base64 import urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

from portal.settings.accounts import openid_apps

CLIENT_ID, CLIENT_SECRET = "accessio", "a secret for tests"
KEY = rsa.generate_private_key(public_exponent=65537, key_size=2048)


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Endpoints)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.claims = {}
        self.id_token_overrides = {}
        self.userinfo = None
        """Where it differs from `claims`."""
        self.endpoints = ["authorization", "token", "userinfo"]
        self.challenges = {}

    def discovery(self):
        endpoints = {f"{name}_endpoint": f"{self.url}/{name}" for name in self.endpoints}
        return {"issuer": self.url, "jwks_uri": f"{self.url}/keys", **endpoints}

    def id_token(self):
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 300, **self.claims}
        return jwt.encode(claims | self.id_token_overrides, KEY, "RS256", {"kid": "only"})


class Endpoints(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        if url.path == "/authorization":
            return self.authorize(dict(parse_qsl(url.query)))
        documents = {
            "/.well-known/openid-configuration": self.server.discovery(),
            "/keys": {"keys": [jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), True) | {"kid": "only"}]},
            "/userinfo": self.server.userinfo or self.server.claims,
        }
        return self.answer(200 if url.path in documents else 404, documents.get(url.path, {}))

    def authorize(self, query):
        code = secrets.token_hex()
        self.server.challenges[code] = query["code_challenge"]
        back = urlencode({"code": code, "state": query["state"]})
        self.answer(302, {}, Location=f"{query['redirect_uri']}?{back}")

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        proof = urlsafe_b64encode(sha256(form["code_verifier"].encode()).digest()).decode().rstrip("=")
        if self.server.challenges.pop(form["code"], None) != proof or form["client_secret"] != CLIENT_SECRET:
            return self.answer(400, {"error": "invalid_grant"})
        return self.answer(
            200, {"access_token": "t", "token_type": "Bearer", "id_token": self.server.id_token()}
        )

    def answer(self, status, document, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *arguments):
        pass


@contextmanager
def configured_provider(settings, monkeypatch):
    """Starts a provider and points the portal at it through the documented variables."""
    with Provider() as provider:
        threading.Thread(target=provider.serve_forever, args=[0.02], daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("ACCESSIO_OIDC_URL", provider.url)
        monkeypatch.setenv("ACCESSIO_OIDC_CLIENT_ID", CLIENT_ID)
        monkeypatch.setenv("ACCESSIO_OIDC_CLIENT_SECRET", CLIENT_SECRET)
        monkeypatch.setenv("ACCESSIO_OIDC_NAME", "Example Login")
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": openid_apps()}}
        try:
            yield provider
        finally:
            provider.shutdown()
