"""Which code computes the numbers."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path

import qmclib
from qmclib import resources

NUMERICS = ("numpy", "scipy", "matplotlib")


def versions() -> dict[str, str]:
    """Return the versions that a manifest records."""
    return {
        "qmclib": qmclib.__version__,
        **{name: version(name) for name in (*NUMERICS, "papermill")},
        "python": platform.python_version(),
        "platform": platform.platform(),
    }


def checksum() -> str:
    """Return a checksum of qmclib's source, style and data, and of the numerics' versions."""
    package = Path(qmclib.__file__).parent
    files = [path for path in package.rglob("*") if path.suffix in (".py", ".mplstyle", ".jinja")]
    files += [path for path in resources.DATA.glob("*") if path.suffix not in (".md", ".yml")]
    # By name and content only: a checkout and a wheel keep their data in different places.
    parts = [
        f"{path.name} {sha256(path.read_bytes())}"
        for path in files
        if path.is_file() and not path.name.startswith(".")
    ]
    return sha256("\n".join(sorted([*parts, *map(version, NUMERICS)])).encode())


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
