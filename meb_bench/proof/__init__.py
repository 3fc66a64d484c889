"""Certificates of lower bounds, and a checker that shares no code with the search."""

from meb_bench.proof.checker import Checked, check_file
from meb_bench.proof.format import InvalidCertificateError, is_certificate

__all__ = ["Checked", "InvalidCertificateError", "check_file", "is_certificate"]
