"""Print a pip constraint for each lower bound in pyproject.toml, to test those very versions."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = (project["optional-dependencies"][name] for name in ("plot", "distributed", "tables"))
for requirement in sum(extras, project["dependencies"]):
    print(re.sub(r"(\[.*\])?>=", "==", requirement))
