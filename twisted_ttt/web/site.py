"""The routes of the web port, all but ``/ws``."""

import hashlib
from functools import cache
from importlib.resources import files
from typing import Final

from twisted.web import http
from twisted.web.resource import Resource
from twisted.web.server import Request, Site

from twisted_ttt.service.game_service import GameService
from twisted_ttt.web.api import Api
from twisted_ttt.web.errors import not_found
from twisted_ttt.web.monitoring import Health, Metrics

_CONTENT_TYPES: Final = {
    "html": "text/html; charset=utf-8",
    "css": "text/css; charset=utf-8",
    "js": "text/javascript; charset=utf-8",
    "svg": "image/svg+xml",
}


class _Folder(Resource):
    """Has the children that were put into it, and no page of its own."""

    def getChild(self, path: bytes, request: Request) -> Resource:
        raise not_found()

    def render(self, request: Request) -> bytes:
        raise not_found()


class _File(_Folder):
    def __init__(self, content: bytes, content_type: str) -> None:
        super().__init__()
        self._content = content
        self._content_type = content_type
        self._etag = b'"%s"' % hashlib.sha256(content).hexdigest()[:20].encode()

    def render(self, request: Request) -> bytes:
        request.setHeader("Content-Type", self._content_type)
        if request.setETag(self._etag) is http.CACHED:
            return b""
        return self._content


@cache
def _static_files() -> _Folder:
    """Read once, so that no request waits for the disk or names a path on it."""
    folder = _Folder()
    for file in (files(__package__) / "static").iterdir():
        if content_type := _CONTENT_TYPES.get(file.name.rpartition(".")[2]):
            folder.putChild(file.name.encode(), _File(file.read_bytes(), content_type))
    return folder


def build_site(service: GameService) -> Site:
    root = _Folder()
    root.putChild(b"", _static_files().children[b"index.html"])
    root.putChild(b"static", _static_files())
    root.putChild(b"api", Api(service))
    root.putChild(b"healthz", Health(service))
    root.putChild(b"metrics", Metrics(service))
    return Site(root)
