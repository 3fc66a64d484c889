"""Open a certificate for a proof to go on from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from meb_bench.errors import InputError, listing
from meb_bench.formats.solutions.checking import reading_for
from meb_bench.problem import Problem
from meb_bench.proof.checker import reopen
from meb_bench.proof.format import Earlier, InvalidCertificateError, records
from meb_bench.proof.sparse_format import EarlierSparse
from meb_bench.settings import Reading, Settings
from meb_bench.settings.declaration import flag_of
from meb_bench.settings.keywords import given_for


def resumed_settings(path: str | Path, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that the certificate records, unless the keywords give others."""
    if not Path(path).is_file():
        raise InputError(f"--resume {path}: there is no such file")
    with _as_bad_input(path):
        try:
            recorded = Settings(**next(records(path), {})["settings"]).changed()
        except (KeyError, TypeError):
            raise InvalidCertificateError("the file is no meb_bench certificate") from None
    return (
        recorded | reading_for(path, given_for(Reading, keywords)) | given_for(Settings, keywords)
    )


def checked_for(problem: Problem, path: str | Path) -> Earlier | EarlierSparse:
    with _as_bad_input(path):
        earlier = reopen(problem.given, path)
        if earlier.tree.problem.fingerprint != problem.fingerprint:
            then, now = earlier.tree.problem.settings, problem.settings
            flags = [
                flag_of(name)
                for name in then.changed() | now.changed()
                if getattr(then, name) != getattr(now, name)
            ]
            raise InvalidCertificateError(
                f"it was made under other settings ({listing(flags)}), so leave those out"
            )
    return earlier


@contextmanager
def _as_bad_input(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InvalidCertificateError as fault:
        raise InputError(f"--resume {path}: {fault}") from None
