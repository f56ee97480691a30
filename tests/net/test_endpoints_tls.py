from contextlib import suppress

import pytest
from OpenSSL import SSL
from twisted.internet.protocol import Factory
from twisted.internet.testing import MemoryReactor

from tests.support.certificates import Identity, write_chain
from twisted_ttt.net.endpoints.description import parse_description


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_chain(tmp_path)


def served(description):
    """The names in the chain that a client is sent."""
    reactor = MemoryReactor()
    parse_description(reactor, description).endpoint.listen(Factory())
    server = SSL.Connection(reactor.sslServers[0][2].getContext())
    client = SSL.Connection(SSL.Context(SSL.TLS_METHOD))
    server.set_accept_state()
    client.set_connect_state()
    for sender, receiver in [(client, server), (server, client)] * 2:
        with suppress(SSL.WantReadError):
            sender.do_handshake()
        with suppress(SSL.WantReadError):
            receiver.bio_write(sender.bio_read(65536))
    chain = client.get_peer_cert_chain()
    return [each.to_cryptography().subject.rfc4514_string() for each in chain]


@pytest.mark.parametrize(
    "fields",
    [
        "privateKey=privkey.pem:certKey=fullchain.pem",
        "privkey.pem:fullchain.pem",
        "privateKey=privkey.pem:certKey=cert.pem:extraCertChain=chain.pem",
        "privateKey=privkey.pem:certKey=fullchain.pem:extraCertChain=fullchain.pem",
    ],
)
def test_the_whole_chain_is_served_once(fields):
    assert served(f"ssl:0:{fields}") == ["CN=localhost", "CN=middle"]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"),
        lambda text: text.replace(b"-----BEGIN", b"Bag: caf\xe9\n-----BEGIN"),
    ],
)
@pytest.mark.parametrize("order", ["fullchain privkey", "privkey chain cert"])
def test_one_file_may_hold_it_all(tmp_path, files, order, saved):
    text = b"".join(files[f"{name}.pem"] for name in order.split())
    (tmp_path / "a:b=c.pem").write_bytes(saved(text))
    assert served(r"ssl:0:privateKey=a\:b=c.pem") == ["CN=localhost", "CN=middle"]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ("lost.pem", "No such file or directory: lost.pem"),
        ("cert.pem:privkey.pem", "cert.pem holds no unencrypted key in PEM format"),
        ("privkey.pem", "privkey.pem holds no certificate in PEM format"),
        ("other.pem:cert.pem", "no certificate in cert.pem is for the key in other"),
        ("privkey.pem:cut.pem", "a certificate in cut.pem is damaged"),
    ],
)
def test_a_wrong_file_is_named(tmp_path, files, fields, error):
    (tmp_path / "other.pem").write_bytes(Identity("other").key)
    (tmp_path / "cut.pem").write_bytes(files["cert.pem"].replace(b"MII", b"", 1))
    with pytest.raises(ValueError, match=error):
        served(f"ssl:0:{fields}")
