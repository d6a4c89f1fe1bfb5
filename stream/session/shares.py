"""Network shares, on which SQLite needs another form of address and another journal."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePath

MOUNTS = Path("/proc/self/mounts")
NETWORK_FILE_SYSTEMS = re.compile(r"nfs4?|cifs|smb.*|9p|ceph|lustre|fuse\.(sshfs|gvfsd-fuse)")


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so a Windows share's server has to stay in the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


@cache
def is_share(folder: PurePath, mounts: Path = MOUNTS) -> bool:
    """Takes a resolved path, in which Windows has replaced a mapped drive by its share."""
    if folder.drive:
        return not folder.drive.endswith(":")
    systems: dict[PurePath, str] = {}
    with suppress(OSError):
        for line in mounts.read_text(errors="surrogateescape").splitlines():
            _, point, system, *_ = line.split(" ")
            systems[PurePath(point.replace(r"\040", " "))] = system
    nearest = next((systems[each] for each in (folder, *folder.parents) if each in systems), "")
    return NETWORK_FILE_SYSTEMS.fullmatch(nearest) is not None
