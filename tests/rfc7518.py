"""AES_128_CBC_HMAC_SHA_256 from `cryptography`'s parts. It shares no code with the product."""

import hmac

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7


def cbc_sealed(key, header, iv, text):
    padder = PKCS7(128).padder()
    cipher = Cipher(algorithms.AES(key[16:]), modes.CBC(iv)).encryptor()
    body = cipher.update(padder.update(text) + padder.finalize())
    signed = header + iv + body + (8 * len(header)).to_bytes(8)
    return body + hmac.digest(key[:16], signed, "sha256")[:16]
