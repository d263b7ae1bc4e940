"""Output that cannot end a command: not by a closed pipe, nor by a character that it lacks."""

import codecs
import errno
import io
import os
import re
import shlex
import sys
from pathlib import PurePath
from typing import Any, TextIO

# Windows reports a pipe without a reader as an invalid argument.
_NO_READER = (errno.EPIPE, errno.EINVAL, errno.EBADF)
_PLAIN = dict(zip("−–—“”‘’×", "---\"\"''x", strict=True)) | {"≤": "<=", "≥": ">=", "±": "+/-"}
_SPELL_OUT = "alm_sp.spell_out"


class _Outlet(io.BufferedIOBase):
    """Passes bytes on until that fails, and drops them from then on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.name = stream.name

    def write(self, content: Any) -> int:
        try:
            self._stream.buffer.write(content)
            self._stream.buffer.flush()
        except OSError as error:
            # What is still buffered would fail again at exit, which Python turns into status 120.
            with io.FileIO(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            if error.errno not in _NO_READER:
                print(f"Warning: {self.name} is cut short: {error.strerror}.", file=sys.stderr)
        return len(content)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()


def guard_streams() -> None:
    """Let all that is printed from here on succeed, whoever prints it."""
    codecs.register_error(_SPELL_OUT, _spelled_out)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed before the command began
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8", _SPELL_OUT))
        elif stream is getattr(sys, f"__{name}__"):
            guarded = io.TextIOWrapper(
                _Outlet(stream), stream.encoding, _SPELL_OUT, write_through=True
            )
            setattr(sys, name, guarded)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """A minus sign must not become a question mark."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN.get(character, "?") for character in lacking), error.end


def quoted(path: PurePath) -> str:
    """A path as one argument in cmd, PowerShell and sh, which all take `/` and double quotes."""
    text = "./" * path.as_posix().startswith(("-", "~")) + path.as_posix()
    if re.fullmatch(r"[\w./:-]+", text):
        return text
    if os.name == "posix" and re.search(r'[$`"\\!]', text):  # no form suits all three shells
        return shlex.quote(text)
    return f'"{text}"'
