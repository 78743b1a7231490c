"""Puts what `ringwalk init` copies into the wheel, under ringwalk/project/.

A `force-include` table would also take ignored files, and leave a copy in editable installs.
"""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CarryProject(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        for top in (Path(self.root, name) for name in self.config["carry"]):
            for path in [top, *top.rglob("*")]:
                name = path.relative_to(self.root).as_posix()
                if path.is_file() and not self.build_config.path_is_excluded(name):
                    build_data["force_include"][str(path)] = f"ringwalk/project/{name}"
