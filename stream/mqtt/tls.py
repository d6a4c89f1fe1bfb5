"""Verifies the broker's certificate, and says what to do about one that fails."""

import ssl
from pathlib import Path

from ...dsp.errors import InputError

# OpenSSL's X509_V_ERR codes.
NOT_YET_VALID = 9
EXPIRED = 10
SELF_SIGNED = 18
HOST_NAME_MISMATCH = 62
IP_ADDRESS_MISMATCH = 64

CHECK_DATES = "Check this machine's date, and renew the certificate if the date is right."
REMEDIES = {
    NOT_YET_VALID: CHECK_DATES,
    EXPIRED: CHECK_DATES,
    SELF_SIGNED: (
        "Give that certificate, or its authority's, with --mqtt-ca. If you have, make the broker's "
        "certificate again with a subject (common name) that differs from the authority's."
    ),
    HOST_NAME_MISMATCH: "Give --mqtt the host name that the broker's certificate is for.",
    IP_ADDRESS_MISMATCH: (
        "Give --mqtt the host name that the broker's certificate is for. An IP address counts "
        "only if the certificate lists it under subjectAltName."
    ),
}


def verifying_context(ca_file: Path | None) -> ssl.SSLContext:
    """The chain, its dates and the host name are always verified."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(
            f"Cannot use the CA file {ca_file}: {cause}. "
            "Give the PEM certificate of the authority that signed the broker's."
        ) from error
    if ca_file:
        # From Python 3.13 on, the default also demands the extensions of RFC 5280's profile, such
        # as a CA's key usage. Certificates made as in `man mosquitto-tls` lack them.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def certificate_remedy(verify_code: int) -> str:
    unknown_authority = "Give the certificate of the authority that signed it with --mqtt-ca."
    return REMEDIES.get(verify_code, unknown_authority)
