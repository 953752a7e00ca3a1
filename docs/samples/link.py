"""Makes links, and serves the refresh URL.  pip install jwcrypto"""

import hmac
import os
import time
import uuid
from collections.abc import Mapping
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from jwcrypto.common import base64url_encode
from jwcrypto.jwk import JWK
from jwcrypto.jwt import JWT

PARTNER_ID: str = os.environ["PARTNER_ID"]
PUBLISHER_URL: str = os.environ["PUBLISHER_URL"]
LINK_SECRET: bytes = os.environ["LINK_SECRET"].encode()


def make_link(profile: Mapping[str, object], page: str | None, signed_only: bool = False) -> str:
    """`page` is where the member should land; None for the agreed landing page."""
    now = int(time.time())
    claims = {**profile, "partnerid": PARTNER_ID, "iat": now, "exp": now + 300, "jti": str(uuid.uuid4())}
    if page:
        claims["url"] = page

    if signed_only:
        token = JWT(header={"alg": "HS256"}, claims=claims)
        token.make_signed_token(JWK(kty="oct", k=base64url_encode(LINK_SECRET)))
    else:
        key = hmac.digest(LINK_SECRET, b"link-encryption", "sha256")
        token = JWT(header={"alg": "dir", "enc": "A256GCM", "kid": PARTNER_ID}, claims=claims)
        token.make_encrypted_token(JWK(kty="oct", k=base64url_encode(key)))
    return f"{PUBLISHER_URL}/partnerauth?payload={token.serialize()}"


class Refresh(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        # On your site: require a login here, and describe the member who is logged in.
        profile = {"userid": "demo-123", "specialty": "Cardiology", "country": "GB", "doctor": True}

        # Anyone can write return_to. It goes inside the token, where the publisher checks it. Never redirect to it.
        page = parse_qs(urlsplit(self.path).query).get("return_to", [""])[0]
        self.send_response(302)
        self.send_header("Location", make_link(profile, page, bool(os.environ.get("SIGNED_ONLY"))))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()


if __name__ == "__main__":
    ThreadingHTTPServer(("127.0.0.1", int(os.environ.get("PORT", "8000"))), Refresh).serve_forever()
