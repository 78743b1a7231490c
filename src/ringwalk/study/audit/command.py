"""The command that replays a replication, as others show it to be copied."""

import shlex
from pathlib import Path


def audit_command(results: Path, study: str, algorithm: str, n: int) -> tuple[str, str]:
    """The text before the replication's number and the text after it, for a POSIX shell."""
    before = shlex.join(["ringwalk", "audit", study, algorithm, str(n)])
    after = f" --results {shlex.quote(str(results))}" * (results != Path("results"))
    return f"{before} ", after
