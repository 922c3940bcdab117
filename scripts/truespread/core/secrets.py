"""Keep passwords and tokens out of messages and results."""

import re

HIDDEN = "***"

_USER = re.compile(r"(?<=://)[^\s/]+(?=@)")
_PARAMETER = re.compile(r"([?&][\w.-]*(?:token|key|sig|pass|pwd|secret|credential|auth)[\w.-]*=)[^&\s'\"]+", re.I)


def redacted(text: str) -> str:
    """`text` without the passwords, tokens and signatures of the addresses in it."""
    return _PARAMETER.sub(rf"\1{HIDDEN}", _USER.sub(HIDDEN, text))
