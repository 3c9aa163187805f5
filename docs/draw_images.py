"""Run the manual's pages, and keep the pictures that they save in images/."""

import contextlib
import doctest
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parent

matplotlib.use("agg")
for page in sorted(DOCS.rglob("*.md")):
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        namespace = {}
        for example in doctest.DocTestParser().get_examples(session):
            exec(example.source, namespace)
        for picture in Path(folder).glob("*.png"):
            shutil.copy(picture, DOCS / "images")
