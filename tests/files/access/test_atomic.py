import errno

import pytest

from halfbrot.errors import InputError
from halfbrot.files.access.atomic import atomic_replace


@pytest.mark.parametrize(
    ("failure", "reported"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, failure, reported):
    path = tmp_path / "pictures" / "old.png"
    path.parent.mkdir()
    path.write_bytes(b"old")
    with pytest.raises(reported), atomic_replace(path) as file:
        file.write(b"half of the new")
        raise failure
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_replace(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)
