"""Every expected failure. Each message is one plain sentence that names the cause.

WeldonError
├── UsageError       the caller's mistake (exit status 2)
│   └── PlanError    no plan meets the request
├── FileError        a file changed or failed while it was in use (exit status 1)
├── PeerError        another party broke the protocol or went away (exit status 1)
│   ├── Interrupted  a cut, or something else that may pass by itself
│   └── Refused      a peer's answer, which trying again would not change
└── JammerError      a jammer raised, hung or returned the wrong thing (exit status 1)
"""


class WeldonError(Exception):
    """An expected failure."""


class UsageError(WeldonError, ValueError):
    """An argument, option or file that the caller gave cannot be used."""


class PlanError(UsageError):
    """No plan meets the request. The message says what would work."""


class FileError(WeldonError):
    """A file that could be used at first changed, or could no longer be read or written."""


class PeerError(WeldonError):
    """Another party broke the protocol or went away."""


class Interrupted(PeerError):
    """A cut, or something else that may pass by itself."""


class Refused(PeerError):
    """A peer's answer, which trying again would not change."""


class JammerError(WeldonError):
    """A jammer raised, hung or returned the wrong thing. The run counts for neither side."""
