"""What happens before any job: reading the config, and clearing up after a kill."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ringwalk.config.reading import ConfigError, parse
from ringwalk.config.resolve import load_plan
from ringwalk.study.plan import Plan

CONFIG = Path("config/config.yaml")


def plan_or_exit(folders: Sequence[Path], settings: Any) -> Plan:
    """The plan from config/config.yaml, any --configfile and --config, in rising rank.

    `settings` are Snakemake's. Files are read afresh, since its reader takes 010 for 8.
    """
    own = next((f / CONFIG for f in folders if (f / CONFIG).exists()), folders[-1] / CONFIG)
    try:
        for entry in settings.config_args or []:
            key, _, value = entry.partition("=")
            if value.startswith(("[", "{")):
                parse(f"{key}: {value}", "--config")  # sees commas that split a number
        return load_plan([own, *settings.configfiles], dict(settings.config), folders)
    except ConfigError as error:
        print(f"Error in the config: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def remove_partial_files(results: Path) -> None:
    for path in results.rglob(".partial-*"):
        path.unlink(missing_ok=True)
