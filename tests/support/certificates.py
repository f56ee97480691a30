"""Certificates for loopback."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Identity:
    """A key and its certificate, each in PEM. With no issuer it signs for itself."""

    def __init__(self, name, issuer=None, authority=False):
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        issuer, now = issuer or self, datetime.now(UTC)
        hosts = [x509.DNSName("localhost"), x509.IPAddress(ip_address("127.0.0.1"))]
        builder = x509.CertificateBuilder(
            issuer._name,
            self._name,
            self._key.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=1),
            now + timedelta(days=1),
        )
        if authority:
            builder = builder.add_extension(x509.BasicConstraints(True, None), True)
        else:
            builder = builder.add_extension(x509.SubjectAlternativeName(hosts), False)
        pem = serialization.Encoding.PEM
        self.certificate = builder.sign(issuer._key, hashes.SHA256()).public_bytes(pem)
        self.key = self._key.private_bytes(
            pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )


def write_certificate(folder):
    """The path of one PEM file with a key and its self-signed certificate."""
    server, path = Identity("localhost"), folder / "server.pem"
    path.write_bytes(server.key + server.certificate)
    return path


def write_chain(folder):
    """The files that certbot writes, and root.pem for clients to trust."""
    root = Identity("root", authority=True)
    middle = Identity("middle", root, authority=True)
    server = Identity("localhost", middle)
    files = {
        "root.pem": root.certificate,
        "privkey.pem": server.key,
        "cert.pem": server.certificate,
        "chain.pem": middle.certificate,
        "fullchain.pem": server.certificate + middle.certificate,
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return files
