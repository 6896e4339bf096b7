"""Writing a file so that a failure, such as a full disk, leaves its earlier version as it was."""

import errno
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_REMEDIES = {
    errno.ENOSPC: "Free some space on the disk",
    errno.EDQUOT: "Free some space on the disk",
    errno.EFBIG: "Raise the limit on the size of a file",
    errno.ENOENT: "Create its folder",
    errno.EACCES: "Close any program that has it open, and allow writing to it and to its folder",
}


def write_file(path: Path, content: str | bytes) -> None:
    """Write all of `content` to `path`, or nothing. Text gets UTF-8 and this system's line ends."""
    if isinstance(content, str):
        content = content.replace("\n", os.linesep).encode()
    try:
        if path.exists() and not path.is_file():  # a rename would destroy a device or a pipe
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)  # a symbolic link stays a link
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Check its name, its folder and the disk")
        raise OSError(
            f"Cannot write {path}: {error.strerror}. {remedy}. Then try again, or write elsewhere."
        ) from error


def _replace(target: Path, content: bytes) -> None:
    try:
        earlier = target.stat()
    except FileNotFoundError:
        earlier = None
    # A rename needs only the folder's permission, so it would replace a read-only file.
    if earlier and not (earlier.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "The file is read-only")
    # A rename cannot cross disks, and the module tempfile would make the file private.
    temporary = target.parent / f".simout-{os.urandom(6).hex()}.tmp"
    try:
        with temporary.open("xb") as file:
            if earlier:
                _copy_permissions(earlier, file.fileno())
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # some disks report only now that they are full
        os.replace(temporary, target)  # after closing, because Windows cannot rename an open file
    finally:
        with suppress(OSError):
            temporary.unlink()


def _copy_permissions(earlier: os.stat_result, descriptor: int) -> None:
    if sys.platform != "win32":  # there a new file takes the permissions of its folder
        with suppress(OSError):  # some disks have none, and only root may change the owner
            os.fchmod(descriptor, stat.S_IMODE(earlier.st_mode))
            os.fchown(descriptor, -1, earlier.st_gid)
            os.fchown(descriptor, earlier.st_uid, -1)
