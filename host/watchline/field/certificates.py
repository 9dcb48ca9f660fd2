"""A site's own certificate authority, whose key is derived from the site's and never stored."""

import hmac
import ipaddress
from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from watchline.config.signs import AUTHORITY_NAME

# A board's calendar may be years slow, and must still fall within these.
_VALID = (datetime(2020, 1, 1, tzinfo=UTC), datetime(2060, 1, 1, tzinfo=UTC))
_ISSUER = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, AUTHORITY_NAME)])
_PEM = serialization.Encoding.PEM


def host_of(certificate: str) -> str | None:
    """The name or address that a broker's certificate was issued for."""
    try:
        extensions = x509.load_pem_x509_certificate(certificate.encode()).extensions
        names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (ValueError, x509.ExtensionNotFound):
        return None
    return next(iter(names.get_values_for_type(x509.DNSName)), None)


class Authority:
    def __init__(self, site_key: bytes) -> None:
        secret = hmac.digest(site_key, b"watchline 1 authority", "sha256")
        self._key = ec.derive_private_key(1 + int.from_bytes(secret[:31]), ec.SECP256R1())

    def certificate(self) -> bytes:
        usage = x509.KeyUsage(
            digital_signature=False,
            content_commitment=False,
            key_encipherment=False,
            data_encipherment=False,
            key_agreement=False,
            key_cert_sign=True,
            crl_sign=True,
            encipher_only=False,
            decipher_only=False,
        )
        builder = self._builder(_ISSUER, self._key.public_key(), is_authority=True)
        return (
            builder.add_extension(usage, True).sign(self._key, hashes.SHA256()).public_bytes(_PEM)
        )

    def owns(self, certificate: bytes) -> bool:
        try:
            return (
                x509.load_pem_x509_certificate(certificate).public_key() == self._key.public_key()
            )
        except ValueError:
            return False

    def issue(self, host: str) -> tuple[bytes, bytes]:
        """A broker's certificate and its new private key."""
        key = ec.generate_private_key(ec.SECP256R1())
        # Older mbedTLS compares an address only as a name, so an address is given both ways.
        names: list[x509.GeneralName] = [x509.DNSName(host)]
        if host.replace(".", "").isdigit():
            names.append(x509.IPAddress(ipaddress.ip_address(host)))
        subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, host[:64])])
        certificate = (
            self._builder(subject, key.public_key(), is_authority=False)
            .add_extension(x509.SubjectAlternativeName(names), False)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False)
            .sign(self._key, hashes.SHA256())
        )
        plain = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        return certificate.public_bytes(_PEM), key.private_bytes(_PEM, *plain)

    def _builder(
        self, subject: x509.Name, key: ec.EllipticCurvePublicKey, *, is_authority: bool
    ) -> x509.CertificateBuilder:
        issuer_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
        return (
            x509.CertificateBuilder(_ISSUER, subject, key, x509.random_serial_number(), *_VALID)
            .add_extension(x509.BasicConstraints(is_authority, None), True)
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(key), False)
            .add_extension(issuer_id, False)
        )
