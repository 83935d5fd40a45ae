"""Writing an output file whole or not at all."""

import os
import secrets
from pathlib import Path

from symqueue.errors import DomainError


def write_whole(path: Path, content: str) -> None:
    """Write beside `path` and rename, so that a failure leaves any earlier file as it was."""
    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device cannot be replaced
            path.write_text(content, encoding="utf-8")
            return
        target = path.resolve()
        draft = target.with_name(f".symqueue-{secrets.token_hex(6)}.tmp")
        try:
            draft.write_text(content, encoding="utf-8", newline="\n")
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DomainError(f"cannot write {path}: {error.strerror}") from None
