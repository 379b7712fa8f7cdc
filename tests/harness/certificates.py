"""A private certificate authority, made with the openssl command."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]


@dataclass(frozen=True)
class Identity:
    certificate: Path
    key: Path


def _openssl(*arguments: str | Path) -> None:
    subprocess.run(["openssl", *arguments], check=True, capture_output=True)


class Authority:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self.folder = folder
        self.certificate, self._key = folder / "ca.crt", folder / "ca.key"
        subject = f"/CN={folder.name}"
        _openssl("req", "-x509", *NEW_KEY, "-subj", subject, "-keyout", self._key, "-out", self.certificate)

    def issue(self, name: str, *, days: int = 2) -> Identity:
        """For that host, IPv6 address or client. With 0 `days` it has expired."""
        request, extensions = self.folder / f"{name}.csr", self.folder / f"{name}.ext"
        identity = Identity(self.folder / f"{name}.crt", self.folder / f"{name}.key")
        extensions.write_text(f"subjectAltName = {'IP' if ':' in name else 'DNS'}:{name}\n")
        _openssl("req", *NEW_KEY, "-subj", f"/CN={name}", "-keyout", identity.key, "-out", request)
        signer: list[str | Path] = ["-CA", self.certificate, "-CAkey", self._key, "-CAcreateserial"]
        terms: list[str | Path] = ["-days", str(days), "-extfile", extensions]
        _openssl("x509", "-req", "-in", request, *signer, *terms, "-out", identity.certificate)
        return identity
